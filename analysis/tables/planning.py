"""What a pilot says of a larger study. Both take rows of `count`, with their participants."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..evaluation.chance import TAIL
from ..statistics.pooling import t_margin
from ..statistics.power import Spread, accuracy_from, people_needed, separation_of

WITHIN, BETWEEN = "two conditions", "two groups"


def predicted_accuracies(counts: Any, windows: Sequence[float]) -> pd.DataFrame:
    """The mean over people at each window length, with its interval, and what was measured."""
    curves = {}
    for key, own in counts.groupby(["participant", "condition"]):
        columns = (own[name].to_numpy() for name in ("accuracy", "n_windows", "window_s", "chance"))
        curves[key] = accuracy_from(separation_of(*columns), windows, own["chance"].mean())
    people = np.asarray(pd.DataFrame(curves).T.groupby(level=0).mean())
    mean = people.mean(axis=0)
    margin = t_margin(people, TAIL)
    measured = counts.groupby(["window_s", "participant"])["accuracy"].mean().groupby("window_s")
    columns = {
        "window_s": windows,
        "predicted": mean,
        "low": (mean - margin).clip(0, 1),
        "high": (mean + margin).clip(0, 1),
        "measured": measured.mean().reindex(windows).to_numpy(),
    }
    return pd.DataFrame(columns)


def spreads(cells: Any, effect: float = 0) -> tuple[dict[str, Spread], float]:
    """Of a difference between conditions, and of a person's accuracy. Then a cell's minutes.

    `cells` are of one window length. A cell is a session's condition, and has a `group`.
    """
    n = cells["n_windows"]
    # Even a cell with no mistake is uncertain, so each is given half a right and a wrong window.
    likely = (cells["accuracy"] * n + 0.5) / (n + 1)
    of_one_window = (n + 1) / n * cells["inflation"] / cells["n_independent"]
    noise = float((likely * (1 - likely) * of_one_window).mean())
    lower = (likely - effect / 2).clip(0)
    planned = max(noise, float((lower * (1 - lower) * of_one_window).mean()))
    table = cells.pivot_table("accuracy", ["group", "participant"], ["visit", "condition"])
    deviations = table - table.groupby("group").transform("mean")
    df = max(1, len(table) - table.index.get_level_values("group").nunique())
    n_free = (table.groupby("group").count() - 1).clip(0).to_numpy().sum()
    between = Spread(float(np.nansum(deviations**2) / max(1, n_free)), df, noise, planned)
    # From one condition, as if people's true accuracies in two of them correlated by one half.
    within = Spread(between.variance + noise, df, 2 * noise, 2 * planned)
    if (df_within := int(n_free - df)) > 0:
        own = deviations.sub(deviations.mean(axis=1), axis=0)
        within = within._replace(variance=2 * float(np.nansum(own**2)) / df_within, df=df_within)
    return {WITHIN: within, BETWEEN: between}, float((n * cells["window_s"]).mean() / 60)


def sample_sizes(
    cells: Any, effect: float, minutes: Sequence[float], alpha: float, power: float
) -> Any:
    """For each design and each length of a condition. `effect` is a share, as an accuracy is."""
    by_design, pilot_minutes = spreads(cells, effect)
    rows = []
    for design, spread in by_design.items():
        for length in minutes:
            variances = spread.with_data(length / pilot_minutes)
            groups = 1 if design == WITHIN else 2
            needed = [people_needed(effect, each, alpha, power, groups) for each in variances]
            rows.append((design, length, np.sqrt(variances[0]), *needed))
    return pd.DataFrame(rows, columns=["design", "minutes", "sd", "people", "low", "high"])
