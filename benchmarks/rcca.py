"""ReconvolutionCCA beside pyntbci on real EEG: five chronological folds, decided from 1.05 s."""

from functools import partial

import numpy as np
from pyntbci.classifiers import rCCA

from aadlab.analysis import ReconvolutionCCA

from measure import fastest, shared

SFREQ, RESPONSE, DECIDE = 240, 0.3, 252
FOLDS = [(np.setdiff1d(np.arange(100), test), test) for test in np.split(np.arange(100), 5)]


def ours(x: np.ndarray, y: np.ndarray, codes: np.ndarray) -> np.ndarray:
    choices = []
    for train, test in FOLDS:
        rcca = ReconvolutionCCA(SFREQ, RESPONSE)
        rcca.fit([trial.T for trial in x[train]], [np.tile(code, 5) for code in codes[y[train]]])
        choices += [rcca.predict(trial.T[:DECIDE], codes[:, :DECIDE]) for trial in x[test]]
    return np.array(choices)


def theirs(x: np.ndarray, y: np.ndarray, codes: np.ndarray) -> np.ndarray:
    choices = []
    for train, test in FOLDS:
        rcca = rCCA(codes, SFREQ, encoding_length=RESPONSE).fit(x[train], y[train])
        choices += list(rcca.predict(x[test, :, :DECIDE]))
    return np.array(choices)


def recordings() -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    found = {}
    for path in sorted(shared("noise-code-eeg").glob("*.npz")):
        with np.load(path) as file:
            found[path.stem] = file["X"], file["y"], file["V"]
    return found


if __name__ == "__main__":
    for person, data in recordings().items():
        (own, a), (peer, b) = (fastest(partial(decode, *data)) for decode in (ours, theirs))
        print(
            f"{person}: aadlab {np.mean(a == data[1]):.0%} in {own:.2f} s, "
            f"pyntbci {np.mean(b == data[1]):.0%} in {peer:.2f} s: {peer / own:.1f} times as fast"
        )
