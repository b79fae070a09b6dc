"""The report's section on the method "encoding"."""

from collections.abc import Mapping, Sequence
from textwrap import fill, shorten
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import interpolate

from ...protocols.analysis_settings import PeakWindow
from ..io.electrodes import placed
from ..methods.encoding.choice import ACOUSTIC
from ..statistics.responses import BEYOND, RIDGE, SPEECH, lags_in
from .data import ReportData
from .figures import (
    GREY,
    SPEECH_COLOURS,
    WIDTH,
    Chart,
    draw_curve,
    draw_scalp_map,
    mean_curve,
    plain,
    tidy,
)

MOST_ROWS, MOST_MAPS = 12, 4
MAPS_IN_A_ROW = 5


def encoding_section(data: ReportData) -> dict[str, Any] | None:
    """The values for encoding.html."""
    if "encoding" not in data.tables:
        return None
    encoding = data.found["encoding"]
    curves = data.found["response_curves"]
    features = list(encoding["feature"].unique())
    has_places = placed(list(encoding["channel"].unique()), data.montage)[1] is not None
    windows = list(map(PeakWindow.parse, data.settings.peaks))
    draw = _Responses(data, windows[:MOST_MAPS] if has_places else [])
    whole = encoding[encoding["feature"] == features[0]]
    by_channel = whole.pivot_table("r", "participant", "channel").mean()
    groups = {name: own for name, own in data.layout.groups.items() if own}
    n_rows = curves["condition"].nunique() + len({*groups.values()})
    return {
        "features": features,
        "own": [name for name in features if name not in ACOUSTIC],
        "has_spectrogram": not data.found["session"]["has_envelopes"].any(),
        "has_ignored": (curves["speech"] == SPEECH[1]).any(),
        "has_places": has_places,
        "channels": max(curves["channels"], key=len).split(),
        "r": whole.groupby("participant")["r"].mean().mean(),
        "best": (by_channel.idxmax(), by_channel.max()),
        "windows": windows,
        "ridge": RIDGE,
        "beyond": BEYOND,
        "prediction": _prediction(encoding, features, data.montage if has_places else None),
        "overview": draw.chart("response_functions", {x: {"feature": [x]} for x in features}),
        # One at a time, as the page asks for them.
        "details": ((name, draw.by_condition(name, groups)) for name in features if n_rows > 1),
        "is_cut": n_rows > MOST_ROWS,
    }


class _Responses:
    """A row for each choice of responses: their mean, and its maps in the peaks' windows."""

    def __init__(self, data: ReportData, windows: Sequence[PeakWindow]) -> None:
        self._curves = data.found["response_curves"]
        self._functions = data.found["response_functions"]
        self._windows = windows
        self._montage = data.montage

    def by_condition(self, feature: str, groups: Mapping[str, str]) -> Chart:
        rows = {}
        for group in sorted({*groups.values()}):
            rows[f"Group {group}"] = {
                "participant": [x for x, own in groups.items() if own == group]
            }
        if len(conditions := self._curves["condition"].unique()) > 1:
            rows |= {name: {"condition": [name]} for name in conditions}
        chosen = {
            name: own | {"feature": [feature]} for name, own in list(rows.items())[:MOST_ROWS]
        }
        return self.chart(f"responses_to_{feature}", chosen, one_scale=True)

    def chart(
        self, name: str, rows: Mapping[str, Mapping[str, list[str]]], one_scale: bool = False
    ) -> Chart:
        figure = Figure(figsize=(WIDTH, 0.6 + 1.5 * len(rows)), layout="constrained")
        widths = [3, *[1] * len(self._windows)]
        grid = figure.subplots(len(rows), len(widths), width_ratios=widths, squeeze=False)
        maps = [self._maps(_chosen(self._functions, own)) for own in rows.values()]
        limits = [max((each.abs().max() for each in own), default=0) for own in maps]
        numbers = []
        for (title, chosen), (axes, *others), own, limit in zip(
            rows.items(), grid, maps, limits, strict=True
        ):
            curves = self._draw_curves(axes, _chosen(self._curves, chosen))
            numbers += [curve.assign(row=title) for curve in curves]
            axes.set_title(plain(shorten(title, 60)), fontsize=10, loc="left")
            if one_scale and axes is not grid[0, 0]:
                axes.sharey(grid[0, 0])
                axes.autoscale_view()
            _draw_maps(others, own, self._montage, max(limits) if one_scale else limit, "µV")
        for axes, (peak, start, end) in zip(grid[0, 1:], self._windows, strict=True):
            axes.set_title(f"{plain(peak)}, {1000 * start:.0f}–{1000 * end:.0f} ms", fontsize=9)
        grid[-1, 0].set_xlabel("Lag (ms)")
        if self._curves["speech"].nunique() > 1:
            keys = [grid[0, 0].plot([], color=c, label=x)[0] for x, c in SPEECH_COLOURS.items()]
            figure.legend(handles=keys, loc="outside lower right", ncols=2, frameon=False)
        return Chart(name, figure, pd.concat(numbers))

    def _draw_curves(self, axes: Axes, rows: Any) -> list[Any]:
        tidy(axes).axhline(0, color=GREY, linewidth=0.6)
        axes.set_ylabel("µV")
        curves = []
        for speech, own in rows.groupby("speech", sort=False):
            curve = mean_curve(own.pivot_table("weight", "participant", "lag_s"))
            lags = np.linspace(curve["lag_s"].min(), curve["lag_s"].max(), 4 * len(curve))
            smooth = interpolate.CubicSpline(curve["lag_s"], curve)(lags)
            draw_curve(axes, pd.DataFrame(smooth), SPEECH_COLOURS[speech])
            curves.append(curve.assign(speech=speech))
        return curves

    def _maps(self, rows: Any) -> list[Any]:
        """Of the attended speech, where there is any."""
        rows = rows[rows["speech"] == min(rows["speech"].unique(), default="")]
        lags = lags_in(rows)
        people = rows.groupby(["participant", "channel"])[list(lags)].mean()
        mean = people.groupby("channel").mean().T
        if mean.empty:
            return [pd.Series(dtype=float)] * len(self._windows)
        spline = interpolate.CubicSpline(list(lags.values()), mean)
        return [
            pd.Series(spline.integrate(start, end) / (end - start), mean.columns)
            for _, start, end in self._windows
        ]


def _chosen(table: Any, values: Mapping[str, list[str]]) -> Any:
    return table[np.all([table[name].isin(own) for name, own in values.items()], axis=0)]


def _draw_maps(
    row: Sequence[Axes], maps: Sequence[Any], montage: str, limit: float, unit: str
) -> None:
    """On one scale."""
    picture = None
    for axes, values in zip(row, maps, strict=True):
        picture = draw_scalp_map(axes, values.to_dict(), montage, limit) or picture
        axes.set_axis_off()
    if picture:
        bar = row[-1].figure.colorbar(picture, ax=row[-1], shrink=0.8)  # pyright: ignore
        bar.set_label(unit, fontsize=8)
        bar.ax.tick_params(labelsize=7)


def _prediction(encoding: Any, features: Sequence[str], montage: str | None) -> Chart:
    """Each person's unique shares, and below them the group's maps."""
    n_rows = 0 if montage is None else 1 + len(features) // MAPS_IN_A_ROW
    figure = Figure(figsize=(WIDTH, 2.1 + 1.6 * n_rows), layout="constrained")
    parts = figure.subfigures(
        1 + bool(n_rows), height_ratios=[2.1, 1.6 * n_rows][: 1 + bool(n_rows)], squeeze=False
    )
    axes = tidy(parts[0, 0].subplots())
    people = encoding.pivot_table("unique_r", "participant", "feature")[features]
    axes.axhline(0, color=GREY, linewidth=0.6)
    places = np.arange(len(features))
    colour = SPEECH_COLOURS[SPEECH[0]]
    summary = mean_curve(people)
    axes.plot(places - 0.05, people.T.to_numpy(), "o", color=colour, alpha=0.4, markersize=3)
    axes.errorbar(places + 0.05, summary["mean"], summary["margin"], fmt="s", color=colour)
    axes.set_xticks(places, [plain(fill(shorten(name, 30), 14)) for name in features])
    axes.set(xlim=(-0.5, len(features) - 0.5), ylabel="Unique share (r)")
    by_channel = encoding.groupby(["feature", "participant", "channel"])[["r", "unique_r"]].mean()
    means = by_channel.groupby(["feature", "channel"]).mean()
    if montage is not None:
        maps = {"All features": means["r"][features[0]]}
        maps |= {f"Unique: {name}": means["unique_r"][name] for name in features}
        grid = parts[1, 0].subplots(n_rows, min(MAPS_IN_A_ROW, len(maps)), squeeze=False)
        for axes in grid.flat:
            axes.set_axis_off()
        for axes, (title, values) in zip(grid.flat, maps.items(), strict=False):
            _draw_maps([axes], [values], montage, 0, "r")
            axes.set_title(plain(shorten(title, 24)), fontsize=9)
    return Chart("prediction", figure, means.reset_index())
