"""The F-test of a linear model, where neither the levels nor the groups have to vary alike.

It is corrected after Greenhouse and Geisser (1959), and after Brown and Forsythe (1974).
"""

from typing import Any

import numpy as np
from scipy import linalg, stats

from ..evaluation.chance import TAIL
from .effect_sizes import partial_eta_squared
from .findings import NO_VARIANCE, Statistic


def f_test(
    blank: Statistic, scores: Any, model: Any, hypothesis: Any, groups: np.ndarray
) -> Statistic:
    """Of `hypothesis` @ coefficients = 0, for all columns of the scores at once.

    The scores, the `model` and the `groups` each have a row for each person.
    """
    to_coefficients = np.linalg.pinv(model)
    residuals = scores - model @ (to_coefficients @ scores)
    if np.square(residuals).sum() < NO_VARIANCE:
        return blank.constant()
    contrast = hypothesis @ to_coefficients
    basis = linalg.orth(contrast.T)
    explained = float(np.square(basis.T @ scores).sum())
    left = 1 - np.einsum("pc,cp->p", model, to_coefficients)
    by_chance, df_effect, df_error = _expected_by_chance(residuals, left, basis, groups)
    f = explained / by_chance
    # These two mean something only for an effect with one degree of freedom.
    estimate = float((contrast @ scores).flat[0])
    margin = float(np.linalg.norm(contrast) * np.sqrt(by_chance) * stats.t.isf(TAIL, df_error))
    size, low, high = partial_eta_squared(f, df_effect, df_error)
    return blank._replace(
        statistic=f,
        p=float(stats.f.sf(f, df_effect, df_error)),
        effect="partial η²",
        effect_size=size,
        interval_of="partial η²",
        ci_low=low,
        ci_high=high,
        df_effect=df_effect,
        df_error=df_error,
        estimate=estimate,
        estimate_low=estimate - margin,
        estimate_high=estimate + margin,
    )


def _expected_by_chance(
    residuals: Any, left: Any, basis: Any, groups: np.ndarray
) -> tuple[float, float, float]:
    """The effect's sum of squares if it is none, from each group's own spread, and both its dfs.

    `left` is each person's share of the error's degrees of freedom, and `basis` spans the effect.
    With one group this is Greenhouse and Geisser's correction, and with two means Welch's.
    """
    members = [groups == group for group in np.unique(groups)]
    dfs = np.array([max(left[own].sum(), 1e-9) for own in members])
    spreads = np.array([residuals[own].T @ residuals[own] for own in members]) / dfs[:, None, None]
    shares = np.array([basis[own].T @ basis[own] for own in members])
    weights = np.trace(shares, axis1=1, axis2=2)
    overlaps = np.einsum("gij,hij->gh", spreads, spreads)
    expected = weights @ np.trace(spreads, axis1=1, axis2=2)
    df_effect = expected**2 / (np.einsum("gij,hij->gh", shares, shares) * overlaps).sum()
    df_error = expected**2 / (weights**2 * np.diag(overlaps) / dfs).sum()
    return float(expected), float(df_effect), float(df_error)
