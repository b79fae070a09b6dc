"""Envelopes, kept on disk under a hash of their sound and their settings."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from io import BytesIO
from pathlib import Path
from threading import Lock
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from ...protocols.errors import UserError
from ...protocols.files.cache import Cache
from ...protocols.files.overview import Overview, overview
from ...protocols.files.sound import mono, read_sound
from ...protocols.files.sound_store import load_sound
from ...stimuli.resampling import resample
from .gammatone import envelope

VERSION = 2  # raise it when a feature starts to give other values

T = TypeVar("T")


class SoundTrack(NamedTuple):
    """A sound file, or one channel of it."""

    path: Path
    channel: int | Literal["all"] | None = None
    """From 0. With None, it is what `open_sound` gives, mixed."""

    def read(self) -> tuple[np.ndarray, int]:
        audio, sfreq, _ = read_sound(self.path, every_channel=self.channel is not None)
        if not isinstance(self.channel, int):
            return mono(audio), sfreq
        if self.channel >= audio.shape[1]:
            raise UserError(
                f"{self.path} has no channel {self.channel + 1}. Name one of its {audio.shape[1]}."
            )
        return audio[:, self.channel].copy(), sfreq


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

    def of_tracks(
        self, tracks: Sequence[SoundTrack], wanted: Sequence[SoundFeature]
    ) -> list[np.ndarray]:
        """Of the sum of any sounds."""
        hashes = sorted(f"{self._cache.file_hash(path)}:{channel}" for path, channel in tracks)
        return self._each(tracks, hashes, SoundTrack.read, wanted)

    def overview(self, file: Path) -> Overview:
        return overview(file, self._cache)

    def _each(
        self,
        files: Sequence[T],
        hashes: list[str],
        load: Callable[[T], tuple[np.ndarray, int]],
        wanted: Sequence[SoundFeature],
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


def _summed(
    files: Sequence[T], load: Callable[[T], tuple[np.ndarray, int]]
) -> tuple[np.ndarray, int]:
    total, sfreq = load(files[0])
    total *= files.count(files[0])  # as when one story plays on two loudspeakers
    for audio, own_sfreq in map(load, (file for file in files if file != files[0])):
        audio = audio if own_sfreq == sfreq else resample(audio, own_sfreq, sfreq)
        shorter, total = sorted((audio, total), key=len)
        total[: len(shorter)] += shorter
    return total, sfreq
