"""The sections that every report shares: statistics, and responses beside their null."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..statistics.pooling import p_over_people
from ..statistics.responses import null_p
from .figures import (
    BAND,
    GREY,
    SPEECH_COLOURS,
    WIDTH,
    Chart,
    Curve,
    mean_curve,
    plain,
    response_panels,
    tidy,
)

CENTRAL = ["Fz", "FCz", "Cz", "FC1", "FC2"]
MOST_PANELS = 8


def group_sections(tables: Mapping[str, Any], alpha: float) -> dict[str, Any]:
    statistics, responses, null = map(tables.get, ("statistics", "responses", "null"))
    findings = [] if statistics is None else statistics.to_dict("records")
    return {
        "findings": [row for row in findings if not row["note"]],
        "untested": [row for row in findings if row["note"]],
        "corrected": any(np.isfinite(row["p_corrected"]) for row in findings),
        "alpha": alpha,
        "with_the_paper_s": any(np.isfinite(row["p_as_in_paper"]) for row in findings),
        "response_figure": None if responses is None else _response_figure(responses),
        "has_ignored": responses is not None and (responses["speech"] == "ignored").any(),
        "null_figure": None if null is None else _null_figure(null),
        "central": responses is not None and responses["channel"].isin(CENTRAL).any(),
        "null": None if null is None else _null_summary(null, alpha),
    }


def _null_summary(null: Any, alpha: float) -> dict[str, float]:
    r = null.pivot(index="participant", columns="shift", values="r").to_numpy()
    group = r.mean(axis=0)
    facts = {"r": group[0], "bound": np.quantile(group[1:], 1 - alpha), "n_shifts": len(group) - 1}
    p = max(null_p(group), p_over_people(r[:, 0] - r[:, 1:].mean(axis=1)))
    return facts | {"n": len(r), "above": (null_p(r) < alpha).sum(), "p": p}


def _response_figure(responses: Any) -> Chart:
    """At the central electrodes, or else as the spread over all channels."""
    by = ["condition", "speech", "participant", "lag_s"]
    central = responses[responses["channel"].isin(CENTRAL)]
    channels = (central if len(central) else responses).groupby(by, sort=False)["weight"]
    people = (channels.mean() if len(central) else channels.std(ddof=0)).rename("weight")
    panels: dict[str, list[Curve]] = {}
    numbers = []
    for (condition, speech), own in people.reset_index().groupby(by[:2], sort=False):
        curve = mean_curve(_on_common_lags(own))
        numbers.append(curve.assign(condition=condition, speech=speech))
        if condition in panels or len(panels) < MOST_PANELS:
            colour = SPEECH_COLOURS[speech]
            panels.setdefault(condition, []).append(Curve(curve, colour))
    colours = {name: c for name, c in SPEECH_COLOURS.items() if name in {*responses["speech"]}}
    figure = response_panels(panels, colours, "Response (µV)")
    return Chart("responses", figure, pd.concat(numbers))


def _on_common_lags(curves: Any) -> Any:
    """People × lags. Their EEG may have different rates."""
    table = curves.pivot(index="lag_s", columns="participant", values="weight")
    return table.interpolate("index", limit_direction="both").T


def _null_figure(null: Any) -> Chart:
    figure = Figure(figsize=(WIDTH, 2.4), layout="constrained")
    axes = tidy(figure.subplots())
    people = null.groupby("participant", sort=False)["r"]
    rows = [(name, r.iloc[0], *np.quantile(r.iloc[1:], [0.05, 0.95])) for name, r in people]
    for x, (_, r, low, high) in enumerate(rows):
        axes.vlines(x, low, high, color=BAND, linewidth=7)
        axes.plot(x, r, "o", color=SPEECH_COLOURS["attended"], markersize=4)
    axes.axhline(0, color=GREY, linewidth=0.6)
    names = [plain(name[:10]) for name, *_ in rows]
    axes.set_xticks(range(len(rows)), names, fontsize=8, rotation=90 * (len(rows) > 12))
    axes.set(xlim=(-1, len(rows)), ylabel="Correlation")
    columns = ["participant", "r", "null_low", "null_high"]
    return Chart("null", figure, pd.DataFrame(rows, columns=columns))
