"""`aadlab power`: from a pilot's recordings to how many people and minutes a study needs."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..protocols.errors import Progress, UserError, no_progress
from ..protocols.files.locks import reading_sessions
from .conclusion import found_in
from .execution import workers
from .execution.rounds import do_jobs, list_jobs
from .io.dataset import Dataset, find_dataset, with_design, without_label
from .io.formats.arrays import keep_only
from .io.sessions import study_of
from .methods.following import FOLLOWING
from .papers.choosing import Training, choose
from .report.headline import USUAL_WINDOW, common_window
from .statistics.pooling import mean_of
from .statistics.power import MOST_PEOPLE
from .tables.common import accuracy_table, copied_participants
from .tables.factors import Layout
from .tables.planning import BETWEEN, WITHIN, predicted_accuracies, sample_sizes, spreads

FEWEST = 3  # participants
WINDOWS = (1, 2, 5, 10, 20, 30, 60)
MINUTES = (5, 10, 20, 40)
NEAR_THE_TOP = 0.95


class Aim(NamedTuple):
    effect: float = 5
    """In percentage points of accuracy."""
    power: float = 0.8
    window: float | None = None
    minutes: Sequence[float] = ()
    method: str = ""

    def check(self) -> None:
        if not 0.5 <= self.effect <= 50:
            raise UserError(f"Give the effect in points, from 0.5 to 50. It is {self.effect:g}.")
        if not 0.5 <= self.power <= 0.99:
            raise UserError(f"Give the power as a share, from 0.5 to 0.99. It is {self.power:g}.")
        if not all(0.5 <= each <= 600 for each in self.minutes):
            raise UserError("Give the minutes of one condition, from 0.5 to 600.")


class Pilot(NamedTuple):
    counts: Any
    """Of one method, with the layout's columns."""
    window: float
    alpha: float
    is_simulated: bool = False
    notes: Sequence[str] = ()


def plan_from_pilot(
    path: Path, aim: Aim, settings: Path | None = None, progress: Progress = no_progress
) -> str:
    """The answer, as text in columns. No result is written, and earlier decoding is used again."""
    aim.check()
    with reading_sessions(study_of(without_label(path))):
        pilot = _decoded(find_dataset(path), aim, settings, progress)
    return "\n".join(plan_in_words(pilot, aim))


def _decoded(dataset: Dataset, aim: Aim, overrides: Path | None, progress: Progress) -> Pilot:
    named = [aim.method] if aim.method else []
    chosen = choose(dataset, named, [], Training(), overrides)
    if aim.window is not None and aim.window not in (windows := chosen.asked.settings.windows):
        chosen = choose(dataset, named, sorted([*windows, aim.window]), Training(), overrides)
    paper = chosen.paper
    settings = chosen.asked.settings
    dataset = with_design(dataset, settings)
    jobs = [
        job
        for unit in dataset.units
        for job in list_jobs(unit, chosen.methods_for(unit), dataset.protocol, dataset.cache)
    ]
    perform = partial(workers.perform, n_cores=1, scheduler="", progress=progress)
    found, notes = found_in(dataset, do_jobs(jobs, dataset.cache, paper.heard, perform))
    keep_only(())
    if not len(counts := found.get("counts", ())):
        raise UserError(" ".join([f"Nothing in {dataset.path} can be decoded.", *notes]))
    counts = counts[~counts["participant"].isin(list(copied_participants(found)))]
    methods = [name for name in counts["method"].unique() if name not in FOLLOWING]
    asked = aim.method.rpartition(":")[2].strip().lower()
    method = min(methods, key=lambda name: (name.lower() != asked, name not in paper.reported))
    counts = counts[counts["method"] == method]
    window = common_window(counts, aim.window or getattr(settings, "window", USUAL_WINDOW))
    if aim.window and window != aim.window:
        raise UserError(f"Windows of {aim.window:g} s do not fit all of the pilot. Try {window:g}.")
    counts = Layout(dataset.facts).with_columns(counts)
    return Pilot(counts, window, settings.alpha, dataset.simulated, notes)


def plan_in_words(pilot: Pilot, aim: Aim) -> Iterator[str]:
    counts = pilot.counts
    window = pilot.window
    cells = counts[counts["window_s"] == window]
    mean = mean_of(accuracy_table({"counts": cells}, pilot.alpha), pilot.alpha)
    by_design, minutes = spreads(cells)
    yield from pilot.notes
    if pilot.is_simulated:
        yield "Simulated. These figures test the software, and say nothing about people."
    yield f"The pilot: N = {mean.n_participants}, with {minutes:.1f} minutes in each condition."
    yield f"With {cells['method'].iloc[0]}, their accuracy from {window:g} s was {mean.in_words}."
    if not mean.above_chance:
        yield "That is within chance, so there may be no accuracy for a condition to change."
    if mean.accuracy > NEAR_THE_TOP:
        yield "That leaves little room above it. A shorter window shows an effect better."
    yield ""
    if mean.n_participants < FEWEST or np.isnan(by_design[BETWEEN].variance):
        yield f"A number of people needs a pilot of {FEWEST} participants or more."
    else:
        yield from _people(
            cells, aim, sorted(aim.minutes or {*MINUTES, round(minutes, 1)}), pilot.alpha
        )
    yield ""
    yield "The accuracy at each window length, predicted from all that were measured:"
    yield f"{'Seconds':>9}  {'Predicted (95% CI)':<22}Measured"
    windows = sorted({*WINDOWS, *counts["window_s"]})
    for seconds, predicted, low, high, measured in predicted_accuracies(counts, windows).to_numpy():
        interval = f" ({100 * low:.0f} to {high:.0%})" * (mean.n_participants > 1)
        known = "" if np.isnan(measured) else f"{measured:.0%}"
        yield f"{seconds:9g}  {f'{predicted:.0%}{interval}':<22}{known}".rstrip()


def _people(cells: Any, aim: Aim, minutes: Sequence[float], alpha: float) -> Iterator[str]:
    sizes = sample_sizes(cells, aim.effect / 100, minutes, alpha, aim.power)
    yield f"To find {aim.effect:g} points with {aim.power:.0%} power, at a two-sided p < {alpha:g}:"
    yield f"{'Minutes':>9}  {'People, for two conditions':<30}People in each of two groups"
    for length, rows in sizes.groupby("minutes"):
        people = {
            x.design: f"{_count(x.people)} ({_count(x.low)} to {_count(x.high)})"
            for x in rows.itertuples()
        }
        yield f"{length:9g}  {people[WITHIN]:<30}{people[BETWEEN]}"
    yield "Minutes are for each condition. In brackets is the 95% interval that the pilot allows."
    if cells.groupby(["visit", "condition"]).ngroups == 1:
        yield "The pilot has one condition. Two are taken to correlate 0.5 over people."


def _count(people: float) -> str:
    return f"{people:,.0f}" if np.isfinite(people) else f"over {MOST_PEOPLE:,}"
