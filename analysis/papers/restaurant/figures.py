"""The figures that the restaurant adds to those of any competing talkers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ....protocols.restaurant.plan import RATINGS
from ...evaluation.chance import adjusted_accuracy
from ...report.figures import GREY, WIDTH, Chart, by_panel, tidy
from ...statistics.pooling import PERSON
from ...statistics.rank_tests import FEWEST
from ..competing.figures import dots_on_bars

NAMES = [name.replace("_", " ").capitalize() for name in RATINGS]


def adjusted_accuracies(accuracy: Any, findings: Mapping[str, Any]) -> Chart:
    """The paper's Figure 4. `findings` are those of the competing talkers' report."""
    rows, dots, intervals = accuracy[accuracy["window_s"] == findings["window"]], {}, {}
    for name, cell in findings["main"].items():
        label = findings["labels"][name]
        own = rows[rows["condition"] == name]
        dots[label] = own.groupby("participant", sort=False)["adjusted_accuracy"].mean().to_dict()
        intervals[label] = [adjusted_accuracy(x, cell.chance) for x in (cell.ci_low, cell.ci_high)]
    figure = Figure(figsize=(WIDTH, 2.8), layout="constrained")
    axes = tidy(figure.subplots())
    dots_on_bars(axes, dots, intervals, findings["colours"])
    axes.axhline(0, color=GREY, linestyle=":")
    axes.set(ylabel="Adjusted accuracy", ylim=(min(-0.05, axes.get_ylim()[0]), 1))
    return Chart("adjusted_accuracy", figure, rows.drop(columns=PERSON))


def rating_scatter(trials: Any) -> Chart | None:
    """The paper's Supplementary Figure 1."""
    if trials["participant"].nunique() < FEWEST:
        return None
    figure = Figure(figsize=(WIDTH, 4.4), layout="constrained")
    for axes, name, label in zip(
        figure.subplots(2, 3, sharey=True).flat, RATINGS, NAMES, strict=True
    ):
        tidy(axes).plot(trials[name], trials["adjusted_accuracy"], ".", alpha=0.5)
        axes.set(xlabel=label, xlim=(-5, 105))
    figure.supylabel("Adjusted accuracy", fontsize=10)
    return Chart("ratings", figure, trials[["participant", "trial", "adjusted_accuracy", *RATINGS]])


def rating_correlations(trials: Any, people: Any) -> Chart | None:
    """The paper's Supplementary Figure 2, beside accuracy against the matrix threshold."""
    if len(people) < FEWEST:
        return None
    figure = Figure(figsize=(WIDTH, 3.5), layout="constrained")
    heat, matrix = figure.subplots(1, 2)
    rho = trials[list(RATINGS)].corr("spearman")
    image = heat.imshow(rho, cmap="RdBu_r", vmin=-1, vmax=1)
    for (row, column), value in np.ndenumerate(rho):
        if row != column and np.isfinite(value):
            colour = "white" if abs(value) > 0.6 else "black"
            heat.text(
                column, row, f"{value:.2f}", ha="center", va="center", fontsize=7, color=colour
            )
    heat.set_xticks(range(len(NAMES)), NAMES, rotation=45, ha="right", fontsize=8)
    heat.set_yticks(range(len(NAMES)), NAMES, fontsize=8)
    figure.colorbar(image, shrink=0.7, label="ρ")
    tidy(matrix).plot(people["threshold"], people["adjusted_accuracy"], "o", color="#D55E00")
    matrix.set(xlabel="Matrix threshold (dB)", ylabel="Adjusted accuracy")
    matrix.locator_params("x", nbins=4)
    matrix.set_visible(people["threshold"].notna().any())
    numbers = by_panel(
        correlations=rho.reset_index(names="rating"),
        matrix=people[["participant", "threshold", "adjusted_accuracy"]],
    )
    return Chart("rating_correlations", figure, numbers)
