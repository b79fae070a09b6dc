"""A study's prepared sounds, kept in `cache/sounds`. Deleting that folder only costs time."""

import contextlib
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..files.cache import Cache, sha256_of
from ..files.sound_store import store_sound
from ..materials import Materials
from ..plan import Sound

VERSION = 1  # raise it when `Materials.prepare` starts to give other samples
PEAK_FRAME = 0.1


class PreparedSound(NamedTuple):
    file: Path
    peaks: np.ndarray
    """The largest magnitude in each `PEAK_FRAME`."""


class SoundCache:
    def __init__(self, materials: Materials) -> None:
        self._materials = materials
        self.cache = Cache(materials.folder / "cache" / "sounds")

    def get(self, sound: Sound, sfreq: int) -> PreparedSound:
        """Prepare the sound, unless that was done before from files with the same content."""
        sources = [self._materials.path(file) for file in sound.files]
        key = self.cache.key((VERSION, sound.key, sfreq), sources)
        with contextlib.suppress(OSError, ValueError, KeyError):
            known = json.loads(self.cache.get(key) or b"{}")
            if sha256_of(file := self.cache.folder / known["file"]) == known["sha256"]:
                return PreparedSound(file, np.array(known["peaks"]))
        audio = self._materials.prepare(sound, sfreq)
        # The samples are a file of their own, so that sessions can link to it.
        file = store_sound(audio, sfreq, self.cache.folder)
        starts = np.arange(0, len(audio), round(PEAK_FRAME * sfreq))
        peaks = np.maximum.reduceat(np.abs(audio), starts).astype(float).round(4)
        entry = {"file": file.name, "sha256": sha256_of(file), "peaks": peaks.tolist()}
        self.cache.put(key, json.dumps(entry).encode())
        return PreparedSound(file, peaks)
