"""How loud a plan is: its sounds are mixed as the card would get them, and measured."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import Progress, no_progress
from ..files.cache import Cache
from ..files.names import Excerpt
from ..files.sound_store import open_stored_sound
from ..plan import Plan, Volume
from ..sounds import Sound, Source
from ..timeline import clock
from .booth import Booth
from .headphones import Headphones
from .levels import Levels
from .meter import WINDOW, EarMeter

VERSION = 1  # raise it when a mixture starts to give other figures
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
        self, booth: Booth, device: str, sfreq: int, files: Mapping[Sound, Path], cache: Cache
    ) -> None:
        self.booth = booth
        self.levels = Levels(booth, device)
        self._sfreq, self._files, self._cache = sfreq, files, cache

    def measure(self, sources: Sequence[Source], times: int = 1) -> MixtureLevels:
        """Played that many `times` on end."""
        booth, levels = self.booth, self.levels
        tracks = [(self._files[s.sound].stem, s.loudspeaker, levels.gain(s)) for s in sources]
        room = booth.loudspeakers, booth.sound.headphones, booth.rendered, levels.measured
        key = self._cache.key((VERSION, tracks, room, times))
        if known := self._cache.get(key):
            return MixtureLevels(*json.loads(known))
        measured = self._measure(sources, times)
        self._cache.put(key, json.dumps(measured).encode())
        return measured

    def loudest_source(self, sources: Sequence[Source], start: float) -> Source:
        """In the `WINDOW` that begins then."""

        def level(source: Source) -> float:
            meter = EarMeter(self.booth, self.levels, self._sfreq)
            blocks = self._outputs([source], start, start + WINDOW)
            return max((meter.measure(out).loudest for out in blocks), default=0)

        return max(sources, key=level)

    def _measure(self, sources: Sequence[Source], times: int) -> MixtureLevels:
        meter = EarMeter(self.booth, self.levels, self._sfreq)
        outputs = [output - 1 for output in self.booth.loudspeakers.values()]
        energies, peaks = np.zeros((2, len(outputs)))
        loudest = loudest_from = 0.0
        for _ in range(times):
            frame = 0
            for out in self._outputs(sources):
                reading = meter.measure(out)
                if reading.loudest > loudest + 1e-6:
                    loudest = reading.loudest
                    loudest_from = max(0, (frame + reading.loudest_end) / self._sfreq - WINDOW)
                energies += reading.energies
                peaks = np.maximum(peaks, np.abs(out).max(axis=0)[outputs])
                frame += len(out)
        return MixtureLevels(loudest, loudest_from, energies.tolist(), peaks.tolist())

    def _outputs(
        self, sources: Sequence[Source], start: float = 0, stop: float = np.inf
    ) -> Iterator[np.ndarray]:
        """(frames, outputs), a second at a time."""
        booth, sfreq = self.booth, self._sfreq
        headphones = Headphones(booth, self.levels.headphone_filters(sfreq))
        with ExitStack() as stack:
            files = [stack.enter_context(open_stored_sound(self._files[s.sound])) for s in sources]
            first = round(start * sfreq)
            end = round(min(stop * sfreq, max(file.frames for file in files)))
            for file in files:
                file.seek(min(first, file.frames - 1))
            for frame in range(first, end, sfreq):
                length = min(sfreq, end - frame)
                mixed = np.zeros((length, booth.n_columns), dtype=np.float32, order="F")
                for source, file in zip(sources, files, strict=True):
                    samples = file.read(length, "float32") * self.levels.gain(source)
                    mixed[: len(samples), booth.column(source.loudspeaker)] += samples
                out = np.empty((length, booth.n_outputs), dtype=np.float32, order="F")
                headphones.render(mixed, out)
                yield out


class PlanLevels:
    """The loudest moment and the highest peak of a whole plan."""

    def __init__(self, plan: Plan, mixing: Mixing, progress: Progress = no_progress) -> None:
        self._mixing = mixing
        self._limit = mixing.booth.levels.limit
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
        others = ", with all that sounds beside it," if len(sources) > 1 else ""
        yield (
            f"{file}: the {WINDOW:g} s from {clock(start)} ({start:.0f} s) on{others} would be "
            f"{self.loudest:.1f} dB A at the ear, and the limit in booth.toml is {self._limit:g}. "
            f"Lower the levels in study.toml by {np.ceil(excess):g} dB, or trim that passage away."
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
