"""The cost of sliding correlations, by the window's length and by the amount of data."""

import numpy as np

from aadlab.analysis.arrays import window_correlations

from measure import fastest

SFREQ = 120


def cost(minutes: int, window: int) -> float:
    rng, n = np.random.default_rng(0), minutes * 60 * SFREQ
    brain, templates = rng.normal(size=(n, 3)), rng.normal(size=(n, 2, 3))
    starts = np.arange(0, n - window * SFREQ, 2)
    stops = starts + window * SFREQ
    return fastest(lambda: window_correlations(brain, templates, starts, stops), 20)[0]


base = cost(10, 1)
print(f"10 min in 1 s windows: {1000 * base:.0f} ms")
for minutes, window in [(10, 10), (10, 60), (20, 1), (40, 1), (40, 60)]:
    print(f"{minutes} min in {window} s windows: {cost(minutes, window) / base:.2f} times that")
