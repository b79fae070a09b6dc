"""Envelopes, kept on disk under a hash of their sound and their settings."""

from collections.abc import Callable, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from ...protocols.files.cache import Cache
from ...protocols.files.sound import mono, read_sound
from ...protocols.files.sound_store import load_sound
from ...stimuli.resampling import resample
from .gammatone import envelope, hilbert_envelope, summed_envelope

VERSION = 2  # raise it when `envelope` starts to give other values
SOUNDS_AT_ONCE = 2  # in threads; each is in memory as a whole


class EnvelopeCache:
    """The keywords go to the function of that `kind`."""

    def __init__(self, folder: Path, kind: str = "gammatone") -> None:
        self._cache, self._kind = Cache(folder / "envelopes"), kind

    def of_stored(self, files: Sequence[Path], **settings: Any) -> np.ndarray:
        """Of the sum of a session's sounds, whose names are their hashes already."""
        return self._get(
            sorted(file.stem for file in files), lambda: _summed(files, load_sound), settings
        )

    def of_loaded(self, file: Path, sound: tuple[np.ndarray, int], **settings: Any) -> np.ndarray:
        """As `of_stored`, for one whose samples and rate are at hand."""
        return self._get([file.stem], lambda: sound, settings)

    def of_files(self, files: Sequence[Path], **settings: Any) -> np.ndarray:
        """Of the sum of any sounds."""
        hashes = sorted(map(self._cache.file_hash, files))
        return self._get(hashes, lambda: _summed(files, _as_mono), settings)

    def _get(
        self, hashes: list[str], load: Callable[[], tuple[np.ndarray, int]], settings: Any
    ) -> np.ndarray:
        key = self._cache.key((VERSION, self._kind, hashes, sorted(settings.items())))
        if known := self._cache.get(key):
            return np.load(BytesIO(known))
        kinds = {"gammatone": envelope, "hilbert": hilbert_envelope, "summed": summed_envelope}
        values = kinds[self._kind](*load(), **settings)
        np.save(file := BytesIO(), values)
        self._cache.put(key, file.getvalue())
        return values


def _summed(
    files: Sequence[Path], load: Callable[[Path], tuple[np.ndarray, int]]
) -> tuple[np.ndarray, int]:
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
