"""How order, side and material are spread over the participants so far, and replacing someone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from ..design import DesignTable
from ..errors import UserError, suggest
from ..files.names import Excerpt
from ..plan import Plan, Trial
from ..sounds import Recording
from ..study import STUDY_FILE, Study, participant_id
from ..study.rows import read_rows, take_row
from .folder import Session, participant_folder, session_folders
from .planning import place_in_design
from .progress import ids_in_use


def balance_tables(study: Path) -> list[DesignTable]:
    """From each participant's last session of each visit. Those who were replaced do not count."""
    rows, records = read_rows(study), {}
    for folder in session_folders(study):
        try:
            record = Session(folder).record
        except UserError:  # the table of progress shows it as damaged
            continue
        records[record.participant, record.visit, record.simulated is not None] = record
    only_simulated = all(simulated for *_, simulated in records)
    kept = [record for (*_, simulated), record in records.items() if simulated == only_simulated]
    plans = dict.fromkeys(record.participant for record in kept)
    dropped = {old: new for new, old in rows.replaces.items()}
    states = dict.fromkeys(rows.replaces, "not yet") | dict.fromkeys(plans, "yes")
    states |= {old: f"no, replaced by {new}" for old, new in dropped.items()}
    people: list[list[object]] = []
    for name in sorted(states):
        group, row = place_in_design(study, name)
        people.append([name, f"{row} of {group}" if group else row, states[name]])
    counted = [record.plan for record in kept if record.participant not in dropped]
    title = "Simulated participants" if plans and only_simulated else "Participants"
    return [
        DesignTable(title, ["Participant", "Row", "Counted"], people),
        *counted_in(counted),
    ]


def counted_in(plans: Sequence[Plan]) -> list[DesignTable]:
    """The order, the sides and the materials."""
    return [
        _counts("Order: each condition's place in the session", "Condition", _places(plans)),
        _counts("Side: what is attended first", "Condition", _sides(plans)),
        _materials(plans),
    ]


def replace_participant(opened: Study, dropped: str, replacement: str) -> None:
    """The replacement gets the same order, sides and materials. No session is touched."""
    dropped, replacement = participant_id(dropped), participant_id(replacement)
    study, rows = opened.folder, read_rows(opened.folder)
    if not opened.is_counterbalanced:
        raise UserError(
            f"{study / STUDY_FILE} balances nothing, so nobody has a place to take over. "
            "Give the new participant the next ID."
        )
    if dropped not in (known := ids_in_use(study)):
        hint = suggest(dropped, known) if known else "Nobody has taken part yet."
        raise UserError(f'{study} has no participant "{dropped}". {hint}')
    for new in (new for new, old in rows.replaces.items() if old == dropped):
        raise UserError(f'"{dropped}" is replaced already, by "{new}". Replace that one instead.')
    has_begun = replacement in rows.taken or any(
        not Session(folder).record.simulated
        for folder in session_folders(participant_folder(study, replacement))
    )
    if has_begun or replacement == dropped:
        raise UserError(f'"{replacement}" has a place in {study} already. Choose a new ID.')
    take_row(study, replacement, place_in_design(study, dropped)[1], replaces=dropped)


def _block_starts(plan: Plan) -> list[Trial]:
    """A run of one condition is a block. Where factors are crossed, each trial stands alone."""
    blocks = groupby(plan.trials, lambda trial: trial.number if trial.factors else trial.condition)
    return [next(trials) for _, trials in blocks]


def _places(plans: Sequence[Plan]) -> Iterable[tuple[str, int]]:
    for plan in plans:
        for place, first in enumerate(_block_starts(plan), start=1):
            yield first.condition, place


def _sides(plans: Sequence[Plan]) -> Iterable[tuple[str, str]]:
    for first in (first for plan in plans for first in _block_starts(plan)):
        yield first.condition, next((s.target for s in first.segments if s.target), "nothing")


def _counts(title: str, what: str, pairs: Iterable[tuple[str, str | int]]) -> DesignTable:
    counts = Counter(pairs)
    names, levels = (sorted({pair[index] for pair in counts}) for index in (0, 1))
    rows: list[list[object]] = [
        [name, *(counts[str(name), level] for level in levels)] for name in names
    ]
    return DesignTable(title, [what, *map(str, levels)], rows)


def _materials(plans: Sequence[Plan]) -> DesignTable:
    pairs, numbers = [], defaultdict(list)
    for trial in (trial for plan in plans for trial in plan.trials):
        attended = {segment.target for segment in trial.segments}
        for target, (source, *_) in trial.talkers.items():
            recording = source.sound.recording
            is_passage = isinstance(recording, Recording) and recording.cuts is not None
            file = Excerpt.parse(recording.file).file if is_passage else recording.file
            name = file.removeprefix("materials/")
            pairs.append((name, trial.condition if target in attended else "ignored"))
            numbers[name].append(trial.number)
    table = _counts("Material: in which condition it is attended", "Recording", pairs)
    for row in table.rows:
        row.append(f"{sum(numbers[row[0]]) / len(numbers[row[0]]):.1f}")
    return table._replace(columns=[*table.columns, "mean trial number"])
