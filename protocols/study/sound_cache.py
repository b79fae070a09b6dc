"""A study's prepared sounds, kept in `cache/sounds`. Deleting that folder only costs time."""

import contextlib
import json
from pathlib import Path

from ..files.cache import Cache, sha256_of
from ..files.sound_store import store_sound
from ..materials import Materials
from ..sounds import Sound

VERSION = 3  # raise it when `Materials.prepare` starts to give other samples


class SoundCache:
    def __init__(self, materials: Materials) -> None:
        self._materials = materials
        self.cache = Cache(materials.folder / "cache" / "sounds")

    def get(self, sound: Sound, sfreq: int) -> Path:
        """Prepare the sound, unless that was done before from files with the same content."""
        sources = [self._materials.path(file) for file in sound.files]
        key = self.cache.key((VERSION, sound.key, sfreq), sources)
        with contextlib.suppress(OSError, ValueError, KeyError):
            known = json.loads(self.cache.get(key) or b"{}")
            if sha256_of(file := self.cache.folder / known["file"]) == known["sha256"]:
                return file
        audio = self._materials.prepare(sound, sfreq)
        # The samples are a file of their own, so that sessions can link to it.
        file = store_sound(audio, sfreq, self.cache.folder)
        entry = {"file": file.name, "sha256": sha256_of(file)}
        self.cache.put(key, json.dumps(entry).encode())
        return file
