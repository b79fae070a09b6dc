"""Linear discriminant analysis of two equally likely classes.

It decides as scikit-learn's does, whose checks take far longer than the sums themselves.
"""

from collections.abc import Callable

import numpy as np


def linear_discriminant(
    first: np.ndarray, second: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """From each class's (examples, features), a function that gives (examples, 2) scores."""
    means = [each.mean(axis=0) for each in (first, second)]
    within = sum((x - mean).T @ (x - mean) for x, mean in zip((first, second), means, strict=True))
    weights = np.linalg.lstsq(within, means[1] - means[0], rcond=1e-8)[0]
    return lambda x: np.outer((x - np.mean(means, axis=0)) @ weights, [-1, 1])
