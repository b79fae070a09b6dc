"""Perform tasks in this process, on several cores, or on a Dask cluster."""

import logging
import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import Any

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from ...protocols.errors import Progress, UserError
from .jobs import AnalysisJob, Failure, Outcome, Task, result_cache

logger = logging.getLogger(__name__)

Finished = Iterator[tuple[Task, list[Outcome]]]


def perform(
    tasks: Sequence[Task], n_cores: int, scheduler: str, progress: Progress
) -> dict[AnalysisJob, Outcome]:
    if tasks and scheduler:
        finished = _on_cluster(tasks, scheduler, progress)
    elif n_cores > 1 and len(tasks) > 1:
        finished = _on_cores(tasks, min(n_cores, len(tasks)), progress)
    else:
        finished = _here(tasks, progress)
    outcomes = {}
    for n_done, (task, own) in enumerate(finished, start=1):
        progress("Decoding", n_done, len(tasks))
        outcomes |= dict(zip(task.jobs, own, strict=True))
        for failure in {each for each in own if isinstance(each, Failure) and each.traceback}:
            logger.error("%s\n%s", failure.reason, failure.traceback)
        for job, outcome in zip(task.jobs, own, strict=True):
            if scheduler and job.key and isinstance(outcome, bytes):
                result_cache(task.cache).put(job.key, outcome)  # a worker may be another account
    return outcomes


def _here(tasks: Sequence[Task], progress: Progress) -> Finished:
    for index, task in enumerate(tasks):
        yield task, task.perform(lambda done, at=index: progress("Decoding", at + done, len(tasks)))


def _on_cores(tasks: Sequence[Task], n_cores: int, progress: Progress) -> Finished:
    progress("Decoding", 0, len(tasks))
    n_threads = max(1, cpu_count() // n_cores)
    pool = ProcessPoolExecutor(n_cores, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(_Sealed(task, n_threads)): task for task in tasks}
        for future in as_completed(futures):
            yield futures[future], _outcomes(futures[future], future)
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(tasks: Sequence[Task], address: str, progress: Progress) -> Finished:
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
            yield futures[future], _outcomes(futures[future], future)


class _Sealed:
    """Dask would take a bare task apart, as it does any dataclass."""

    def __init__(self, task: Task, n_threads: int | None = None) -> None:
        self._task, self._n_threads = task, n_threads

    def __call__(self) -> list[Outcome]:
        with threadpool_limits(self._n_threads):
            return self._task.perform()


def _outcomes(task: Task, future: Any) -> list[Outcome]:
    try:
        return future.result()
    except Exception as error:  # its process has died, most often for lack of memory
        return [Failure.of(task.unit, error)] * len(task.jobs)
