"""What slow drift alone gives a classifier of conditions that were recorded at different times.

EEG changes over a session whatever the task is, so a binomial threshold is far too low for such
conditions. Here the drift is measured within the conditions, where the task cannot have caused it.
Features with such drift and no effect of the task are then simulated, and classified in the same
way.

The model is white noise and a sum of cosines over the session. Cosine k has the variance
floor + level / k ** steepness, which covers short autocorrelation, a random walk and a trend.
"""

from itertools import product

import numpy as np

N_COSINES = 40
N_SURROGATES = 1000
# In units of what the white noise gives each cosine.
FLOORS = (0, 0.5, 1.5, 4, 12)
LEVELS = (0, *(3.0**power for power in range(11)))
STEEPNESSES = (1, 2, 4)


def drifting_features(
    feature: np.ndarray, times: np.ndarray, conditions: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(surrogates, windows), from each window's feature, time and condition.

    Each surrogate draws its model by that model's restricted likelihood, so that the doubt about
    the drift's size counts too.
    """
    n, k = len(feature), np.arange(1, N_COSINES + 1)
    cosines = np.sqrt(2 / n) * np.cos(np.pi * np.outer((times - times.min()) / np.ptp(times), k))
    groups = (conditions[:, None] == np.unique(conditions)).astype(float)
    both = np.column_stack([feature, cosines])
    both -= groups @ (groups.T @ both / groups.sum(axis=0)[:, None])
    y, basis = both[:, 0], both[:, 1:]
    grid = product(FLOORS, LEVELS, STEEPNESSES)
    spreads = np.sqrt([floor + level / k**steepness for floor, level, steepness in grid])
    inner = np.eye(N_COSINES) + spreads[:, :, None] * (basis.T @ basis) * spreads[:, None, :]
    projected = spreads * (y @ basis)
    explained = (projected * np.linalg.solve(inner, projected[..., None])[..., 0]).sum(axis=1)
    unexplained = np.maximum(y @ y - explained, np.finfo(float).tiny)
    deviance = np.linalg.slogdet(inner)[1] + (n - groups.shape[1]) * np.log(unexplained)
    likelihood = np.exp((deviance.min() - deviance) / 2)
    drawn = rng.choice(spreads, N_SURROGATES, p=likelihood / likelihood.sum())
    return rng.normal(0, drawn) @ cosines.T + rng.normal(size=(N_SURROGATES, n))
