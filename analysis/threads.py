"""Share numerical work among the cores that this process may use.

NumPy and SciPy let other threads run while they compute. Their own threads, those of BLAS, help
with large matrices alone, and on small ones they only spin. So they rest while ours work.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  # SciPy has a BLAS of its own, which has to be loaded to be found
from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from .memory import reuse_memory

MOST_THREADS = 4  # each has arrays of its own, so this bounds the memory

T = TypeVar("T")
R = TypeVar("R")


def in_threads(work: Callable[[T], R], items: Iterable[T], most: int = MOST_THREADS) -> list[R]:
    """Like `map`, in as many threads as BLAS may use, which `--jobs` and OMP_NUM_THREADS set.

    The caller takes the first item and goes on, and helpers join it as they come free. So the work
    may call this too, and a long last item is still shared.
    """
    reuse_memory()
    waiting = deque(enumerate(items))
    n_cores = min(MOST_THREADS, one_blas_thread.usual()) if len(waiting) > 1 else 1
    n_threads = min(most, len(waiting), n_cores)
    if n_threads <= 1:
        return [work(item) for _, item in waiting]
    results: list[Any] = [None] * len(waiting)

    def work_through(*first: tuple[int, T]) -> None:
        try:
            for index, item in chain(first, _taken_from(waiting)):
                results[index] = work(item)
        finally:
            waiting.clear()  # after an error, no one starts another

    own = waiting.popleft()
    with one_blas_thread():
        called = [_helpers(n_cores).submit(work_through) for _ in range(n_threads - 1)]
        try:
            work_through(own)
        finally:
            helping = [helper for helper in called if not helper.cancel()]
            wait(helping)
    for helper in helping:
        helper.result()
    return results


class BlasLimit:
    """It holds for the whole process. So the first to enter sets it, and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._n_inside, self._usual = threading.Lock(), 0, 1

    def usual(self) -> int:
        """How many threads BLAS has without the limit. On macOS it may not tell."""
        with self._lock:
            if not self._n_inside:
                self._usual = min([each["num_threads"] for each in _blas().info()] or [cpu_count()])
            return self._usual

    @contextmanager
    def __call__(self) -> Iterator[None]:
        self.usual()
        with self._lock:
            if not self._n_inside:
                self._limit = _blas().limit(limits=1)
            self._n_inside += 1
        try:
            yield
        finally:
            with self._lock:
                self._n_inside -= 1
                if not self._n_inside:
                    self._limit.restore_original_limits()


one_blas_thread = BlasLimit()


def _taken_from(waiting: deque[T]) -> Iterator[T]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


@cache
def _helpers(n_cores: int) -> ThreadPoolExecutor:
    """One for each core, since a caller may be waiting. Else one thread too many is at work."""
    return ThreadPoolExecutor(n_cores, "aadlab-helper")


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")
