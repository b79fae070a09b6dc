"""From what the methods have found in each session to the tables, and from those to the report."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from ..protocols.errors import UserError
from ..protocols.files.cache import Cache
from ..protocols.files.privacy import without_own_folders
from .evaluation.accuracy import CELL
from .execution.jobs import AnalysisJob, Failure, Outcome
from .io.csv_files import as_csv
from .io.dataset import Dataset
from .io.units import Unit, label_of, sessions_of
from .io.visits import AllVisits
from .papers.answering import answer
from .papers.choosing import Chosen
from .preprocessing.prepare import FINDINGS
from .preprocessing.quality import losses
from .report.data import ReportData
from .report.questions import first_sentences
from .results import FINDING, WARNING, Result, Tables
from .statistics.pooling import pooled_table
from .tables.columns import column_table
from .tables.common import (
    ONLY_FOR_POOLING,
    accuracy_table,
    common_tables,
    copied_participants,
    response_tables,
    with_copied_sessions,
)
from .tables.design import design_as_run
from .tables.factors import GROUP, VISIT, Layout
from .tables.left_out import left_out_table
from .tables.levels import level_table


def conclude(
    dataset: Dataset, chosen: Chosen, outcomes: Mapping[AnalysisJob, Outcome], cache: Cache
) -> Result:
    """Its first note is the headline. Its attachments are the files of the results' folder."""
    from .report.page import general_report  # Matplotlib is slow to import

    paper, settings = chosen.paper, chosen.asked.settings
    results = _by_unit(dataset, outcomes)
    failures = [(job.unit, own.reason) for job, own in outcomes.items() if isinstance(own, Failure)]
    found = _joined(results)
    accuracy = accuracy_table(found, settings.alpha)
    warnings, notes = _notes(dataset, results, failures)
    notes += _unfit_windows(found, accuracy, chosen)
    records = [session.record for session in sessions_of(results)]
    design = design_as_run(records, dataset.replaces) if records else None
    notes += design.notes() if design else []
    notes += [
        f"{copy} has the EEG and the speech of {original}, so the group counts them as one person."
        for copy, original in copied_participants(found).items()
    ]
    warnings += [
        f"{name} has the same EEG in two sessions, and is left out of any test of reliability. "
        "See that each visit names its own recordings."
        for name in (with_copied_sessions(found) if found else ())
    ]
    if accuracy.empty:
        reasons = notes or [
            f"{' and '.join(chosen.asked.names)} does not apply to these conditions."
        ]
        raise UserError(" ".join([f"Nothing in {dataset.path} can be decoded.", *reasons]))

    home = dataset.study or (dataset.path if dataset.path.is_dir() else dataset.path.parent)
    shareable = partial(without_own_folders, inside=home)
    summaries = list(filter(None, dict.fromkeys(job.method.summarise for job in outcomes)))
    pool = partial(_pooled_tables, chosen=chosen, units=dataset.units, summaries=summaries)
    tables = pool(found)
    tables["left_out"] = left_out_table(dataset, results, dict(failures))
    tables["left_out"]["reason"] = list(map(shareable, tables["left_out"]["reason"]))
    if sessions := sessions_of(dataset.units):
        tables["levels"] = level_table(sessions, cache)
    decoded = {(unit.participant, unit.name) for unit in results}
    facts = [each for each in dataset.facts if (each.participant, each.session) in decoded]
    layout = Layout(facts, conditions_are_levels=not paper.has_own_conditions)
    written = (
        _by_design(tables, found, layout, pool, settings.alpha) if layout.has_design else tables
    )
    of_visits = _across_visits(outcomes)
    answers = answer(written, found | of_visits, layout, list(results), chosen, list(outcomes))
    written = {**written, **answers.tables}

    data = ReportData(
        title=dataset.title,
        units=list(results),
        found=found,
        tables=tables,
        reported=paper.reported,
        notes=list(map(shareable, notes)),
        warnings=list(map(shareable, warnings)),
        settings=settings,
        lab_methods=[lab.name for lab in chosen.asked.labs],
        lab_recipe=paper.lab_recipe,
        preprocessing=paper.preprocessing,
        design=design,
        layout=layout,
        answers=answers,
    )
    is_the_paper_s = accuracy["method"].isin(paper.reported).any()
    report = paper.report(data) if is_the_paper_s else general_report(data)

    tables = written | {"accuracy": written["accuracy"].drop(columns=ONLY_FOR_POOLING)}
    tables["columns"] = column_table(tables, answers.meanings)
    used = chosen.used | {"sessions": list(map(label_of, results))}
    files = {f"{name}.csv": as_csv(table) for name, table in tables.items()}
    files |= {f"figures/{name}": content for name, content in report.figures.items()}
    files["settings.json"] = f"{json.dumps(used, indent=1)}\n".encode()
    files["report.html"] = report.html  # the last, so that it is there only if all are
    headline = f"Simulated. {report.headline}" if dataset.simulated else report.headline
    said = [*(WARNING + each for each in warnings), *(FINDING + x for x in first_sentences(data))]
    return Result(tables, [headline, *said, *notes], files)


def found_in(dataset: Dataset, outcomes: Mapping[AnalysisJob, Outcome]) -> tuple[Tables, list[str]]:
    """The methods' tables, and then their warnings and why any failed."""
    results = _by_unit(dataset, outcomes)
    warnings = [WARNING + each for each in _notes(dataset, results, [])[0]]
    reasons = (each.reason for each in outcomes.values() if isinstance(each, Failure))
    return _joined(results), [*warnings, *dict.fromkeys(reasons)]


def _joined(results: Mapping[Unit, Result]) -> dict[str, Any]:
    return Result.joined(_with_names(unit, result) for unit, result in results.items()).tables


def _pooled_tables(
    found: Tables,
    chosen: Chosen,
    units: Sequence[Unit],
    summaries: Sequence[Callable[[Tables, float], Tables]],
) -> dict[str, Any]:
    """All that are made from what the methods have found."""
    paper, settings = chosen.paper, chosen.asked.settings
    accuracy = accuracy_table(found, settings.alpha)
    tables = common_tables(found, accuracy, settings.alpha)
    for summarise in summaries:
        tables |= summarise(found, settings.alpha)
    if accuracy["method"].isin(paper.reported).any():
        tables |= paper.tables({**found, **tables}, units, settings)
        tables |= response_tables(found)
    return tables


def _by_design(
    tables: Tables, found: Tables, layout: Layout, pool: Callable[[Tables], Tables], alpha: float
) -> dict[str, Any]:
    """The tables with the layout's columns. Those that pool visits are made again for each."""
    tables = dict(tables)
    if len(layout.visits) > 1:
        own = {visit: layout.of_visit(found, visit) for visit in layout.visits}
        visits = {visit: pool(rows) for visit, rows in own.items() if len(rows["counts"])}
        for name in [name for name, table in tables.items() if layout.lacks_visits(table)]:
            parts = (
                Result({name: each[name].assign(visit=n)})
                for n, each in visits.items()
                if name in each
            )
            tables |= Result.joined(parts).tables
    accuracy = layout.with_columns(tables["accuracy"])
    by = [GROUP, VISIT, *CELL]
    tables["grand_average"] = pooled_table(accuracy.sort_values(by), by, alpha)
    return {name: layout.with_columns(table) for name, table in tables.items()}


def _by_unit(dataset: Dataset, outcomes: Mapping[AnalysisJob, Outcome]) -> dict[Unit, Result]:
    """All methods together. What the guards have found is as the first of them has it."""
    parts: dict[Unit, list[Result]] = {unit: [] for unit in dataset.units}
    for job, outcome in outcomes.items():
        earlier = parts.get(job.unit)
        if earlier is None or isinstance(outcome, Failure) or (job.method.borrowed and not earlier):
            continue
        result = Result.from_bytes(outcome)
        names = [name for name in result.tables if not (earlier and name in FINDINGS)]
        if job.method.borrowed:
            names = [name for name in names if name in job.method.borrowed]
            result.notes.clear()
        earlier.append(Result({name: result.tables[name] for name in names}, result.notes))
    return {unit: Result.joined(own) for unit, own in parts.items() if own}


def _across_visits(outcomes: Mapping[AnalysisJob, Outcome]) -> dict[str, Any]:
    """What was found in the units that join a participant's visits, apart from their flaws."""
    found = Result.joined(
        _with_names(job.unit, Result.from_bytes(outcome))
        for job, outcome in outcomes.items()
        if isinstance(job.unit, AllVisits) and isinstance(outcome, bytes)
    )
    return {name: table for name, table in found.tables.items() if name not in FINDINGS}


def _with_names(unit: Unit, result: Result) -> Result:
    tables = {name: table.copy() for name, table in result.tables.items()}
    for table in tables.values():
        table.insert(0, "participant", unit.participant)
        table.insert(1, "session", unit.name)
    return Result(tables)


def _notes(
    dataset: Dataset, results: Mapping[Unit, Result], failures: Sequence[tuple[Unit, str]]
) -> tuple[list[str], list[str]]:
    """The warnings, and the other notes."""
    notes = list(dataset.notes)
    for unit, reason in failures:
        is_lost = unit in dataset.units and unit not in results
        notes.append(f"{reason} That {dataset.unit_name} is left out." if is_lost else reason)
    if counts := Counter(each.kind for each in dataset.exclusions):
        listed = ", ".join(f"{kind}: {n}" for kind, n in counts.items())
        notes.append(f"{dataset.exclusion_file.path.name} is applied ({listed}).")
    warnings = []
    for note, whose in _by_whom(results):
        (warnings if note.startswith(WARNING) else notes).append(whose + note.removeprefix(WARNING))
    return warnings, list(dict.fromkeys(notes))


def _by_whom(results: Mapping[Unit, Result]) -> Iterator[tuple[str, str]]:
    """Each note once, with the names of those to whom it applies, unless that is everyone."""
    labels: dict[str, list[str]] = {}
    for unit, result in results.items():
        for note in [*result.notes, *losses(unit, result.tables)]:
            labels.setdefault(note, []).append(label_of(unit))
    for note, names in labels.items():
        yield note, "" if len(names) == len(results) else f"{', '.join(names)}: "


def _unfit_windows(found: Tables, accuracy: Any, chosen: Chosen) -> list[str]:
    is_asked = accuracy["method"].isin([*chosen.paper.reported, *chosen.beside_the_paper_s])
    unfit = sorted(set(chosen.asked.settings.windows) - set(accuracy[is_asked]["window_s"]))
    if not unfit or not (is_asked.any() or len(found.get("tracking", ()))):
        return []
    return [
        f"Windows of {', '.join(f'{window:g}' for window in unfit)} s are left out: "
        "too few of them fit in the held-out EEG."
    ]
