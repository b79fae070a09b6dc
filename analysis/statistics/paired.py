"""Two values of each person: whether they differ, and how well they agree."""

from typing import Any

import numpy as np
from scipy import stats

from ..evaluation.chance import TAIL
from .anova import Measure
from .effect_sizes import cohen_s_dz
from .findings import NO_VARIANCE, Statistic

T_TEST, ICC = "Paired t-test", "Intraclass correlation"
FEWEST, FEWEST_FOR_AGREEMENT = 3, 5


def paired_t(
    measure: Measure, comparison: str, subject: str, differences: Any, what: str, sides: int = 2
) -> Statistic:
    """`differences` is a Series by participant. With one side, only a positive mean counts."""
    x = measure.scale * differences.dropna().to_numpy(float)
    name = f"{T_TEST}, {'two' if sides == 2 else 'one'}-sided"
    blank = Statistic(measure.topic, comparison, name, len(x), len(x), subject=subject)
    blank = blank._replace(n_missing=len(differences) - len(x))
    if len(x) < FEWEST:
        return blank.too_few(FEWEST)
    if x.var() < NO_VARIANCE:
        return blank.constant()
    found: Any = stats.ttest_1samp(x, 0, alternative="two-sided" if sides == 2 else "greater")
    margin = stats.t.isf(TAIL, found.df) * stats.sem(x)
    size, low, high = cohen_s_dz(found.statistic, len(x))
    return blank._replace(
        statistic=float(found.statistic),
        p=float(found.pvalue),
        effect="Cohen's dz",
        effect_size=size,
        interval_of="Cohen's dz",
        ci_low=low,
        ci_high=high,
        df_error=float(found.df),
        estimate_of=measure.with_unit(what),
        estimate=float(x.mean()),
        estimate_low=float(x.mean() - margin),
        estimate_high=float(x.mean() + margin),
    )


def agreement(topic: str, comparison: str, subject: str, table: Any) -> Statistic:
    """ICC(A,1) of McGraw and Wong (1996), from participants × visits.

    It is how far one visit's value stands for another's, so a shift between them lowers it.
    """
    x = table.dropna().to_numpy(float)
    n, k = x.shape
    n_missing = int(table.isna().to_numpy().sum())
    blank = Statistic(topic, comparison, ICC, n, x.size, n_missing=n_missing, subject=subject)
    if n < FEWEST_FOR_AGREEMENT:
        return blank.too_few(FEWEST_FOR_AGREEMENT)
    people = k * x.mean(axis=1).var(ddof=1)
    visits = n * x.mean(axis=0).var(ddof=1)
    df_error = (n - 1) * (k - 1)
    error = np.square(x - x.mean(axis=0) - x.mean(axis=1)[:, None] + x.mean()).sum() / df_error
    if min(people, error) < NO_VARIANCE:
        return blank.constant()
    icc = (people - error) / (people + (k - 1) * error + k * (visits - error) / n)
    a = k * icc / (n * (1 - icc))
    of_visits = a * visits
    of_error = (1 + a * (n - 1)) * error
    df = (of_visits + of_error) ** 2 / (of_visits**2 / (k - 1) + of_error**2 / df_error)
    lower = people / stats.f.isf(TAIL, n - 1, df)
    upper = people * stats.f.isf(TAIL, df, n - 1)
    rest = k * visits + (k * n - k - n) * error
    low, high = (float(n * (each - error) / (rest + n * each)) for each in (lower, upper))
    return blank._replace(
        statistic=float(people / error),
        p=float(stats.f.sf(people / error, n - 1, df_error)),
        effect="ICC(A,1)",
        effect_size=float(icc),
        interval_of="ICC(A,1)",
        ci_low=low,
        ci_high=high,
        df_effect=n - 1,
        df_error=df_error,
    )
