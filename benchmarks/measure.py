"""What the benchmarks share."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parents[1]
T = TypeVar("T")
sys.path.append(str(ROOT / "scripts"))


def shared(name: str) -> Path:
    import public_data

    if not (path := public_data.find(name)):
        sys.exit(f"This needs the data set {name}. Fetch it with: python3 scripts/run.py data")
    return path


def fastest(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The seconds of the fastest run, and the result."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        runs.append(time.perf_counter() - start)
    return min(runs), result


def with_peak_memory(work: Callable[[], T]) -> tuple[T, int]:
    """The result of `work` in a new process, and that process's peak in bytes. Linux only."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result(), pool.submit(_peak).result()


def _peak() -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
