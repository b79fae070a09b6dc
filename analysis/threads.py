"""Share numerical work among the cores that this process may use.

NumPy and SciPy let other threads run while they compute. Their own threads, those of BLAS, help
with large matrices alone, and on small ones they only spin. So they rest while ours work.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  # SciPy has a BLAS of its own, which has to be loaded to be found
from joblib import cpu_count
from threadpoolctl import ThreadpoolController

MOST_THREADS = 4  # each has arrays of its own, so this bounds the memory
WORKER = "aadlab-worker"

T = TypeVar("T")
R = TypeVar("R")


def in_threads(work: Callable[[T], R], items: Iterable[T], most: int = MOST_THREADS) -> list[R]:
    """Like `map`, in as many threads as BLAS may use. So `--jobs` and OMP_NUM_THREADS hold."""
    todo = list(items)
    n_threads = min(most, len(todo), _allowed()) if len(todo) > 1 else 1
    if n_threads == 1:
        return [work(item) for item in todo]
    with _workers(n_threads) as pool:
        return list(pool.map(work, todo))


def release_memory() -> None:
    """Linux's C library keeps what each thread has freed, which comes to hundreds of MB."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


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


@contextmanager
def _workers(n_threads: int) -> Iterator[ThreadPoolExecutor]:
    with one_blas_thread():
        pool = ThreadPoolExecutor(n_threads, WORKER)
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def _allowed() -> int:
    """A worker starts no threads of its own."""
    return 1 if threading.current_thread().name.startswith(WORKER) else one_blas_thread.usual()


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")
