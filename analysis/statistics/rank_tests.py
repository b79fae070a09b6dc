"""SciPy's rank tests, each with an effect size. Too few participants give a note and no number."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..evaluation.chance import CONFIDENCE
from .findings import Statistic

FEWEST = 5  # participants; with fewer, no signed-rank test can reach p < 0.05
EXACT = 8  # pairs, up to which every order is tried
N_DRAWS = 5000


def signed_rank(topic: str, comparison: str, differences: Any, alternative: str) -> Statistic:
    """`differences` is a Series by participant, as are the conditions below."""
    x = differences.dropna().to_numpy(float).round(9)  # or rounding would break ties
    two_sided = alternative == "two-sided"
    name = f"Wilcoxon signed-rank, {'two' if two_sided else 'one'}-sided"
    blank = Statistic(topic, comparison, name, len(x), len(x))
    if note := _why_not(blank, FEWEST + 1 if two_sided else FEWEST, x.any()):
        return note
    found: Any = stats.wilcoxon(x, alternative=alternative)
    ranks = stats.rankdata(np.abs(x[x != 0]))
    return _with(blank, found, "rank-biserial r", ranks @ np.sign(x[x != 0]) / ranks.sum())


def paired(topic: str, comparison: str, a: Any, b: Any) -> Statistic:
    """Two conditions of the same people. The paper's rank-sum test takes them as two groups."""
    found = signed_rank(topic, comparison, a - b, "two-sided")
    if found.note:
        return found
    # Hodges and Lehmann's interval, among the means of all pairs of differences.
    x = (a - b).dropna().to_numpy(float)
    n, means = len(x), np.sort(np.add.outer(x, x)[np.triu_indices(len(x))]) / 2
    spread = np.sqrt(n * (n + 1) * (2 * n + 1) / 24)
    outside = max(0, int(len(means) / 2 - stats.norm.ppf((1 + CONFIDENCE) / 2) * spread - 0.5))
    low, high = means[[outside, -1 - outside]].tolist()
    first, second = _values([a, b])
    as_groups: Any = stats.mannwhitneyu(first, second)
    return found._replace(
        p_as_in_paper=float(as_groups.pvalue), interval_of="difference", ci_low=low, ci_high=high
    )


def repeated(topic: str, comparison: str, conditions: Sequence[Any]) -> Statistic:
    """Three or more conditions of the same people. The paper's test is Kruskal and Wallis's."""
    table = pd.concat(conditions, axis=1).dropna().to_numpy(float).round(9)
    blank = Statistic(topic, comparison, "Friedman", len(table), table.size)
    if note := _why_not(blank, FEWEST, bool(len(table) and np.ptp(table, axis=1).any())):
        return note
    found: Any = stats.friedmanchisquare(*table.T)
    ranks = stats.rankdata(table, axis=1) - (table.shape[1] + 1) / 2
    resampling: Any = {"n_resamples": N_DRAWS // 5, "rng": np.random.default_rng(0)}
    again: Any = stats.bootstrap(
        [np.arange(len(table))], partial(_concordance, ranks), method="percentile", **resampling
    )
    low, high = map(float, again.confidence_interval)
    as_groups: Any = stats.kruskal(*_values(conditions))
    blank = blank._replace(
        p_as_in_paper=float(as_groups.pvalue), interval_of="W", ci_low=low, ci_high=high
    )
    return _with(blank, found, "Kendall's W", _concordance(ranks, np.arange(len(table))))


def _concordance(ranks: np.ndarray, people: np.ndarray) -> float:
    """Kendall's W among those rows of centred ranks. It is 0 where they do not vary."""
    chosen = ranks[people]
    return float(np.square(chosen.sum(axis=0)).sum() / (len(chosen) * np.square(chosen).sum() or 1))


def correlation(
    topic: str, comparison: str, table: Any, x: str, y: str, kendall: bool = False
) -> Statistic:
    """`table` has the participant as the first level of its index."""
    pairs = table[[x, y]].dropna().round(9)
    n = pairs.index.get_level_values(0).nunique()
    blank = Statistic(topic, comparison, "Kendall" if kendall else "Spearman", n, len(pairs))
    if note := _why_not(blank, FEWEST, pairs.nunique().min() > 1):
        return note
    found: Any = (stats.kendalltau if kendall else stats.spearmanr)(pairs[x], pairs[y])
    if not kendall and len(pairs) <= EXACT:  # SciPy's approximation gives p = 0 for ρ = 1
        every = stats.PermutationMethod(math.factorial(EXACT))
        found = stats.pearsonr(pairs[x].rank(), pairs[y].rank(), method=every)
    return _with(blank, found, "τ" if kendall else "ρ", found.statistic)


def correlation_over_trials(topic: str, comparison: str, table: Any, x: str, y: str) -> Statistic:
    """Spearman's ρ over all participants' trials, which are in their order in `table`.

    One person's trials are alike, so the null swaps whole participants' values of `x`.
    """
    pooled = correlation(topic, comparison, table, x, y)
    pooled = pooled._replace(test="Spearman, participants permuted")
    if pooled.note:
        return pooled
    ranks = table[[x, y]].dropna().round(9).rank()
    ranks = (ranks - ranks.mean()).set_index(ranks.groupby(level=0).cumcount(), append=True)
    first, second = (
        ranks[name].droplevel(list(range(1, ranks.index.nlevels - 1))).unstack(fill_value=0)
        for name in (x, y)
    )
    products, n = first.to_numpy() @ second.to_numpy().T, len(first)

    def agreement(order: np.ndarray, axis: int = -1) -> np.ndarray:
        return np.abs(products[np.arange(n), order].sum(axis) - n * products.mean()).round(6)

    found: Any = stats.permutation_test(
        [np.arange(n)],
        agreement,
        permutation_type="pairings",
        n_resamples=N_DRAWS,
        alternative="greater",
        rng=np.random.default_rng(0),
    )
    return pooled._replace(p=float(found.pvalue), p_as_in_paper=pooled.p)


def _values(conditions: Sequence[Any]) -> list[np.ndarray]:
    return [each.dropna().to_numpy(float).round(9) for each in conditions]


def _why_not(blank: Statistic, fewest: int, varies: bool) -> Statistic | None:
    if blank.n_participants < fewest:
        return blank.too_few(fewest)
    return None if varies else blank.constant()


def _with(blank: Statistic, found: Any, effect: str, size: float) -> Statistic:
    numbers = {"statistic": float(found.statistic), "p": float(found.pvalue)}
    return blank._replace(**numbers, effect=effect, effect_size=float(size))  # pyright: ignore
