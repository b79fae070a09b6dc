"""SciPy's rank tests, each with an effect size. Too few participants give a note and no number."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..evaluation.chance import CONFIDENCE

FEWEST = 5  # participants; with fewer, no signed-rank test can reach p < 0.05
EXACT = 8  # pairs, up to which every order is tried
N_DRAWS = 5000


class Statistic(NamedTuple):
    """A row of statistics.csv."""

    topic: str
    comparison: str
    test: str
    n_participants: int
    n_values: int
    statistic: float = np.nan
    p: float = np.nan
    p_corrected: float = np.nan
    effect: str = ""
    effect_size: float = np.nan
    note: str = ""
    p_as_in_paper: float = np.nan
    """Where the paper's way gives too small a p, and ours is another."""
    interval_of: str = ""
    ci_low: float = np.nan
    ci_high: float = np.nan


def signed_rank(topic: str, comparison: str, differences: Any, alternative: str) -> Statistic:
    """`differences` is a Series by participant, as are the groups below."""
    x = differences.dropna().to_numpy(float).round(9)  # or rounding would break ties
    two_sided = alternative == "two-sided"
    name = f"Wilcoxon signed-rank, {'two' if two_sided else 'one'}-sided"
    blank = Statistic(topic, comparison, name, len(x), len(x))
    if note := _why_not(blank, FEWEST + 1 if two_sided else FEWEST, x.any()):
        return note
    found: Any = stats.wilcoxon(x, alternative=alternative)
    ranks = stats.rankdata(np.abs(x[x != 0]))
    return _with(blank, found, "rank-biserial r", ranks @ np.sign(x[x != 0]) / ranks.sum())


def rank_sum(topic: str, comparison: str, a: Any, b: Any) -> Statistic:
    blank, (x, y), varies = _of_groups(topic, comparison, "Wilcoxon rank-sum, two-sided", [a, b])
    if note := _why_not(blank, FEWEST, varies):
        return note
    found: Any = stats.mannwhitneyu(x, y)
    # Hodges and Lehmann's interval, among all differences between the two groups.
    differences = np.sort(np.subtract.outer(x, y), axis=None)
    spread = np.sqrt(len(differences) * (blank.n_values + 1) / 12)
    outside = max(0, int(len(differences) / 2 - stats.norm.ppf((1 + CONFIDENCE) / 2) * spread) - 1)
    low, high = differences[[outside, -1 - outside]].tolist()
    blank = blank._replace(interval_of="difference", ci_low=low, ci_high=high)
    return _with(blank, found, "rank-biserial r", 2 * found.statistic / len(differences) - 1)


def kruskal(topic: str, comparison: str, groups: Sequence[Any]) -> Statistic:
    blank, values, varies = _of_groups(topic, comparison, "Kruskal-Wallis", groups)
    if note := _why_not(blank, FEWEST, varies):
        return note
    found: Any = stats.kruskal(*values)
    resampling: Any = {"n_resamples": N_DRAWS // 5, "rng": np.random.default_rng(0)}
    again: Any = stats.bootstrap(values, _eta_squared, method="percentile", **resampling)
    low, high = map(float, again.confidence_interval)
    blank = blank._replace(interval_of="η²", ci_low=low, ci_high=high)
    return _with(blank, found, "η²", float(_eta_squared(*values)))


def _eta_squared(*groups: np.ndarray, axis: int = -1) -> np.ndarray:
    """From Kruskal and Wallis's H, which is 0 where a resample does not vary."""
    with np.errstate(divide="ignore", invalid="ignore"):
        found: Any = stats.kruskal(*groups, axis=axis)
    h = np.nan_to_num(found.statistic, posinf=0, neginf=0)
    return (h - len(groups) + 1) / (sum(group.shape[axis] for group in groups) - len(groups))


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


def benjamini_hochberg(findings: Sequence[Statistic]) -> list[Statistic]:
    corrected = iter(stats.false_discovery_control([f.p for f in findings if not f.note]))
    return [f if f.note else f._replace(p_corrected=float(next(corrected))) for f in findings]


def statistics_table(findings: Sequence[Statistic]) -> pd.DataFrame:
    return pd.DataFrame(findings, columns=list(Statistic._fields))


def _of_groups(
    topic: str, comparison: str, test: str, groups: Sequence[Any]
) -> tuple[Statistic, list[np.ndarray], bool]:
    values = [group.dropna().to_numpy(float).round(9) for group in groups]
    blank = Statistic(topic, comparison, test, min(map(len, values)), sum(map(len, values)))
    return blank, values, len(np.unique(np.concatenate(values))) > 1


def _why_not(blank: Statistic, fewest: int, varies: bool) -> Statistic | None:
    if blank.n_participants < fewest:
        return blank._replace(note=f"Too few participants: this test needs {fewest}.")
    return None if varies else blank._replace(note="The values do not vary.")


def _with(blank: Statistic, found: Any, effect: str, size: float) -> Statistic:
    numbers = {"statistic": float(found.statistic), "p": float(found.pvalue)}
    return blank._replace(**numbers, effect=effect, effect_size=float(size))  # pyright: ignore
