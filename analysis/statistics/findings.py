"""What a test gives, and the correction of a family of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

NO_VARIANCE = 1e-18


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
    """Where the paper's test does not fit its data, and ours is another."""
    interval_of: str = ""
    ci_low: float = np.nan
    ci_high: float = np.nan
    df_effect: float = np.nan
    df_error: float = np.nan
    estimate_of: str = ""
    estimate: float = np.nan
    estimate_low: float = np.nan
    estimate_high: float = np.nan
    n_missing: float = np.nan
    subject: str = ""
    """What its sentence begins with, such as "The effect of noise on accuracy". It is no column."""

    def too_few(self, needed: int) -> "Statistic":
        return self._replace(note=f"Too few participants: this test needs {needed}.")

    def constant(self) -> "Statistic":
        return self._replace(note="The values do not vary.")


def benjamini_hochberg(findings: Sequence[Statistic]) -> list[Statistic]:
    corrected = iter(stats.false_discovery_control([f.p for f in findings if not f.note]))
    return [f if f.note else f._replace(p_corrected=float(next(corrected))) for f in findings]


def statistics_table(findings: Sequence[Statistic]) -> pd.DataFrame:
    return pd.DataFrame(findings, columns=list(Statistic._fields))
