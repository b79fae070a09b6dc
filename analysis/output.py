"""From the results of all sessions to the tables, and from those to the report."""

import json
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from ..protocols.errors import UserError
from ..protocols.files.cache import Cache
from ..protocols.files.privacy import without_own_folders
from .columns import column_table
from .execution.records import unpack
from .execution.tasks import Failure, Outcome, Task
from .io.csv_files import as_csv
from .io.dataset import Dataset
from .left_out import left_out_table
from .levels import level_table
from .methods import Methods
from .recipes.best.result import BEST, BestResult
from .recipes.best.tables import best_tables
from .report.data import ReportData
from .results import Result
from .tables import (
    accuracy_table,
    channel_table,
    fold_tables,
    grand_average_table,
    quality_table,
    response_tables,
    tracking_table,
)

WARNING = "Warning: "
"""How a note begins that casts doubt on the result."""

Columns = dict[str, tuple[Any, str]]
"""A table as the cache can hold it: each column's values and type."""


class Output(NamedTuple):
    headline: str
    notes: list[str]
    tables: dict[str, Columns]
    files: dict[str, bytes]
    """By their names in the results folder. The report is the last."""


def conclude(
    dataset: Dataset, chosen: Methods, done: Sequence[tuple[Task, Outcome]], cache: Cache
) -> Output:
    from .report.general import general_report  # Matplotlib is slow to import

    recipe, kind = chosen.recipe, chosen.recipe_class
    results, of_recipe, of_best = _results(done, chosen)
    failures = [(task.label, each.reason) for task, each in done if isinstance(each, Failure)]
    decoded = {result.label for result in results}
    notes = [
        reason if label in decoded else f"{reason} That {dataset.unit_name} is left out."
        for label, reason in failures
    ]
    notes = list(
        dict.fromkeys(dataset.notes + notes + _exclusion_note(dataset) + _notes_of(results))
    )
    warnings = _by_whom(results, [result.warnings() for result in results])

    accuracy: Any = accuracy_table(results, recipe.settings.alpha)
    lab_methods = [decoder.name for decoder in recipe.decoders]
    in_windows = accuracy[accuracy["method"].isin([*kind.REPORTED, BEST, *lab_methods])]
    notes += _unfit_windows(of_recipe, in_windows, recipe.settings.windows)
    if accuracy.empty:
        reasons = notes or [f"{' and '.join(recipe.methods)} does not apply to these conditions."]
        raise UserError(" ".join([f"Nothing in {dataset.path} can be decoded.", *reasons]))
    reported = accuracy[accuracy["method"].isin(kind.REPORTED)]
    home = dataset.study or (dataset.path if dataset.path.is_dir() else dataset.path.parent)
    shareable = partial(without_own_folders, inside=home)
    left_out = left_out_table(dataset, results, dict(failures))
    left_out["reason"] = list(map(shareable, left_out["reason"]))
    tables = {
        "accuracy": accuracy,
        "tracking": tracking_table(results),
        "quality": quality_table(results),
        "grand_average": grand_average_table(accuracy, recipe.settings.alpha),
        "channels": channel_table(results),
        "left_out": left_out,
        **({} if dataset.is_table else {"levels": level_table(dataset.units, cache)}),
        **fold_tables(results, recipe.settings.alpha),
        **best_tables(of_best, recipe.settings.alpha),
    }
    if not reported.empty:
        tables |= recipe.tables(of_recipe, dataset.units) | response_tables(of_recipe)
        tables |= recipe.statistics(tables)

    data = ReportData(
        title=dataset.title,
        results=results if reported.empty else of_recipe,
        tables=tables,
        accuracy=reported,
        notes=list(map(shareable, notes)),
        warnings=list(map(shareable, warnings)),
        alpha=recipe.settings.alpha,
        lab_methods=lab_methods,
        lab_recipe=kind.LAB_DECODERS if lab_methods else "",
    )
    headline, page, figures = general_report(data) if reported.empty else recipe.report(data)

    tables["accuracy"] = accuracy.drop(columns="n_independent")  # programs rely on its columns
    tables["columns"] = column_table(tables)
    used = chosen.used | {"sessions": [result.label for result in results]}
    files = {f"{name}.csv": as_csv(table) for name, table in tables.items()}
    files |= {f"figures/{name}": content for name, content in figures.items()}
    files |= {"settings.json": f"{json.dumps(used, indent=1)}\n".encode(), "report.html": page}
    notes = [f"{WARNING}{warning}" for warning in warnings] + notes
    headline = f"Simulated. {headline}" if dataset.simulated else headline
    columns = {name: _columns(table) for name, table in tables.items()}
    return Output(headline, notes, columns, files)


def restore_table(columns: Columns) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series(values, dtype=dtype) for name, (values, dtype) in columns.items()}
    )


def _columns(table: pd.DataFrame) -> Columns:
    return {str(name): (values.to_numpy(), str(values.dtype)) for name, values in table.items()}


def _results(
    done: Sequence[tuple[Task, Outcome]], chosen: Methods
) -> tuple[list[Result], list[Result], list[BestResult]]:
    """One for each session, with all methods' accuracies; the recipe's; and those of "best"."""
    by_session: dict[str, Result] = {}
    of_recipe, of_best = [], []
    for task, outcome in done:
        if isinstance(outcome, Failure):
            continue
        result = unpack(outcome, task.unit)
        if isinstance(result, BestResult):
            of_best.append(result)
            result = result.common
        if task.decode == chosen.recipe.decode:
            of_recipe.append(result)
        if task.for_comparison:
            if task.label in by_session:
                by_session[task.label].folds += result.folds
        elif (first := by_session.setdefault(task.label, result)) is not result:
            first.accuracies += result.accuracies
            first.tracking += result.tracking
            first.folds += result.folds
            first.notes += result.notes
    return list(by_session.values()), of_recipe, of_best


def _exclusion_note(dataset: Dataset) -> list[str]:
    counts = Counter(each.kind for each in dataset.exclusions)
    listed = ", ".join(f"{kind}: {n}" for kind, n in counts.items())
    return [f"{dataset.exclusion_file.path.name} is applied ({listed})."] if counts else []


def _notes_of(results: list[Result]) -> list[str]:
    return _by_whom(results, [result.notes + result.losses() for result in results])


def _by_whom(results: list[Result], notes: list[list[str]]) -> list[str]:
    """Each once, after the names of those to whom it applies, unless that is everyone."""
    labels: dict[str, list[str]] = {}
    for result, own in zip(results, notes, strict=True):
        for note in dict.fromkeys(own):
            labels.setdefault(note, []).append(result.label)
    return [
        note if len(names) == len(results) else f"{', '.join(names)}: {note}"
        for note, names in labels.items()
    ]


def _unfit_windows(
    results: list[Result], accuracy: pd.DataFrame, windows: Sequence[float]
) -> list[str]:
    unfit = sorted(set(windows) - set(accuracy["window_s"]))
    if not unfit or not any(result.tracking or result.accuracies for result in results):
        return []
    return [
        f"Windows of {', '.join(f'{window:g}' for window in unfit)} s are left out: "
        "too few of them fit in the held-out EEG."
    ]
