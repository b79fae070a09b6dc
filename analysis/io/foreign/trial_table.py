"""A table of trials recorded elsewhere. docs/reference/trial-tables.md describes the columns."""

import re
from dataclasses import replace
from pathlib import Path

from ....protocols.amplifier.montages import MONTAGES
from ....protocols.errors import collecting, suggest
from ....protocols.files.annotations import ARRAYS, TABLES, TEXTGRID, feature_name
from ....protocols.files.names import as_stored
from ....protocols.files.tables import ALSO_CALLED, Row, read_table
from ..formats.samples import SLOWEST, Stored
from .described import participant_rows, person_key, visit_name
from .listing import (
    ATTENDED,
    ListedEeg,
    ListedParticipant,
    ListedTrial,
    Stimulus,
    Talkers,
    channel_of_file,
    named_targets,
)

REQUIRED = ("participant", "trial", "eeg", "attended")
OPTIONAL = (
    *("ignored", "condition", "onset", "duration", "sfreq", "montage"),
    *("marker", "occurrence", "stream", "audio channel", "envelope sfreq"),
    *("attended channel", "ignored channel", "attended start", "ignored start"),
)
ANNOTATION = rf"(?i)({'|'.join(map(re.escape, (TEXTGRID, *TABLES, *ARRAYS)))})\b"


def read_trial_table(path: Path) -> list[ListedParticipant]:
    """One error names every faulty row."""
    people: dict[str, ListedParticipant] = {}
    lines: dict[tuple[str, str, str], int] = {}
    rows, described = read_table(path, REQUIRED, OPTIONAL), participant_rows(path.parent)
    with collecting() as attempt:
        for row in rows:
            with attempt():
                name, trial = row.text("participant"), _trial(row)
                person = people.setdefault(name.casefold(), ListedParticipant(name, []))
                if person.name != name:
                    raise row.problem("participant", f'is this "{person.name}"? Spell them alike.')
                first = lines.setdefault((name, trial.visit.casefold(), trial.name), row.line)
                if first != row.line:
                    raise row.problem("trial", f"row {first} has it too. Name each once.")
                own = described.get(person_key(name))
                person.trials.append(replace(trial, described=(own,) if own else ()))
    if len({(name, trial) for name, _, trial in lines}) < len(lines):  # each visit counts from 1
        for trials in (person.trials for person in people.values()):
            trials[:] = [replace(x, name=f"ses-{x.visit:0>2}_trial-{x.name:0>2}") for x in trials]
    return list(people.values())


def _trial(row: Row) -> ListedTrial:
    row.text("attended")
    attended = tuple(each for talkers in _targets(row, ATTENDED) for each in talkers)
    start = max(0, min(each.start or 0 for each in attended))
    trial = ListedTrial(
        row=row,
        name=row.text("trial"),
        condition=row.cells.get("condition") or "all",
        eeg=_eeg(row),
        targets=named_targets(attended, _targets(row, "ignored")),
        turns=((0, None), (start, ATTENDED)) if start else ((0, ATTENDED),),
        onset=row.seconds("onset"),
        duration=row.seconds("duration"),
        marker=row.cells.get("marker", ""),
        occurrence=_occurrence(row),
        audio_channel=row.cells.get("audio channel", ""),
        envelope_sfreq=_rate(row, "envelope sfreq"),
        visit=visit_name(row.cells.get("visit", row.cells.get("session", ""))),
    )
    for name, talkers in trial.targets.items():
        column = name.split()[0]
        if len({each.file.is_array for each in talkers}) != 1:
            raise row.problem(column, "name talkers who take turns by sounds alone, or envelopes.")
        if name != ATTENDED and _as_heard(talkers) & _as_heard(attended):
            raise row.problem(column, "it names the attended stimulus. Name only the ignored ones.")
    if (trial.onset or 0) < 0 and not trial.marker:
        raise row.problem("onset", "it is negative. Count seconds from the start of the EEG.")
    if trial.duration is not None and trial.duration <= 0:
        raise row.problem("duration", "give the seconds, or leave it empty for the whole stimulus.")
    _refuse_a_further_column_of_speech(trial)
    return trial


def _refuse_a_further_column_of_speech(trial: ListedTrial) -> None:
    """As the researcher's own, its talker would be dropped without a word."""
    row, known = trial.row, {None, *(each.file for each in trial.stimuli)}
    for column, cell in row.cells.items():
        is_ignored = re.fullmatch(rf"ignored \w|{ALSO_CALLED['ignored']}", column)
        if is_ignored and _stored(row, cell) not in known:
            raise row.problem(column, 'list all ignored speech in "ignored", with | between.')


def _as_heard(talkers: Talkers) -> set[object]:
    return {(each.file, each.channel, each.start or 0) for each in talkers}


def _eeg(row: Row) -> ListedEeg:
    source = ListedEeg(
        file=_file(row, "eeg", row.text("eeg")),
        sfreq=_rate(row, "sfreq"),
        montage=row.cells.get("montage", "").lower(),
        stream=row.cells.get("stream", ""),
    )
    if source.montage not in ("", *MONTAGES):
        raise row.problem("montage", f"there is no such cap. {suggest(source.montage, MONTAGES)}")
    if source.sfreq is None and source.file.path.suffix.lower() == ".npy":
        raise row.problem("sfreq", "an .npy file does not know its rate. Give it, in Hz.")
    return source


def _rate(row: Row, column: str) -> float | None:
    if (rate := row.number(column)) is not None and rate < SLOWEST:
        raise row.problem(column, f"give the rate in Hz, which is at least {SLOWEST}.")
    return rate


def _occurrence(row: Row) -> int | None:
    if (number := row.number("occurrence")) is not None and (number < 1 or number % 1):
        raise row.problem("occurrence", "write 1 for the first, 2 for the second, and so on.")
    return None if number is None else int(number)


def _targets(row: Row, column: str) -> list[Talkers]:
    """`|` parts targets, and `+` the talkers of one, unless a file's name has that sign in it."""
    names = filter(None, map(str.strip, row.cells.get(column, "").split("|")))
    parted = [[name] if _stored(row, name) else name.split("+") for name in names]
    channels, starts = (_for_each(row, f"{column} {x}", len(parted)) for x in ("channel", "start"))
    targets = []
    for parts, text, start in zip(parted, channels, starts, strict=True):
        channel = channel_of_file(row, f"{column} channel", text)
        seconds = replace(row, cells={f"{column}_start": start}).seconds(f"{column}_start")
        files = (_file(row, column, part.strip()) for part in parts)
        targets.append(tuple(Stimulus(file, channel, seconds, column=column) for file in files))
    for heading, cell in row.cells.items():
        if heading.startswith(f"{column} ") and re.search(ANNOTATION, cell) and targets:
            targets = _annotated(row, heading, targets)
    return targets


def _annotated(row: Row, heading: str, targets: list[Talkers]) -> list[Talkers]:
    """With a column such as attended_words, which has a file for each of their stimuli."""
    name, cell = feature_name(heading.partition(" ")[2]), row.cells[heading]
    column, n_stimuli = heading.replace(" ", "_"), sum(map(len, targets))
    parts = [cell] if n_stimuli == 1 else re.split(r"[|+]", cell)
    if len(parts) != n_stimuli:
        raise row.problem(column, f"name a file for each of the {n_stimuli} stimuli.")
    # One that is missing matters only to the method that reads it.
    files = (_stored(row, x) or Stored(row.path.parent / x) for x in map(str.strip, parts))
    return [
        tuple(x._replace(annotations=(*x.annotations, (name, next(files)))) for x in talkers)
        for talkers in targets
    ]


def _for_each(row: Row, column: str, n_targets: int) -> list[str]:
    """A cell has one value for all targets, or one for each with `|` between them."""
    values = [value.strip() for value in row.cells.get(column, "").split("|")]
    if len(values) not in (1, n_targets):
        remedy = f"give one value, or one for each of the {n_targets} targets."
        raise row.problem(column.replace(" ", "_"), remedy)
    return values if len(values) == n_targets else values * n_targets


def _file(row: Row, column: str, name: str) -> Stored:
    if found := _stored(row, name):
        return found
    path = row.path.parent / name.replace("\\", "/")
    raise row.problem(column, f"{path} is missing. Paths start from the table's folder.")


def _stored(row: Row, name: str) -> Stored | None:
    within = re.fullmatch(r"(?i)(.+\.mat) *: *([\w.{}(), ]+)", name)
    file, variable = within.groups() if within else (name, "")
    path = as_stored(row.path.parent / file.replace("\\", "/"))
    try:
        return Stored(path, variable) if file and path.exists() else None
    except OSError:  # a name that is too long
        return None
