"""`ForwardModel` beside mTRFpy: 16 features, 64 channels at 128 Hz, and lags from 0 to 0.5 s.

Both choose the ridge in five folds, and then fit all 30 minutes. mTRFpy tries five values, and
aadlab searches among fourteen. Then aadlab fits 80 minutes.
"""

import time
from functools import partial

import numpy as np
from scipy import signal

from measure import with_peak_memory

SFREQ, N_TRIALS = 128, 10
GROUPS = {"one ridge": None, "two ridges": [0] * 8 + [1] * 8, "sixteen ridges": list(range(16))}
RIDGES = np.array([0.1, 1, 10, 100, 1000])


def data(minutes: float) -> tuple[list[np.ndarray], list[np.ndarray]]:
    rng, n_samples = np.random.default_rng(0), round(60 * SFREQ * minutes / N_TRIALS)
    features, eegs, mixing = [], [], rng.normal(0, 0.02, (16, 64))
    for _ in range(N_TRIALS):
        features.append(signal.lfilter([0.6], [1, -0.8], rng.normal(size=(n_samples, 16)), axis=0))
        eegs.append(np.roll(features[-1], 13, axis=0) @ mixing + rng.normal(size=(n_samples, 64)))
    return features, eegs


def ours(minutes: float, groups: list[int] | None = None) -> tuple[float, np.ndarray]:
    from aadlab.analysis import ForwardModel

    features, eegs = data(minutes)
    start = time.perf_counter()
    model = ForwardModel(SFREQ, 0, 0.5, groups=groups).fit(features, eegs)
    return time.perf_counter() - start, model.coef_.ravel()


def theirs() -> tuple[float, np.ndarray]:
    from mtrf.model import TRF

    features, eegs = data(30)
    start, model = time.perf_counter(), TRF()
    in_its_units = list(RIDGES * len(eegs[0]) / SFREQ)
    model.train(features, eegs, SFREQ, 0, 0.5, in_its_units, k=5, verbose=False)
    return time.perf_counter() - start, model.weights.transpose(1, 0, 2).ravel()


if __name__ == "__main__":
    (peer, expected), peer_peak = with_peak_memory(theirs)
    print(f"mTRFpy: {peer:.1f} s, {peer_peak / 1e9:.2f} GB")
    for name, groups in GROUPS.items():
        (own, weights), peak = with_peak_memory(partial(ours, 30, groups))
        print(f"aadlab, {name}: {own:.1f} s, {peak / 1e9:.2f} GB, {peer / own:.0f} times as fast")
        print(f"  The two sets of weights correlate {np.corrcoef(weights, expected)[0, 1]:.3f}.")
    (own, _), peak = with_peak_memory(partial(ours, 80))
    print(f"aadlab, 80 minutes: {own:.1f} s, {peak / 1e9:.2f} GB")
