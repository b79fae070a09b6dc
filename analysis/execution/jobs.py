"""Apply methods to one session, which is read once for all of them."""

import operator
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from ...protocols.errors import UserError
from ...protocols.files.cache import Cache
from ...protocols.files.programs import PluginError
from ..features.envelopes import FeatureCache, SoundFeature
from ..io.recorded_trial import RecordedTrial
from ..io.units import Unit, label_of
from ..memory import release_memory
from ..methods.method import Advance, Method
from ..preprocessing.choices import Preprocessing
from ..preprocessing.prepare import Prepared, prepare, prepared_or_raise
from ..results import Result
from ..threads import in_threads
from . import handing_on


@dataclass(frozen=True, eq=False)
class AnalysisJob:
    unit: Unit
    method: Method
    key: str | None
    """Under which its result is cached. None if it must not be."""


class Failure(NamedTuple):
    reason: str
    traceback: str = ""
    """Of an error that no check foresaw."""

    @staticmethod
    def of(unit: Unit, error: Exception) -> "Failure":
        """Damage in one session must not cost the others. A lab's mistake stops them all."""
        if isinstance(error, PluginError):
            raise error
        if isinstance(error, UserError):
            return Failure(str(error))
        reason = f"{label_of(unit)} could not be decoded ({type(error).__name__}: {error})."
        return Failure(reason, "".join(traceback.format_exception(error)))


Outcome = bytes | Failure
"""A `Result` as bytes, or why there is none."""
EveryWay = Mapping[Preprocessing, Prepared | UserError]


def result_cache(folder: Path) -> Cache:
    return Cache(folder / "results")


@dataclass(frozen=True, eq=False)
class Task:
    """What one process does for one unit."""

    unit: Unit
    jobs: Sequence[AnalysisJob]
    cache: Path
    heard: SoundFeature
    handed_on: Mapping[Preprocessing, str] = field(default_factory=dict)
    """The keys under which prepared trials wait in the cache, from one task to a later one."""

    def perform(self, advance: Advance = lambda _: None) -> list[Outcome]:
        """Each result is cached as it comes, so an analysis that is cut short loses little."""
        try:
            prepared = self._prepared(lambda done: advance(done / 2))
        except Exception as error:
            return [Failure.of(self.unit, error)] * len(self.jobs)
        release_memory()
        light = [job for job in self.jobs if job.method.is_light]
        outcomes = dict(zip(light, in_threads(partial(self._do, prepared), light, 2), strict=True))
        for job in (job for job in self.jobs if job not in light):
            release_memory()

            def progress(done: float, before: int = len(outcomes)) -> None:
                advance(0.5 + (before + done) / len(self.jobs) / 2)

            progress(0)
            outcomes[job] = self._do(prepared, job, progress)
        return [outcomes[job] for job in self.jobs]

    def _prepared(self, advance: Advance) -> EveryWay:
        cache = result_cache(self.cache)
        needed = [way for job in self.jobs for way in job.method.ways]
        ways = list(dict.fromkeys([*needed, *self.handed_on]))
        waiting = {way: data for way, key in self.handed_on.items() if (data := cache.get(key))}
        if list(waiting) == ways:
            return {way: handing_on.from_bytes(self.unit, data) for way, data in waiting.items()}
        notes: list[str] = []
        prepared = self._from_the_recording(ways, notes, advance)
        for way, own in prepared.items():
            if isinstance(own, Prepared):
                own.findings.notes[:0] = notes
                if way in self.handed_on:
                    cache.put(self.handed_on[way], handing_on.as_bytes(own))
        return prepared

    def _from_the_recording(
        self, ways: list[Preprocessing], notes: list[str], advance: Advance
    ) -> EveryWay:
        """Meanwhile a second thread computes the envelopes, from the last sound backwards."""
        features = FeatureCache(self.cache)
        wanted = [self.heard, *(feature for way in ways for _, feature in way.features)]
        is_done = Event()

        def every_way() -> EveryWay:
            prepared = prepare(self.unit, self._read(features, notes, advance), ways, self.heard)
            is_done.set()
            return prepared

        def ahead(files: tuple[Path, ...]) -> None:
            if not is_done.is_set():
                with suppress(UserError):  # it is raised again if the sound is needed
                    features.of_stored(files, wanted)

        steps: list[Any] = [every_way]
        steps += [partial(ahead, files) for files in reversed(self.unit.stored_sounds())]
        return in_threads(operator.call, steps, most=2)[0]  # each has a whole sound in memory

    def _read(
        self, features: FeatureCache, notes: list[str], advance: Advance
    ) -> Iterator[RecordedTrial]:
        trials = self.unit.trials(features, notes)
        for n_read in range(len(self.unit.planned)):
            advance(n_read / len(self.unit.planned))
            yield from islice(trials, 1)  # a loop would hold each trial while it reads the next

    def _do(
        self, prepared: EveryWay, job: AnalysisJob, progress: Advance = lambda _: None
    ) -> Outcome:
        method = job.method
        try:
            ways = {way: prepared_or_raise(prepared[way]) for way in method.ways}
            found = method.run(method, ways, progress)
            outcome = Result.joined([ways[method.preprocessing].findings, found]).as_bytes()
        except Exception as error:
            return Failure.of(self.unit, error)
        if job.key:
            result_cache(self.cache).put(job.key, outcome)
        return outcome
