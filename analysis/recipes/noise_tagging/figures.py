"""The figures of the noise-tagging report. `labels` and `colours` are by condition."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...evaluation.pooling import PooledAccuracy
from ...report import figures
from ...report.figures import WIDTH, Chart, Curve
from .result import CHANCE, SFREQ, CcaComponent, SoundExcerpt

METHODS = {"ecca": "eCCA", "rcca": "rCCA"}
PANELS = {"ecca": ["eCCA: envelope"], "rcca": ["rCCA: short event", "rCCA: long event"]}

Cells = dict[tuple[str, str], dict[float, PooledAccuracy]]
"""By condition and method, and then by window."""


def mean_models(models: list[CcaComponent]) -> list[CcaComponent]:
    """Averaged over sessions, each scaled to a peak of 1."""
    groups: dict[tuple[str, str], list[CcaComponent]] = {}
    for model in models:
        groups.setdefault((model.condition, model.method), []).append(model)
    means = []
    for key, group in groups.items():
        patterns = pd.DataFrame([model.pattern for model in group])
        pattern = patterns.div(patterns.abs().max(axis=1), axis=0).mean()
        response = np.mean([m.responses / np.abs(m.responses).max() for m in group], axis=0)
        means.append(CcaComponent(*key, dict(pattern), response))  # pyright: ignore
    return means


def accuracy_figure(cells: Cells, labels: dict[str, str], colours: dict[str, str]) -> Figure:
    curves, threshold = [], {}
    for (condition, method), row in cells.items():
        accuracies = np.array([cell.accuracy for cell in row.values()])
        curves.append(Curve(np.array(list(row)), accuracies, colours[condition], method == "ecca"))
        for window, cell in row.items():
            threshold[window] = max(cell.threshold, threshold.get(window, 0))
    dashes = {METHODS[method]: method == "ecca" for _, method in cells}
    key = {labels[condition]: colour for condition, colour in colours.items()}
    return figures.accuracy_curves(curves, CHANCE, threshold, key, dashes)


def pattern_figure(
    models: list[CcaComponent], labels: dict[str, str], montage: str
) -> Chart | None:
    shown = [model for model in models if model.condition in labels]
    patterns = {(METHODS[m.method], labels[m.condition]): m.pattern for m in shown}
    rows = sorted({row for row, _ in patterns})
    figure = figures.scalp_maps(patterns, rows, list(labels.values()), montage)
    numbers = [(*m[:2], *pair) for m in shown for pair in m.pattern.items()]
    table = pd.DataFrame(numbers, columns=["condition", "method", "channel", "pattern"])
    return Chart("patterns", figure, table) if figure else None


def response_figure(
    models: list[CcaComponent], labels: dict[str, str], colours: dict[str, str]
) -> Chart:
    panels: dict[str, list[Curve]] = {}
    numbers = []
    for model in sorted((m for m in models if m.condition in labels), key=lambda m: m.method):
        lags = np.arange(len(model.responses)) / SFREQ
        for title, response in zip(PANELS[model.method], model.responses.T, strict=True):
            panels.setdefault(title, []).append(Curve(lags, response, colours[model.condition]))
            names = {"panel": title, "condition": model.condition}
            numbers.append(pd.DataFrame(names | {"lag_s": lags, "response": response}))
    figure = figures.response_panels(panels, {labels[c]: colour for c, colour in colours.items()})
    return Chart("components", figure, pd.concat(numbers))


def tag_figure(
    excerpts: list[SoundExcerpt], labels: dict[str, str], colours: dict[str, str]
) -> Chart:
    """The paper's Figure 1. The least modulated sound stands behind each."""
    shown, behind = [each for each in excerpts if each.condition in labels], excerpts[0]
    peak = max(behind.highest.max(), -behind.lowest.min()) or 1
    figure = Figure(figsize=(WIDTH, 0.5 + 0.75 * len(shown)), layout="constrained")
    grid = figure.subplots(len(shown), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, each in zip(grid, shown, strict=True):
        for sound, colour in ((behind, figures.BAND), (each, colours[each.condition])):
            axes.fill_between(
                sound.times, sound.lowest / peak, sound.highest / peak, color=colour, linewidth=0.3
            )
        figures.tidy(axes).plot(each.times, each.gain, color="black", linewidth=0.9)
        axes.set(ylabel=labels[each.condition], yticks=[-1, 0, 1], ylim=(-1.1, 1.15))
    grid[-1].set(xlabel="Time in the story (s)", xlim=behind.times[[0, -1]])
    numbers = pd.concat(pd.DataFrame(each._asdict()) for each in shown)
    return Chart("tags", figure, numbers.rename(columns={"times": "time_s"}))
