"""Envelopes, kept on disk under a hash of their sound and their settings."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from io import BytesIO
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from ...protocols.files.cache import Cache
from ...protocols.files.sound import mono, read_sound
from ...protocols.files.sound_store import load_sound
from ...stimuli.resampling import resample
from .gammatone import envelope

VERSION = 2  # raise it when a feature starts to give other values

Load = Callable[[Path], tuple[np.ndarray, int]]


class SoundFeature(NamedTuple):
    """What to compute from a sound. The default is the usual envelope."""

    compute: Callable[..., np.ndarray] = envelope
    """It takes the samples, their rate, `sfreq`, and then the options."""
    sfreq: float = 128
    options: tuple[tuple[str, Any], ...] = ()

    def at_most(self, sfreq: float) -> "SoundFeature":
        return self._replace(sfreq=min(self.sfreq, sfreq))


class FeatureCache:
    def __init__(self, folder: Path) -> None:
        self._cache = Cache(folder / "envelopes")
        self._locks: dict[str, Lock] = {}

    def of_stored(self, files: Sequence[Path], wanted: Sequence[SoundFeature]) -> list[np.ndarray]:
        """Of the sum of a session's sounds, whose names are their hashes already."""
        return self._each(files, sorted(file.stem for file in files), load_sound, wanted)

    def of_files(self, files: Sequence[Path], wanted: Sequence[SoundFeature]) -> list[np.ndarray]:
        """Of the sum of any sounds."""
        return self._each(files, sorted(map(self._cache.file_hash, files)), _as_mono, wanted)

    def _each(
        self, files: Sequence[Path], hashes: list[str], load: Load, wanted: Sequence[SoundFeature]
    ) -> list[np.ndarray]:
        sound = cache(partial(_summed, files, load))
        with self._locks.setdefault("".join(hashes), Lock()):  # another thread may be at it
            return [self._get(hashes, sound, feature) for feature in wanted]

    def _get(
        self, hashes: list[str], load: Callable[[], tuple[np.ndarray, int]], feature: SoundFeature
    ) -> np.ndarray:
        compute, sfreq, options = feature
        key = self._cache.key((VERSION, hashes, compute.__name__, float(sfreq), options))
        if known := self._cache.get(key):
            return np.load(BytesIO(known))
        values = compute(*load(), sfreq, **dict(options))
        file = BytesIO()
        np.save(file, values)
        self._cache.put(key, file.getvalue())
        return values


def _summed(files: Sequence[Path], load: Load) -> tuple[np.ndarray, int]:
    total, sfreq = load(files[0])
    total *= files.count(files[0])  # as when one story plays on two loudspeakers
    for audio, own_sfreq in map(load, (file for file in files if file != files[0])):
        audio = audio if own_sfreq == sfreq else resample(audio, own_sfreq, sfreq)
        shorter, total = sorted((audio, total), key=len)
        total[: len(shorter)] += shorter
    return total, sfreq


def _as_mono(file: Path) -> tuple[np.ndarray, int]:
    audio, sfreq, _ = read_sound(file)
    return mono(audio), sfreq
