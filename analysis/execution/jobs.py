"""Apply methods to one session, which is read once for all of them."""

import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...protocols.errors import UserError
from ...protocols.files.cache import Cache
from ...protocols.files.programs import PluginError
from ..features.envelopes import FeatureCache, SoundFeature
from ..io.recorded_trial import RecordedTrial
from ..io.units import Unit, label_of
from ..methods.method import Advance, Method
from ..preprocessing.choices import Preprocessing
from ..preprocessing.prepare import Prepared, prepare, prepared_or_raise
from ..results import Result
from ..threads import release_memory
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
        outcomes = []
        for n_done, job in enumerate(self.jobs):
            release_memory()

            def progress(done: float, before: int = n_done) -> None:
                advance(0.5 + (before + done) / len(self.jobs) / 2)

            progress(0)
            outcomes.append(outcome := self._outcome(job.method, prepared, progress))
            if job.key and isinstance(outcome, bytes):
                result_cache(self.cache).put(job.key, outcome)
        return outcomes

    def _prepared(self, advance: Advance) -> Mapping[Preprocessing, Prepared | UserError]:
        cache = result_cache(self.cache)
        needed = [way for job in self.jobs for way in job.method.ways]
        ways = list(dict.fromkeys([*needed, *self.handed_on]))
        waiting = {way: data for way, key in self.handed_on.items() if (data := cache.get(key))}
        if list(waiting) == ways:
            return {way: handing_on.from_bytes(self.unit, data) for way, data in waiting.items()}
        notes: list[str] = []
        prepared = prepare(self.unit, self._read(notes, advance), ways, self.heard)
        for way, own in prepared.items():
            if isinstance(own, Prepared):
                own.findings.notes[:0] = notes
                if way in self.handed_on:
                    cache.put(self.handed_on[way], handing_on.as_bytes(own))
        return prepared

    def _read(self, notes: list[str], advance: Advance) -> Iterator[RecordedTrial]:
        trials = self.unit.trials(FeatureCache(self.cache), notes)
        for n_read in range(len(self.unit.planned)):
            advance(n_read / len(self.unit.planned))
            yield from islice(trials, 1)  # a loop would hold each trial while it reads the next

    def _outcome(
        self,
        method: Method,
        prepared: Mapping[Preprocessing, Prepared | UserError],
        progress: Advance,
    ) -> Outcome:
        try:
            ways = {way: prepared_or_raise(prepared[way]) for way in method.ways}
            found = method.run(method, ways, progress)
            return Result.joined([ways[method.preprocessing].findings, found]).as_bytes()
        except Exception as error:
            return Failure.of(self.unit, error)
