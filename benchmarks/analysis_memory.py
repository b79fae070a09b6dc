"""The peak memory of analysing a restaurant session of 64 channels at 8,192 Hz.

It needs 12 GB in the temporary folder. The same session is analysed whole, and cut to two trials.
"""

import os
import tempfile
import time
from functools import partial
from pathlib import Path

from aadlab.analysis import analyze
from aadlab.app.commands.running import simulate
from aadlab.protocols.study import create_study

from measure import with_peak_memory

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch)
        create_study(study, "restaurant", "full", {"simulation.sample_rate": 8192})
        simulate(study, 1, seed=0)
        (recording,) = study.rglob("*.xdf")
        whole = recording.stat().st_size
        for size in (whole, round(0.3 * whole)):
            os.truncate(recording, size)
            start = time.perf_counter()
            _, peak = with_peak_memory(partial(analyze, study))
            n_trials = len((study / "results" / "quality.csv").read_text().splitlines()) - 1
            print(
                f"{n_trials} trials, {size / 1e9:.1f} GB of XDF: a peak of {peak / 1e9:.2f} GB "
                f"({peak / size:.2f} of the file), in {time.perf_counter() - start:.0f} s"
            )
