"""Perform tasks in this process, on several cores, or on a Dask cluster."""

import logging
import multiprocessing
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from typing import Any, NamedTuple

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from ...protocols.errors import Progress, UserError
from ...protocols.files.cache import Cache
from ...protocols.files.programs import PluginError
from .records import pack

logger = logging.getLogger(__name__)

Advance = Callable[[float], None]
"""Called with the fraction of a task that is done."""


@dataclass(frozen=True, eq=False)
class Task:
    """Decode one session, or one participant of a trial table."""

    key: str | None
    """Under which its result is cached. None if it must not be."""
    decode: Callable[[Any, Advance], object]
    unit: Any
    label: str
    for_comparison: bool = False
    """It was not asked for. Its result is in the cache, and is shown beside those that were."""


class Failure(NamedTuple):
    reason: str
    traceback: str = ""
    """Of an error that no check foresaw."""


Outcome = bytes | Failure
"""A packed result, or why there is none."""


def perform(task: Task, advance: Advance = lambda _: None, threads: int | None = None) -> Outcome:
    try:
        with threadpool_limits(threads):
            return pack(task.decode(task.unit, advance))
    except PluginError:
        raise
    except UserError as error:
        return Failure(str(error))
    except Exception as error:  # damage that no check foresaw must not cost the other sessions
        return _failure(task, error)


def run(
    tasks: Sequence[Task], cache: Cache, jobs: int, scheduler: str, progress: Progress
) -> list[Outcome]:
    """Each result is cached as it comes, so an analysis that is cut short loses little."""
    outcomes: dict[Task, Outcome] = {
        task: known for task in tasks if task.key and (known := cache.get(task.key))
    }
    todo = [task for task in tasks if task not in outcomes]
    if todo and scheduler:
        finished = _on_cluster(todo, scheduler, progress)
    elif jobs > 1 and len(todo) > 1:
        finished = _on_cores(todo, min(jobs, len(todo)), progress)
    else:
        finished = _here(todo, progress)
    for done, (task, outcome) in enumerate(finished, start=1):
        progress("Decoding", done, len(todo))
        outcomes[task] = outcome
        if isinstance(outcome, bytes):
            if task.key:
                cache.put(task.key, outcome)
        elif outcome.traceback:
            logger.error("%s\n%s", outcome.reason, outcome.traceback)
    return [outcomes[task] for task in tasks]


def _here(tasks: list[Task], progress: Progress) -> Iterator[tuple[Task, Outcome]]:
    for index, task in enumerate(tasks):
        progress("Decoding", index, len(tasks))
        yield (
            task,
            perform(task, lambda part, at=index: progress("Decoding", at + part, len(tasks))),
        )


def _on_cores(tasks: list[Task], jobs: int, progress: Progress) -> Iterator[tuple[Task, Outcome]]:
    progress("Decoding", 0, len(tasks))
    threads = max(1, cpu_count() // jobs)
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(perform, task, threads=threads): task for task in tasks}
        for future in as_completed(futures):
            yield futures[future], _outcome(futures[future], future)
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(
    tasks: list[Task], address: str, progress: Progress
) -> Iterator[tuple[Task, Outcome]]:
    """Dask gives a dead worker's tasks to another."""
    try:
        import distributed
    except ImportError:
        raise UserError(
            '--scheduler needs Dask. In the folder of aadlab, run: pip install ".[cluster]"'
        ) from None
    try:
        client: Any = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise UserError(
            f'No Dask scheduler answers at "{address}". Start it, and give its address.'
        ) from None
    with client:
        progress("Waiting for the cluster's workers", 0, 1)
        client.wait_for_workers(1)
        progress("Decoding", 0, len(tasks))
        futures = {client.submit(_Sealed(task), pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            yield futures[future], _outcome(futures[future], future)


class _Sealed:
    """Dask would take a bare task apart, as it does any dataclass."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def __call__(self) -> Outcome:
        return perform(self._task)


def _outcome(task: Task, future: Any) -> Outcome:
    try:
        return future.result()
    except PluginError:
        raise
    except Exception as error:  # its process has died, most often for lack of memory
        return _failure(task, error)


def _failure(task: Task, error: Exception) -> Failure:
    reason = f"{task.label} could not be decoded ({type(error).__name__}: {error})."
    return Failure(reason, "".join(traceback.format_exception(error)))
