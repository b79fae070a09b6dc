"""What each hand-tuned kernel saves of a whole job, beside a library's way of doing the same.

    python benchmarks/kernels.py [restaurant] [noise-tagging] [listening] [rcca]

The jobs are those of whole_session.py and of rcca.py. Each call of a kernel is timed, and so is the
library's way on the same arguments. That uses one core, so the times add up. A kernel that saves
less than a twentieth of every job is to be deleted.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import whole_session
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from measure import with_peak_memory


def resample_poly(x: np.ndarray, up: int, down: int, low_pass: Any, beyond: str) -> np.ndarray:
    taps = low_pass.taps(max(up, down)).astype(x.dtype)
    return signal.resample_poly(x, up, down, 0, taps, beyond)


def oaconvolve(convolution: Any, x: np.ndarray) -> np.ndarray:
    kernel = convolution.kernel.astype(np.float32)
    padded = np.pad(x.astype(np.float32), [(0, 0), (len(kernel) // 2,) * 2], "reflect")
    return signal.oaconvolve(padded, kernel[None], "valid", axes=1)


def one_factor_for_each_fold(many: Any, sets: np.ndarray, shrinkages: np.ndarray, _: float) -> None:
    from aadlab.analysis.decoders.moments import Regression

    for members, amounts in zip(sets, shrinkages.T, strict=True):
        regression = Regression([many._trials[at] for at in np.flatnonzero(members)])
        for amount in amounts:
            regression.solve(amount)


def lfilter(sound: np.ndarray, bank: Any, power: float) -> np.ndarray:
    coefficients = signal.gammatone(1000, "iir", fs=8000)  # any centre costs the same
    bands = (signal.lfilter(*coefficients, sound) for _ in range(len(bank.to_bands) // 32))
    return np.sum([np.abs(band.astype(np.float32)) ** np.float32(power) for band in bands], axis=0)


def map_coordinates(sampler: Any, columns: slice, channels: np.ndarray) -> None:
    places = np.linspace(0, channels.shape[1] - 1, len(sampler.eeg))
    for coefficients in sampler._to_spline(channels):
        ndimage.map_coordinates(coefficients, [places], mode="mirror", prefilter=False)


def products_of_rows(*columns: np.ndarray, n_lags: int) -> None:
    """Of the first with its lags, and of those with the others."""
    lagged = sliding_window_view(columns[0], n_lags, axis=0)
    for start in range(0, len(lagged), 4096):
        rows = lagged[start : start + 4096].reshape(-1, lagged[0].size)
        block = np.hstack([rows, *(x[start : start + len(rows)] for x in columns[1:])], dtype=float)
        block.T @ block


def lagged_eeg(eeg: Any, chosen: np.ndarray) -> None:
    products_of_rows(eeg[:][chosen], n_lags=7) if chosen.sum() > 7 else None


def lagged_stimulus(xs: list[np.ndarray], ss: list[np.ndarray], n_lags: int) -> None:
    for x, s in zip(xs, ss, strict=True):
        products_of_rows(s, x, n_lags=n_lags)


class Replaced(NamedTuple):
    module: str
    name: str
    library: Callable[..., object]


KERNELS = {
    "matrix resampler": [Replaced("stimuli.resampling", "_by_matrix", resample_poly)],
    "convolution": [Replaced("analysis.preprocessing.filters", "Convolution.__call__", oaconvolve)],
    "conjugate gradients": [
        Replaced(
            "analysis.decoders.many_regressions", "ManyRegressions.solve", one_factor_for_each_fold
        )
    ],
    "gammatone bank": [Replaced("analysis.features.gammatone", "_compressed_bands", lfilter)],
    "spline matrix": [
        Replaced("analysis.preprocessing.cleaning", "_Sampler.fill", map_coordinates)
    ],
    "Wiener products": [Replaced("analysis.preprocessing.wiener", "_lagged_products", lagged_eeg)],
    "lagged covariances": [
        Replaced("analysis.decoders.cca", "lagged_covariances", lagged_stimulus),
        Replaced("analysis.statistics.responses", "lagged_covariances", lagged_stimulus),
    ],
}


class Stopwatch:
    """It stands still while a library's way runs, so that kernels within kernels count right."""

    def __init__(self) -> None:
        self.of_libraries = 0.0
        self.saved = dict.fromkeys(KERNELS, 0.0)

    def now(self) -> float:
        return time.process_time() - self.of_libraries

    def watch(self, kernel: str, replaced: Replaced) -> None:
        *classes, name = replaced.name.split(".")
        owner = import_module(f"aadlab.{replaced.module}")
        owner = getattr(owner, classes[0]) if classes else owner
        own = getattr(owner, name)

        def both(*arguments: Any) -> Any:
            start = self.now()
            result = own(*arguments)
            middle = self.now()
            replaced.library(*arguments)
            seconds = self.now() - middle
            self.of_libraries += seconds
            self.saved[kernel] += seconds - (middle - start)
            return result

        setattr(owner, name, both)


def savings(job: Callable[[], object]) -> tuple[float, dict[str, float]]:
    """The seconds of the job, and those that each kernel saves of it."""
    stopwatch = Stopwatch()
    for kernel, every in KERNELS.items():
        for replaced in every:
            stopwatch.watch(kernel, replaced)
    start = stopwatch.now()
    job()
    return stopwatch.now() - start, stopwatch.saved


def job_named(name: str, folder: Path) -> Callable[[], object]:
    if name == "rcca":
        import rcca

        return partial(rcca.ours, *next(iter(rcca.recordings().values())))
    whole_session.simulate_one(name, folder)
    return partial(whole_session.ours, folder)


if __name__ == "__main__":
    for name in sys.argv[1:] or [*whole_session.BANDS_AND_RATES, "rcca"]:
        with tempfile.TemporaryDirectory() as folder:
            (job, saved), _ = with_peak_memory(partial(savings, job_named(name, Path(folder))))
        print(f"{name} takes {job:.1f} s of CPU. Of what it would take without each, that saves:")
        for kernel, seconds in saved.items():
            print(f"  {kernel}: {seconds / (job + seconds):.0%}")
