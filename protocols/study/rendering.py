"""From a stored sound to the mixer's columns: through a head, a room and the hearing gain.

A session, a preview and `check` all render with this. It is done before the sound plays, so the
card's callback only adds.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...stimuli import hearing, speech
from ...stimuli.directions import ear_filters
from ...stimuli.responses import BlockFilter, convolved, keeping_the_level, power_spectrum
from ..files.sound_store import load_sound, open_stored_sound
from ..sounds import EARS, Route, Sound, Source
from .booth import Booth
from .levels import Levels, hearing_gains

BLOCK = 2**16  # samples; short, so that the callback's thread never waits long for its turn

StoredFiles = Mapping[Sound | Route, Path]
"""A plan's sounds, and the responses of those routes that have one."""


class TrackFilters(NamedTuple):
    """What stands between a sound and each of its columns."""

    trims: tuple[float, ...]
    """A gain for each, which makes up for a difference between the earphones."""
    response: Path | None
    sphere: float | None
    """In place of a response: the degrees from which it reaches a spherical head."""
    hearing_gains: tuple[tuple[float, ...], ...]
    """For each column, or for none."""


class Track(NamedTuple):
    """A stored sound, and the mixer's column that it goes to. A direction has the next one too."""

    file: Path
    column: int
    gain: float = 1.0
    filters: TrackFilters | None = None


def track_of(source: Source, booth: Booth, levels: Levels, files: StoredFiles) -> Track:
    name, response = source.loudspeaker, files.get(source.route)
    degrees = booth.rendered.get(name)
    ears = [name] if degrees is None else EARS
    gains = hearing_gains(source)
    filters = TrackFilters(
        trims=tuple(levels.trim(name, ear) for ear in ears),
        response=response,
        sphere=None if response else degrees,
        hearing_gains=tuple(gains[ear] for ear in ears) if gains else (),
    )
    is_plain = degrees is None and not (response or gains)
    column, gain = booth.column(name), levels.gain(source)
    return Track(files[source.sound], column, gain, None if is_plain else filters)


def load_voices(
    tracks: Iterable[Track], moved: Mapping[int, int] | None = None
) -> list[tuple[np.ndarray, int]]:
    """The samples of each column, or of the one to which it is `moved`."""
    voices: dict[int, np.ndarray] = {}
    for track in tracks:
        audio, sfreq = load_sound(track.file)
        starts = range(0, len(audio), BLOCK)
        blocks = _rendered(track, (audio[at : at + BLOCK] for at in starts), len(audio), sfreq)
        first = 0
        for block in blocks:
            for own, samples in enumerate(block, start=track.column):
                column = (moved or {}).get(own, own)
                if len(voice := voices.get(column, audio[:0])) < len(audio):
                    voices[column] = np.pad(voice, (0, len(audio) - len(voice)))
                voices[column][first : first + len(samples)] += samples
            first += block.shape[1]
    return [(samples, column) for column, samples in voices.items()]


def mixed_blocks(tracks: Iterable[Track], booth: Booth) -> Iterator[np.ndarray]:
    """(frames, outputs), a second at a time, as the card would get them. It takes little memory."""
    streams = [(track.column, _by_the_second(track)) for track in tracks]
    headphones = Headphones(booth)
    while parts := [(column, x) for column, own in streams if (x := next(own, None)) is not None]:
        length = max(block.shape[1] for _, block in parts)
        mixed = np.zeros((length, booth.n_columns), dtype=np.float32, order="F")
        for column, block in parts:
            mixed[: block.shape[1], column : column + len(block)] += block.T
        out = np.empty((length, booth.n_outputs), dtype=np.float32, order="F")
        headphones.join(mixed, out)
        yield out


class Headphones:
    """Passes the real outputs on, and adds each direction's two columns to the ears."""

    def __init__(self, booth: Booth) -> None:
        self._n_outputs = booth.n_outputs
        self.ears = {
            booth.column(name) + side: booth.column(ear)
            for name in booth.rendered
            for side, ear in enumerate(EARS)
        }
        """The output of each of those columns."""

    def join(self, mixed: np.ndarray, out: np.ndarray) -> None:
        """`out` has all of the card's outputs, of which the booth may use fewer."""
        out[:, : self._n_outputs] = mixed[:, : self._n_outputs]
        out[:, self._n_outputs :] = 0
        for column, ear in self.ears.items():
            out[:, ear] += mixed[:, column]


def _by_the_second(track: Track) -> Iterator[np.ndarray]:
    with open_stored_sound(track.file) as file:
        sfreq, waiting = file.samplerate, None
        for block in _rendered(track, file.blocks(sfreq, dtype="float32"), file.frames, sfreq):
            waiting = block if waiting is None else np.hstack([waiting, block])
            while waiting.shape[1] >= sfreq:
                yield waiting[:, :sfreq]
                waiting = waiting[:, sfreq:]
        if waiting is not None and waiting.size:
            yield waiting


def _rendered(
    track: Track, blocks: Iterable[np.ndarray], length: int, sfreq: int
) -> Iterator[np.ndarray]:
    """(columns, samples). Together they last as long as the sound, and start and end softly."""
    if track.filters is None:
        yield from (block[None] * np.float32(track.gain) for block in blocks)
        return
    taps, delay = _taps(track.file, track.filters, sfreq)
    filtering, n_fading = BlockFilter(taps * track.gain), speech.FADE * sfreq
    first = -delay
    for block in chain(blocks, [np.zeros(delay, dtype=np.float32)] if delay else []):
        samples = np.arange(max(0, first), max(0, first + len(block)))
        filtered = filtering.filter(block)[:, len(block) - len(samples) :]
        first += len(block)
        from_an_end = np.minimum(samples, length - 1 - samples)
        near = from_an_end < n_fading
        filtered[:, near] *= np.sin(np.pi / 2 * from_an_end[near] / n_fading) ** 2
        yield filtered


def _taps(sound: Path, filters: TrackFilters, sfreq: int) -> tuple[np.ndarray, int]:
    """With the samples by which the hearing gain delays the sound, which are to be taken back."""
    taps = np.ones((1, 1)) if filters.sphere is None else ear_filters(filters.sphere, sfreq)
    if filters.response:
        with open_stored_sound(sound) as file:
            spectrum = power_spectrum(file.blocks(BLOCK, dtype="float32"))
        response = np.atleast_2d(load_sound(filters.response)[0].T)
        taps = keeping_the_level(response, spectrum, sfreq)
    taps = taps * np.array(filters.trims)[:, None]
    if not filters.hearing_gains:
        return taps, 0
    gains = np.array([hearing.gain_filter(each, sfreq) for each in filters.hearing_gains])
    return convolved(taps, gains), gains.shape[1] // 2
