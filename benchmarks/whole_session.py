"""From raw files to report with an empty cache, beside loading and filtering the EEG and no more.

    python benchmarks/whole_session.py [PARADIGM ...]

Each paradigm has one full-length simulated session of 64 channels at 500 Hz. Both sides run in a
new process, and their imports count.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from measure import with_peak_memory

BANDS_AND_RATES = {
    "restaurant": ((1, 9), 128),
    "noise-tagging": ((1, 20), 120),
    "listening": ((0.5, 4), 128),
}
REPEATS = 2


def ours(study: Path, methods: Sequence[str] = ()) -> float:
    for folder in (study / "cache" / "results", study / "cache" / "envelopes", study / "results"):
        shutil.rmtree(folder, ignore_errors=True)
    start = time.perf_counter()
    from aadlab.analysis import analyze

    analyze(study, methods=methods)
    return time.perf_counter() - start


def theirs(study: Path, band: tuple[float, float], sfreq: float) -> float:
    start = time.perf_counter()
    import mne
    import pyxdf

    for path in study.rglob("*.xdf"):
        (stream,), _ = pyxdf.load_xdf(path, select_streams=[{"type": "EEG"}])
        eeg = stream["time_series"].T
        info = mne.create_info(len(eeg), float(stream["info"]["nominal_srate"][0]), "eeg")
        raw = mne.io.RawArray(eeg, info, verbose="error")
        raw.filter(*band, verbose="error").resample(sfreq, verbose="error")
    return time.perf_counter() - start


def simulate_one(paradigm: str, study: Path) -> None:
    from aadlab.app.commands.running import simulate
    from aadlab.protocols.study import create_study

    create_study(study, paradigm, "full")
    simulate(study, 1, seed=0)


def compare(paradigm: str, study: Path) -> None:
    simulate_one(paradigm, study)
    sides = partial(ours, study), partial(theirs, study, *BANDS_AND_RATES[paradigm])
    runs = [[with_peak_memory(side) for side in sides] for _ in range(REPEATS)]
    (own, own_peak), (peer, peer_peak) = map(min, zip(*runs, strict=True))
    print(
        f"{paradigm}: aadlab {own:.1f} s and {own_peak / 1e9:.2f} GB, pyxdf and MNE {peer:.1f} s "
        f"and {peer_peak / 1e9:.2f} GB: {own / peer:.2f} times the time"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or BANDS_AND_RATES:
        with tempfile.TemporaryDirectory() as folder:
            compare(name, Path(folder))
