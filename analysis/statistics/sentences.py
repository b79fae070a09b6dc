"""Each test as a sentence, in the style of the American Psychological Association."""

import math
from typing import Any

from .clusters import CLUSTER_TEST
from .paired import T_TEST

SYMBOLS = {"Wilcoxon": "W", "Friedman": "χ²", CLUSTER_TEST: "cluster mass"}
UNBOUNDED = ("Cohen's dz",)  # the other effect sizes cannot pass 1, and lose their leading zero


def with_sentences(statistics: Any, alpha: float) -> Any:
    """statistics.csv"""
    sentences = [sentence(row, alpha) for row in statistics.itertuples()]
    return statistics.drop(columns="subject").assign(sentence=sentences)


def sentence(row: Any, alpha: float) -> str:
    subject = row.subject or f"The test of {row.comparison.replace('_', ' ')} ({row.topic.lower()})"
    if row.note:
        return f"{subject} was not tested. {row.note}"
    is_corrected = math.isfinite(row.p_corrected) and abs(row.p_corrected - row.p) > 1e-12
    p = row.p_corrected if is_corrected else row.p
    verdict = "was significant" if p < alpha else "was not significant"
    if row.estimate_of:
        verdict += f" ({row.estimate_of}: {_estimate(row)})"
    parts = [*_statistic(row), _p("p", row.p)]
    if is_corrected:
        parts.append(_p("corrected p", row.p_corrected))
    if row.effect:
        parts.append(f"{row.effect} = {_size(row, row.effect_size)}")
    if math.isfinite(row.ci_low):
        of = "" if row.interval_of in (row.effect, "W") else f" of the {row.interval_of}"
        parts.append(f"95% CI{of} [{_size(row, row.ci_low)}, {_size(row, row.ci_high)}]")
    parts.append(f"N = {row.n_participants}")
    if row.n_missing > 0:
        parts.append(f"{row.n_missing:.0f} {'cell' if row.n_missing == 1 else 'cells'} missing")
    return f"{subject} {verdict}, {', '.join(parts)}."


def _statistic(row: Any) -> list[str]:
    sides = ["one-sided"] if "one-sided" in row.test else []
    if row.test.startswith(T_TEST):
        return [f"t({row.df_error:g}) = {_number(row.statistic, 2)}", *sides]
    if math.isfinite(row.df_effect):
        return [f"F({round(row.df_effect, 2):g}, {round(row.df_error, 2):g}) = {row.statistic:.2f}"]
    symbols = (symbol for name, symbol in SYMBOLS.items() if row.test.startswith(name))
    return [*(f"{symbol} = {_number(row.statistic, 1)}" for symbol in symbols), *sides]


def _estimate(row: Any) -> str:
    """To the second digit of its interval's width."""
    width = row.estimate_high - row.estimate_low
    if not width > 0:
        return _number(row.estimate, 2)
    decimals = max(0, 1 - math.floor(math.log10(width / 2)))
    value, low, high = (
        _number(x, decimals) for x in (row.estimate, row.estimate_low, row.estimate_high)
    )
    return f"{value}, 95% CI [{low}, {high}]"


def _p(name: str, p: float) -> str:
    return f"{name} < .001" if p < 0.001 else f"{name} = {p:.3f}".replace(" 0.", " .")


def _size(row: Any, value: float) -> str:
    text = _number(value, 2)
    return text if row.effect in UNBOUNDED or abs(value) >= 1 else text.replace("0.", ".")


def _number(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}".replace("-", "\N{MINUS SIGN}")
