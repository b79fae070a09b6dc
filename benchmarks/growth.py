"""How the time and the memory of `analyze` grow with a trial table. Linux only.

    python benchmarks/growth.py [trials] [length] [channels] [matlab]

Each size is analysed in a new process, from made-up EEG that follows its envelope.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import io, signal

from measure import with_peak_memory


class Size(NamedTuple):
    n_trials: int
    seconds: int
    n_channels: int = 64
    sfreq: int = 64
    in_one_matlab_file: bool = False


USUAL_AND_LARGE = {
    "trials": (Size(60, 30), Size(600, 30)),
    "length": (Size(1, 18 * 60, sfreq=128), Size(1, 3 * 3600, sfreq=128)),
    "channels": (Size(30, 50), Size(30, 50, n_channels=256)),
    "matlab": (Size(30, 50), Size(30, 50, in_one_matlab_file=True)),
}


def write_table(folder: Path, size: Size) -> Path:
    rng = np.random.default_rng(0)
    pattern = rng.normal(size=size.n_channels)
    arrays = {}
    for trial in range(size.n_trials):
        noise = rng.normal(size=(size.seconds * size.sfreq, 1 + size.n_channels))
        slow = signal.lfilter([0.6], [1, -0.8], noise, axis=0)
        arrays[f"envelope{trial}"] = envelope = np.exp(slow[:, 0])
        arrays[f"eeg{trial}"] = 10 * slow[:, 1:] + 0.1 * np.outer(np.roll(envelope, 8), pattern)
    if size.in_one_matlab_file:
        io.savemat(folder / "all.mat", arrays, do_compression=True)
    else:
        for name, values in arrays.items():
            np.save(folder / f"{name}.npy", values)
    cell = "all.mat:{}{}" if size.in_one_matlab_file else "{}{}.npy"
    rows = [
        f"P,{trial},{cell.format('eeg', trial)},{cell.format('envelope', trial)},{size.sfreq}"
        for trial in range(size.n_trials)
    ]
    (folder / "trials.csv").write_text("\n".join(["participant,trial,eeg,attended,sfreq", *rows]))
    return folder / "trials.csv"


def processor_seconds(table: Path) -> float:
    from aadlab.analysis import analyze

    analyze(table)
    return time.process_time()


def cost(size: Size) -> tuple[float, float]:
    """Seconds of CPU, and GB."""
    with tempfile.TemporaryDirectory() as folder:
        table = write_table(Path(folder), size)
        seconds, peak = with_peak_memory(partial(processor_seconds, table))
    print(f"  {size}: {seconds:.0f} s of CPU, {peak / 1e9:.2f} GB", flush=True)
    return seconds, peak / 1e9


if __name__ == "__main__":
    for name in sys.argv[1:] or USUAL_AND_LARGE:
        times, memory = np.divide(*[cost(size) for size in USUAL_AND_LARGE[name]][::-1])
        print(f"{name}: {times:.1f} times the time, {memory:.1f} times the memory")
