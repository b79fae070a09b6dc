"""A study's design as tables: its conditions, its length, and what it still needs."""

from ..design import Design, DesignTable
from ..files.programs import locating_errors
from ..plan import Trial
from ..timeline import clock, length_in_words
from .folder import Study


def design_tables(study: Study) -> tuple[str, list[DesignTable]]:
    """With its length in words."""
    if describe := study.protocol.design:
        with locating_errors(describe):
            plan, needs = describe(study.settings, study.materials)
    else:
        plan, needs = Design(study.plan("01"))
    by_condition: dict[str, list[Trial]] = {}
    for trial in plan.trials:
        by_condition.setdefault(trial.condition, []).append(trial)
    factors = list(dict.fromkeys(name for trial in plan.trials for name in trial.factors or ()))
    rows: list[list[object]] = []
    for condition, trials in by_condition.items():
        levels = [(trials[0].factors or {}).get(name, "") for name in factors] or [condition]
        rows.append([*levels, len(trials), clock(sum(trial.duration for trial in trials))])
    if factors:
        rows.sort(key=lambda row: [(isinstance(cell, str), cell) for cell in row])
    rows = [[f"{x:g}" if isinstance(x, float) else x for x in row] for row in rows]
    columns = [*(factors or ["Condition"]), "Trials", "Minutes"]
    visits = "One visit" if study.n_visits == 1 else f"Each of the {study.n_visits} visits"
    length = f"{visits} has {len(plan.trials)} trials. {length_in_words(plan)}"
    return length, [DesignTable("Conditions of a visit", columns, rows), *needs]
