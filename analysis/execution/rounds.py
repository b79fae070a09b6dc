"""Which jobs there are, and in which tasks and order those are done that the cache lacks."""

import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from ..features.envelopes import SoundFeature
from ..io.units import Unit
from ..methods.method import Method
from ..preprocessing.choices import Preprocessing
from ..results import Result
from .code_version import code_version
from .jobs import AnalysisJob, Outcome, Task, result_cache

Perform = Callable[[Sequence[Task]], dict[AnalysisJob, Outcome]]


def list_jobs(
    unit: Unit, methods: Sequence[Method], protocol: str, folder: Path
) -> list[AnalysisJob]:
    """A method that is only borrowed has a job if it has been run."""
    cache = result_cache(folder)
    excluded = [each._replace(reason="") for each in unit.exclusions]
    content = code_version(), protocol, excluded, cache.key(*unit.content())
    jobs = []
    for method in methods:
        facts = content, method.name, method.facts
        files = method.reads(unit) if method.reads else ()
        key = None if method.facts is None else cache.key(facts, files)
        if not method.borrowed or (key and cache.get(key)):
            jobs.append(AnalysisJob(unit, method, key))
    return jobs


def do_jobs(
    jobs: Sequence[AnalysisJob], folder: Path, heard: SoundFeature, perform: Perform
) -> dict[AnalysisJob, Outcome]:
    """First each unit is read, and gets its quick methods. Then each slow job is a task.

    Meanwhile the trials for those wait in the cache, as a study's EEG would not fit in memory.
    """
    cache = result_cache(folder)
    outcomes: dict[AnalysisJob, Outcome] = {}

    def not_cached(listed: Sequence[AnalysisJob]) -> list[AnalysisJob]:
        outcomes.update({job: own for job in listed if job.key and (own := cache.get(job.key))})
        return [job for job in listed if job not in outcomes]

    todo = not_cached(jobs)
    are_several = len({job.unit.participant for job in jobs}) > 1
    quick: dict[Unit, list[AnalysisJob]] = {job.unit: [] for job in todo}
    handed_on: dict[Unit, dict[Preprocessing, str]] = {job.unit: {} for job in jobs}
    for job in jobs:
        is_missing = job not in outcomes
        if is_missing and not job.method.is_slow:
            quick[job.unit].append(job)
        if (is_missing and job.method.is_slow) or (job.method.follow_up and are_several):
            handed_on[job.unit].setdefault(job.method.preprocessing, uuid.uuid4().hex)
    try:
        outcomes |= perform(
            [Task(unit, own, folder, heard, handed_on[unit]) for unit, own in quick.items()]
        )
        follow_ups = list(_follow_ups(jobs, outcomes, cache.key))
        later = []
        for job in [*(job for job in todo if job.method.is_slow), *not_cached(follow_ups)]:
            way = job.method.preprocessing
            later.append(Task(job.unit, [job], folder, heard, {way: handed_on[job.unit][way]}))
        outcomes |= perform(later)
    finally:
        for keys in handed_on.values():
            cache.discard(keys.values())
    return {job: outcomes[job] for job in [*jobs, *follow_ups]}


def _follow_ups(
    jobs: Sequence[AnalysisJob],
    outcomes: Mapping[AnalysisJob, Outcome],
    key_of: Callable[[object], str],
) -> Iterator[AnalysisJob]:
    for method in dict.fromkeys(job.method for job in jobs):
        if method.follow_up is None:
            continue
        results, keys = {}, {}
        for job in (job for job in jobs if job.method is method):
            if isinstance(outcome := outcomes[job], bytes):
                results[job.unit] = Result(attachments=Result.from_bytes(outcome).attachments)
                keys[job.unit] = job.key
        for unit, further in method.follow_up(method, results).items():
            yield AnalysisJob(unit, further, key_of((keys[unit], list(keys.values()))))
