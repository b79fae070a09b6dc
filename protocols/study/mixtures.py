"""How loud a plan is: its sounds are mixed as the card would get them, and measured."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import Progress, no_progress
from ..files.cache import Cache
from ..files.names import Excerpt
from ..plan import Plan, Volume
from ..sounds import Noise, Sound, Source
from ..timeline import clock
from .booth import Booth
from .levels import Levels
from .meter import WINDOW, EarMeter
from .rendering import StoredFiles, Track, mixed_blocks, track_of

VERSION = 2  # raise it when a mixture starts to give other figures
MARGIN = 0.2  # dB below the limit, so that the last stage never stops what `check` has passed

TimeInFile = Callable[[Sound, float], float]
"""Where a moment of the sound lies in its recording."""


class MixtureLevels(NamedTuple):
    loudest: float
    """In dB A at either ear, over a `WINDOW`."""
    loudest_from: float
    """In seconds."""
    energies: list[float]
    """For each loudspeaker of the booth, as in a meter's `Measurement`."""
    peaks: list[float]
    """For each loudspeaker, with 1 for full scale."""


class Mixing:
    """In one booth, on one card. `files` has the stored sounds."""

    def __init__(
        self, booth: Booth, device: str, sfreq: int, files: StoredFiles, cache: Cache
    ) -> None:
        self.booth = booth
        self.levels = Levels(booth, device)
        self._sfreq, self._files, self._cache = sfreq, files, cache

    def tracks(self, sources: Sequence[Source]) -> list[Track]:
        return [track_of(source, self.booth, self.levels, self._files) for source in sources]

    def measure(self, sources: Sequence[Source], times: int = 1) -> MixtureLevels:
        """Played that many `times` on end."""
        booth = self.booth
        room = booth.loudspeakers, booth.sound.headphones, booth.rendered, self.levels.measured
        key = self._cache.key((VERSION, list(map(_by_content, self.tracks(sources))), room, times))
        if known := self._cache.get(key):
            return MixtureLevels(*json.loads(known))
        measured = self._measure(sources, times)
        self._cache.put(key, json.dumps(measured).encode())
        return measured

    def loudest_source(self, sources: Sequence[Source], start: float) -> Source:
        """In the `WINDOW` that begins then."""

        def level(source: Source) -> float:
            meter = EarMeter(self.booth, self.levels, self._sfreq)
            seconds = int(start), math.ceil(start + WINDOW)
            blocks = islice(mixed_blocks(self.tracks([source]), self.booth), *seconds)
            return max((meter.measure(out).loudest for out in blocks), default=0)

        return max(sources, key=level)

    def _measure(self, sources: Sequence[Source], times: int) -> MixtureLevels:
        meter = EarMeter(self.booth, self.levels, self._sfreq)
        outputs = [output - 1 for output in self.booth.loudspeakers.values()]
        energies, peaks = np.zeros((2, len(outputs)))
        loudest = loudest_from = 0.0
        for _ in range(times):
            frame = 0
            for out in mixed_blocks(self.tracks(sources), self.booth):
                reading = meter.measure(out)
                if reading.loudest > loudest + 1e-6:
                    loudest = reading.loudest
                    loudest_from = max(0, (frame + reading.loudest_end) / self._sfreq - WINDOW)
                energies += reading.energies
                peaks = np.maximum(peaks, np.abs(out).max(axis=0)[outputs])
                frame += len(out)
        return MixtureLevels(loudest, loudest_from, energies.tolist(), peaks.tolist())


def _by_content(track: Track) -> object:
    """Stored files are named after their samples, wherever they lie."""
    filters = track.filters
    if filters and filters.response:
        filters = filters._replace(response=Path(filters.response.name))
    return track._replace(file=Path(track.file.name), filters=filters)


def _level_of_speech(plan: Plan) -> float | None:
    """The highest at which a trial's attended talker begins. It is the one that a study states."""
    levels = [
        round(source.level, 1)
        for trial in plan.trials
        for segment in trial.segments[:1]
        for source in trial.talkers.get(segment.target or "", ())
        if source.level is not None
    ]
    return max(levels, default=None)


class PlanLevels:
    """The loudest moment and the highest peak of a whole plan."""

    def __init__(self, plan: Plan, mixing: Mixing, progress: Progress = no_progress) -> None:
        self._mixing = mixing
        self._limit = mixing.booth.levels.limit
        self._level = _level_of_speech(plan)
        self._measured: list[tuple[Sequence[Source], MixtureLevels]] = []
        repeated = [step.sources for step in plan.steps if isinstance(step, Volume)]
        mixtures = list(dict.fromkeys(tuple(each) for each in plan.mixtures if each))
        for done, sources in enumerate(mixtures):
            progress("Measuring the levels", done, len(mixtures))
            times = 3 if sources in repeated else 1
            self._measured.append((sources, mixing.measure(sources, times)))
        self.loudest = max((levels.loudest for _, levels in self._measured), default=0.0)
        """In dB A at either ear, over a `WINDOW`."""

    @property
    def headroom(self) -> float:
        """By how many dB the whole plan can be raised, within the limit and without clipping."""
        peak = max((max(levels.peaks) for _, levels in self._measured), default=0)
        to_clipping = -20 * np.log10(max(peak, 1e-6)) - 0.1
        return max(0.0, round(float(min(self._limit - MARGIN - self.loudest, to_clipping)), 6))

    def too_loud(self, folder: Path, time_in_file: TimeInFile | None = None) -> Iterator[str]:
        """Names the recording that is the loudest where the plan is."""
        excess = self.loudest - (self._limit - MARGIN)
        if excess <= 0:
            return
        sources, levels = max(self._measured, key=lambda each: each[1].loudest)
        sound = self._mixing.loudest_source(sources, levels.loudest_from).sound
        start = levels.loudest_from
        if time_in_file:
            start = time_in_file(sound, start)
        file = folder / Excerpt.parse(sound.recording.file).file
        what = f"the {WINDOW:g} s from {clock(start)} ({start:.0f} s) on"
        if isinstance(sound.recording, Noise):
            file, what = folder / "study.toml", f"the {sound.recording.kind} noise"
        others = ", with all that sounds beside it," if len(sources) > 1 else ""
        gain = " after the hearing gain" if any(each.amplified_for for each in sources) else ""
        lower = math.ceil(excess)
        fits = ""
        if self._level is not None:
            fits = (
                f" The highest level that fits is {self._level - lower:g} dB A, in place of "
                f"{self._level:g}."
            )
        yield (
            f"{file}: {what}{others} would be {self.loudest:.1f} dB A at the ear{gain}, and the "
            f"limit in booth.toml is {self._limit:g}. Lower the levels in study.toml by {lower} "
            f"dB, or trim that passage away.{fits}"
        )

    def clipping(self) -> Iterator[str]:
        """Names the calibrated output that lacks the most headroom, if any does."""
        peaks = [
            (peak, name)
            for _, levels in self._measured
            for name, peak in zip(self._mixing.booth.loudspeakers, levels.peaks, strict=True)
            if name in self._mixing.levels.measured
        ]
        peak, name = max(peaks, default=(0.0, ""))
        if peak >= 1:
            excess = 20 * np.log10(peak)
            yield (
                f'"{name}" would clip by {excess:.1f} dB. Turn its amplifier up by '
                f"{excess + 3:.0f} dB and run `aadlab calibrate`, or lower the levels in "
                "study.toml."
            )
