"""The sections that every report shares: statistics, and responses beside their null."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..statistics.responses import null_p
from .figures import BAND, GREY, WIDTH, Chart, by_panel, legend, plain, tidy

CENTRAL = ["Fz", "FCz", "Cz", "FC1", "FC2"]
SPEECH_COLOURS = {"attended": "#0072B2", "ignored": "#D55E00"}


def group_sections(tables: Mapping[str, Any], alpha: float) -> dict[str, Any]:
    statistics, responses, null = map(tables.get, ("statistics", "responses", "null"))
    findings = [] if statistics is None else statistics.to_dict("records")
    return {
        "findings": [row for row in findings if not row["note"]],
        "untested": [row for row in findings if row["note"]],
        "corrected": any(np.isfinite(row["p_corrected"]) for row in findings),
        "alpha": alpha,
        "response_figure": None if responses is None else _response_figure(responses, null),
        "central": responses is not None and responses["channel"].isin(CENTRAL).any(),
        "null": None if null is None else _null_summary(null, alpha),
    }


def _null_summary(null: Any, alpha: float) -> dict[str, float]:
    r = null.pivot(index="participant", columns="shift", values="r").to_numpy()
    group = r.mean(axis=0)
    facts = {"r": group[0], "bound": np.quantile(group[1:], 1 - alpha), "n_shifts": len(group) - 1}
    return facts | {"n": len(r), "above": (null_p(r) < alpha).sum(), "p": null_p(group)}


def _response_figure(responses: Any, null: Any) -> Chart:
    figure = Figure(figsize=(WIDTH, 3), layout="constrained")
    left, *right = map(tidy, figure.subplots(1, 1 if null is None else 2, squeeze=False)[0])
    central, by = responses[responses["channel"].isin(CENTRAL)], ["speech", "lag_s", "participant"]
    curves = (
        central.groupby(by)["weight"].mean()
        if len(central)
        else responses.groupby(by)["weight"].std(ddof=0)
    )
    colours = {name: c for name, c in SPEECH_COLOURS.items() if name in {*responses["speech"]}}
    shown = {}
    for name, colour in colours.items():
        people = curves[name].groupby("lag_s")
        mean, error = people.mean(), people.sem().fillna(0)
        shown[name] = pd.DataFrame({"weight": mean, "standard_error": error}).reset_index()
        left.fill_between(
            1000 * mean.index, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0
        )
        left.plot(1000 * mean.index, mean, color=colour)
    left.axhline(0, color=GREY, linewidth=0.6)
    left.set(xlabel="Lag (ms)", ylabel="Response (arbitrary units)")
    if null is not None:
        (axes,) = right
        people = list(null.groupby("participant", sort=False)["r"])
        rows = [(name, r.iloc[0], *np.quantile(r.iloc[1:], [0.05, 0.95])) for name, r in people]
        shown["null"] = pd.DataFrame(rows, columns=["participant", "r", "null_low", "null_high"])
        for x, (_, r, low, high) in enumerate(rows):
            axes.vlines(x, low, high, color=BAND, linewidth=7)
            axes.plot(x, r, "o", color=SPEECH_COLOURS["attended"], markersize=4)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.set_xticks(
            range(len(people)), [plain(name[:10]) for name, _ in people], fontsize=7, rotation=90
        )
        axes.set(xlim=(-1, len(people)), ylabel="Correlation")
    legend(figure, colours)
    return Chart("responses", figure, by_panel(**shown))
