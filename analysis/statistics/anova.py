"""A mixed analysis of variance over people: factors within them, and groups between them.

Each effect is tested on its own orthonormal contrasts of each person's cell means. So it has its
own error term, and a person who lacks a visit still counts for the other effects. statsmodels fits
the linear model. Neither the levels nor the groups have to vary alike: the test is corrected after
Greenhouse and Geisser (1959), and after Brown and Forsythe (1974).
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from .rank_tests import Statistic, benjamini_hochberg

ANOVA = "F-test over participants"
GROUP = "group"
HIGHEST_ORDER = 4  # of an interaction
FEWEST_ERROR_DF = 2
NO_VARIANCE = 1e-18


def factorial_tests(topic: str, cells: Any, outcome: str, within: Sequence[str]) -> list[Statistic]:
    """Each factor that varies, and their interactions.

    `cells` has the columns participant, group, `outcome` and those `within`.
    """
    cells = cells.dropna(subset=[outcome, *within])
    within = [name for name in within if cells[name].nunique() > 1]
    groups = cells.groupby("participant")[GROUP].first()
    names = [*within, *([GROUP] if groups.nunique() > 1 else [])]
    findings = []
    for order in range(1, min(len(names), HIGHEST_ORDER) + 1):
        for effect in combinations(names, order):
            own = [name for name in effect if name != GROUP]
            scores = _contrast_scores(cells, outcome, own, [x for x in within if x not in own])
            blank = Statistic(topic, " × ".join(effect), ANOVA, len(scores), scores.size)
            findings.append(_tested(blank, scores, groups[scores.index], GROUP in effect))
    return benjamini_hochberg(findings)


def _contrast_scores(cells: Any, outcome: str, effect: list[str], others: list[str]) -> Any:
    """Participants × contrasts. Each is a mean over those levels of the `others` that are whole."""
    if not effect:  # less each cell's mean, so that a missing cell does not shift a person's own
        usual = cells.groupby(others)[outcome].transform("mean") if others else 0
        return (cells[outcome] - usual).groupby(cells["participant"]).mean().to_frame()
    levels = [cells[name].unique() for name in effect]
    means = cells.pivot_table(outcome, ["participant", *others], effect)
    every = pd.MultiIndex.from_product(levels) if len(effect) > 1 else levels[0]
    people = means.reindex(columns=every).dropna().groupby("participant").mean()
    contrasts = reduce(np.kron, [linalg.helmert(len(own)) for own in levels])
    return pd.DataFrame(people.to_numpy() @ contrasts.T, people.index)


def _tested(blank: Statistic, scores: Any, groups: Any, is_of_groups: bool) -> Statistic:
    from statsmodels.regression.linear_model import OLS  # it is slow to import

    sizes = groups.value_counts()
    if is_of_groups and (len(sizes) < 2 or sizes.min() < 2):
        return blank._replace(note="Too few participants: each group needs two.")
    # A group of one would count for as much as any other group, on one person's word.
    members = pd.get_dummies(groups if sizes.min() >= 2 else groups.map(lambda _: ""), dtype=float)
    (n_people, n_groups), n_contrasts = members.shape, scores.shape[1]
    if n_people - n_groups < FEWEST_ERROR_DF:
        needed = max(1, n_groups) + FEWEST_ERROR_DF
        return blank._replace(note=f"Too few participants: this test needs {needed}.")

    # A mean for each group and contrast. Groups weigh alike, as in sums of squares of type III.
    model = np.kron(members.to_numpy(), np.eye(n_contrasts))
    fit: Any = OLS(scores.to_numpy().ravel(), model).fit()
    if fit.ssr < NO_VARIANCE:
        return blank._replace(note="The values do not vary.")
    of_groups = linalg.helmert(n_groups) if is_of_groups else np.ones((1, n_groups))
    tested = fit.f_test(np.kron(of_groups, np.eye(n_contrasts)))
    explained = float(tested.fvalue) * tested.df_num * fit.mse_resid
    residuals = fit.resid.reshape(n_people, n_contrasts)
    by_group = [residuals[is_member == 1] for is_member in members.to_numpy().T]
    by_chance, df_effect, df_error = _expected_by_chance(by_group, of_groups)
    f = explained / by_chance
    return blank._replace(
        statistic=f,
        p=float(stats.f.sf(f, df_effect, df_error)),
        effect="partial η²",
        effect_size=explained / (explained + fit.ssr),
        df_effect=df_effect,
        df_error=df_error,
    )


def _expected_by_chance(residuals: Sequence[Any], of_groups: Any) -> tuple[float, float, float]:
    """The effect's sum of squares if it is none, from each group's own spread, and both its dfs.

    With one group this is Greenhouse and Geisser's correction, and with two means Welch's.
    """
    sizes = np.array([len(own) for own in residuals])
    # Groups × contrasts × contrasts: the covariances of each group's means.
    spreads = np.array([own.T @ own / (len(own) - 1) / len(own) for own in residuals])
    weights = of_groups.T @ linalg.solve((of_groups / sizes) @ of_groups.T, of_groups)
    expected = np.diag(weights) @ np.trace(spreads, axis1=1, axis2=2)
    overlaps = weights**2 * np.einsum("gij,hij->gh", spreads, spreads)
    df_effect = expected**2 / overlaps.sum()
    df_error = expected**2 / (np.diag(overlaps) / (sizes - 1)).sum()
    return float(expected), float(df_effect), float(df_error)
