"""A mixed analysis of variance over people: factors within them, and groups between them.

Each effect is tested on its own orthonormal contrasts of each person's cell means. So it has its
own error term, and a person who lacks a visit still counts for the other effects. statsmodels fits
the linear model. The degrees of freedom are corrected after Greenhouse and Geisser (1959).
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
    residuals = fit.resid.reshape(n_people, n_contrasts)
    spread = residuals.T @ residuals
    sphericity = np.trace(spread) ** 2 / (n_contrasts * np.square(spread).sum())
    f = float(tested.fvalue)
    df_effect, df_error = float(sphericity * tested.df_num), float(sphericity * tested.df_denom)
    return blank._replace(
        statistic=f,
        p=float(stats.f.sf(f, df_effect, df_error)),
        effect="partial η²",
        effect_size=f * df_effect / (f * df_effect + df_error),
        df_effect=df_effect,
        df_error=df_error,
    )
