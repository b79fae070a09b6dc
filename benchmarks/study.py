"""`aadlab analyze` on 2 and on 20 simulated participants of the short restaurant sample."""

import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from measure import with_peak_memory


def aadlab(*arguments: object) -> None:
    subprocess.run(
        [sys.executable, "-m", "aadlab", *map(str, arguments)], check=True, capture_output=True
    )


def analyse(study: Path) -> float:
    """With the imports, which a user waits for too."""
    start = time.perf_counter()
    from aadlab.analysis import analyze

    analyze(study)
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        study, runs = Path(folder), []
        aadlab("init", study, "--protocol", "restaurant", "--sample")
        for more in (2, 18):
            aadlab("simulate", study, "--participants", more)
            for kept in ("results", "envelopes"):
                shutil.rmtree(study / "cache" / kept, ignore_errors=True)
            runs.append(with_peak_memory(partial(analyse, study)))
        again, _ = with_peak_memory(partial(analyse, study))
    (two, small), (twenty, large) = runs
    print(f"2: {two:.1f} s, {small / 1e9:.2f} GB. 20: {twenty:.1f} s, {large / 1e9:.2f} GB.")
    print(f"{twenty / two:.1f} times the time, {large / small:.2f} times the memory")
    print(f"Again: {again:.1f} s, {again / twenty:.1%} of the first")
