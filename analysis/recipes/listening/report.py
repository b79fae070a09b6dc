"""What the report on listening against distractors says."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ....protocols.listening.settings import CONDITIONS, ListeningAnalysis
from ...evaluation.windows import nearest_window
from ...report.data import Report, ReportData
from ...report.figures import BAND, FEATURE_COLOURS, GREY, WIDTH, legend, tidy, window_axis
from ...report.gating import gating_section
from ...report.page import render_page
from ...report.scores import pooled
from .result import CONTRASTS, ListeningResult

METHODS = {"net": "envelope tracking", "entropy": "spectral entropy"}
AXES = {"net": "Tracking (Spearman's ρ)", "entropy": "Entropy (bits)"}
AGAINST = {"pooled": "arithmetic and reading"}
COLOURS = {
    "listening": "#0072B2",
    "arithmetic": "#D55E00",
    "reading": "#E69F00",
    "movie": "#CC79A7",
}
SHOWN_WINDOWS = (10, 30)
MOST_DOTS = 1500


def listening_report(data: ReportData[ListeningResult], settings: ListeningAnalysis) -> Report:
    results, tables, accuracy = data.results, data.tables, data.accuracy
    cells = pooled(accuracy, ["condition", "method", "window_s"], settings.alpha)
    windows = sorted(set(accuracy["window_s"]))
    contrasts = {
        name: AGAINST.get(name, name) for name in CONTRASTS if name in {*accuracy["condition"]}
    }
    methods = {name: label for name, label in METHODS.items() if name in {*accuracy["method"]}}
    main = next(iter(contrasts))
    window = nearest_window({key[2] for key in cells if key[0] == main}, SHOWN_WINDOWS[1])
    parts = [
        f"{100 * cell.accuracy:.0f}% by {label}{'' if cell.above_chance else ' (within chance)'}"
        for method, label in methods.items()
        if (cell := cells.get((main, method, window)))
    ]
    headline = (
        f"From {window:g} s of EEG, accuracy in telling listening from {contrasts[main]} was "
        f"{' and '.join(parts)}. Guessing gives 50%."
    )
    shown = list(dict.fromkeys(nearest_window(windows, each) for each in SHOWN_WINDOWS))
    records = [result.session.record for result in results]
    parts = list(CONDITIONS.values())
    by_part = sorted(records[0].plan.trials, key=lambda trial: parts.index(trial.condition))
    return render_page(
        "listening/report.html",
        data,
        headline,
        settings=settings,
        first=results[0],
        people=list(dict.fromkeys(accuracy["participant"])),
        study=records[0].study,
        minutes=[round(trial.duration / 60, 1) for trial in by_part],
        cells=cells,
        each=pooled(accuracy, ["participant", "condition", "method", "window_s"], settings.alpha),
        contrasts=contrasts,
        methods=methods,
        main=main,
        windows=windows,
        window=window,
        feature_figure=_feature_figure(tables["features"], list(methods), shown),
        accuracy_figure=_accuracy_figure(accuracy, contrasts, methods),
        gating=gating_section(tables["gating"]),
        scores=tables["scores"].to_dict("records"),
    )


def _feature_figure(features: Any, methods: list[str], windows: list[float]) -> Figure:
    figure = Figure(figsize=(WIDTH, 0.4 + 2.4 * len(methods)), layout="constrained")
    grid = figure.subplots(len(methods), len(windows), sharey="row", squeeze=False)
    for (row, column), axes in np.ndenumerate(grid):
        _dots(tidy(axes), features[features["window_s"] == windows[column]], methods[row])
        axes.set_title(f"{windows[column]:g} s windows" if row == 0 else "", fontsize=10)
        axes.set_ylabel(AXES[methods[row]] if column == 0 else "")
    return figure


def _dots(axes: Axes, features: Any, method: str) -> None:
    rng = np.random.default_rng(0)
    conditions = [name for name in COLOURS if name in {*features["condition"]}]
    for x, name in enumerate(conditions):
        values = rng.permutation(features[features["condition"] == name][method].to_numpy())[
            :MOST_DOTS
        ]
        places = x + rng.uniform(-0.22, 0.22, len(values))
        axes.plot(
            places, values, ".", color=COLOURS[name], alpha=0.5, markersize=4, markeredgewidth=0
        )
    means = features.groupby(["participant", "condition"])[method].mean().unstack()[conditions]
    axes.plot(means.to_numpy().T, "o-", color="black", markersize=3.5, linewidth=0.8)
    axes.set_xticks(range(len(conditions)), conditions)
    axes.set_xlim(-0.5, len(conditions) - 0.5)


def _accuracy_figure(accuracy: Any, contrasts: dict[str, str], methods: dict[str, str]) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.1), layout="constrained")
    grid = figure.subplots(1, len(contrasts), sharey=True, squeeze=False)[0]
    for axes, (contrast, label) in zip(grid, contrasts.items(), strict=True):
        rows = accuracy[accuracy["condition"] == contrast]
        threshold = rows.groupby("window_s")["threshold"].mean()
        axes.fill_between(threshold.index, 50, 100 * threshold, color=BAND, linewidth=0)
        for method in methods:
            people = rows[rows["method"] == method].groupby("window_s")["accuracy"]
            mean, spread = 100 * people.mean(), 100 * people.std().fillna(0)
            colour = FEATURE_COLOURS[method]
            axes.fill_between(
                mean.index, mean - spread, mean + spread, color=colour, alpha=0.18, linewidth=0
            )
            axes.plot(mean, "o-", color=colour, markersize=4, clip_on=False)
        tidy(axes).axhline(50, color=GREY, linestyle=":", linewidth=1)
        axes.set_title(label, fontsize=10)
        window_axis(axes, list(threshold.index))
    grid[0].set(
        ylabel="Accuracy (%)", ylim=(max(0, min(45, 100 * accuracy["accuracy"].min() - 5)), 100)
    )
    colours = {label: FEATURE_COLOURS[method] for method, label in methods.items()}
    legend(figure, colours, [Patch(color=BAND, label="within chance")])
    return figure
