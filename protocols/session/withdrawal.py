"""Find and delete what a study holds about a participant who withdraws.

No paradigm's code is run, and no link is followed in deleting.
"""

import codecs
import csv
import io
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import UserError, suggest
from ..files.disk import LOCK_FILE, delete, reserved, write_whole
from ..files.tables import Row
from ..study import participant_id, study_folder
from ..study.exclusions import (
    EXCLUSIONS_FILE,
    Exclusion,
    find_name,
    read_exclusions,
    save_exclusions,
)
from ..study.rows import ROWS_FILE, read_rows
from .answers import COLUMNS as ANSWER_COLUMNS
from .folder import participant_folder
from .mentions import has_label, is_in_result, is_in_table
from .progress import participants

RESULT_FILES = (
    *("report.html", "settings.json", "errors.log", "*.csv"),
    *("figures/*.csv", "figures/*.svg", "cache/results"),
)
COPIES_ELSEWHERE = (
    "Copies outside the study, which aadlab cannot see. Delete the participant from backups, "
    "exports, results that were written elsewhere, paper forms, and your list of names."
)


class Deletion(NamedTuple):
    place: Path
    description: str
    paths: list[Path]
    """The place itself, or those of its files that go."""


class Withdrawal(NamedTuple):
    study: Path
    participant: str
    deletions: list[Deletion]
    """In the order in which they are made. The recordings come last."""
    edited: list[Path]
    """Tables that lose only the participant's rows: the exclusions, and exported answers."""
    remaining: list[str]
    """Sentences on what stays, and why."""

    def in_words(self) -> str:
        """What to show before asking."""
        lines = [f"This deletes participant {self.participant} from {self.study}, for good:"]
        lines += [
            f"- {each.place.relative_to(self.study)}: {each.description}"
            for each in reversed(self.deletions)
        ]
        lines += [
            f"- {path.relative_to(self.study)}: this participant's rows" for path in self.edited
        ]
        return "\n".join([*lines, "", "What stays:", *(f"- {each}" for each in self.remaining)])


def plan_withdrawal(path: Path, typed_id: str) -> Withdrawal:
    """Nothing is changed yet."""
    study, participant = study_folder(path), participant_id(typed_id)
    files = list(_files_in(study))
    recordings = _recordings(study, participant, files)
    results = _results(study, participant, files, [each.place for each in recordings])
    deleted = {path for each in recordings + results for path in each.paths}
    files = [file for file in files if deleted.isdisjoint([file, *file.parents])]
    edited = [file for file in files if _is_answer_export(file) and is_in_result(file, participant)]
    if _exclusions_of_others(study, participant) != read_exclusions(study / EXCLUSIONS_FILE):
        edited.append(study / EXCLUSIONS_FILE)
    known = participants(study)
    meant = find_name(participant, known)  # a row of "03" may be written as 3
    if not (recordings or results or (edited and not meant)):
        hint = suggest(meant or participant, known) if known else "It has no participants."
        raise UserError(f'{study} holds no data of a participant "{participant}". {hint}')
    if (cache := study / "cache" / "results").exists():
        results.append(Deletion(cache, "everyone's cached decoding results", [cache]))
    remaining = _remaining(study, participant, [file for file in files if file not in edited])
    return Withdrawal(study, participant, results + recordings, edited, remaining)


def withdraw(withdrawal: Withdrawal) -> None:
    """If this is cut off, a second withdrawal finds what is left."""
    study, participant = withdrawal.study, withdrawal.participant
    own = participant_folder(study, participant)
    kept_exclusions = _exclusions_of_others(study, participant)
    paths = [path for deletion in withdrawal.deletions for path in deletion.paths]
    if own.is_symlink() and not own.exists():
        _delete(own)
    with reserved(own):  # so that no session of theirs is running, or begins
        for path in paths:
            if path != own:
                _delete(path)
        if not own.is_symlink():
            for path in own.iterdir():
                if path.name != LOCK_FILE:  # Windows deletes no file that is open
                    _delete(path)
    _delete(own)
    for place in sorted((each.place for each in withdrawal.deletions), reverse=True):
        for folder in (place / "figures", place):
            with suppress(OSError):  # it holds a researcher's own files, or has gone
                folder.rmdir()
    for path in withdrawal.edited:
        if path == study / EXCLUSIONS_FILE:
            save_exclusions(path, kept_exclusions)
        else:
            _remove_answers(path, participant)


def _files_in(study: Path) -> Iterator[Path]:
    """Apart from materials and caches. A lab may keep sessions or results on another disk."""
    linked = [study / name for name in ("sessions", "results") if (study / name).is_symlink()]
    for root in (study, *linked):
        for folder, subfolders, names in os.walk(root):
            subfolders[:] = [name for name in subfolders if name not in ("materials", "cache")]
            yield from (Path(folder, name) for name in names)


def _recordings(study: Path, participant: str, files: list[Path]) -> list[Deletion]:
    """The participant's folder, and any session of theirs that was copied or moved out of it."""
    own, found = participant_folder(study, participant), []
    for record in (file for file in files if file.name == "session.json"):
        owner, session = _json_in(record).get("participant"), record.parent
        if own in record.parents and owner not in (participant, None):
            raise UserError(
                f'{session} is a session of participant "{owner}", in the folder of '
                f'"{participant}". Move it to its own participant\'s folder. Nothing was deleted.'
            )
        if owner == participant and own not in record.parents and session != study:
            found.append(Deletion(session, "a session of this participant", [session]))
    if own.is_symlink():
        found.append(Deletion(own, "the link to the participant's folder", [own]))
    elif own.exists():
        contents = [file for file in files if own in file.parents]
        n_sessions = sum(file.name == "session.json" for file in contents)
        megabytes = sum(file.lstat().st_size for file in contents) / 1e6
        sessions = f"{n_sessions} session{'' if n_sessions == 1 else 's'}"
        description = f"the intake form and {sessions}, with all EEG, answers and notes"
        found.append(Deletion(own, f"{description} ({megabytes:.0f} MB)", [own]))
    return found


def _results(
    study: Path, participant: str, files: list[Path], deleted: list[Path]
) -> list[Deletion]:
    """Each results folder that the participant is in. Its averages are made of their data too."""
    folders = {
        file.parent
        for file in files
        if (file.name == "settings.json" and "aadlab" in _json_in(file))
        or file.parent == study / "results"
    }
    found = []
    for folder in sorted(folders):
        if any(folder.is_relative_to(place) for place in deleted):
            continue
        paths = [path for pattern in RESULT_FILES for path in sorted(folder.glob(pattern))]
        paths = [path for path in paths if path != study / EXCLUSIONS_FILE]
        if any(is_in_result(path, participant) for path in paths):
            found.append(Deletion(folder, "the report, and every CSV table and figure", paths))
    return found


def _exclusions_of_others(study: Path, participant: str) -> list[tuple[Row, Exclusion]]:
    everyone = {participant, *participants(study)}
    rows = read_exclusions(study / EXCLUSIONS_FILE)
    return [row for row in rows if find_name(row[1].participant, everyone) != participant]


def _is_answer_export(path: Path) -> bool:
    """As the console wrote it. One that a spreadsheet has saved again is the researcher's own."""
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    start = codecs.BOM_UTF8 + ",".join(ANSWER_COLUMNS.split()).encode() + b"\n"
    with path.open("rb") as file:
        return file.read(len(start)) == start


def _remove_answers(path: Path, participant: str) -> None:
    with path.open(encoding="utf-8", errors="surrogateescape", newline="") as file:
        rows = [row for row in csv.reader(file) if row[:1] != [participant]]
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    write_whole(path, text.getvalue().encode(errors="surrogateescape"))


def _remaining(study: Path, participant: str, files: list[Path]) -> list[str]:
    """`files` are those that the withdrawal does not touch."""
    own = participant_folder(study, participant)
    links = [own, *(path for path in own.rglob("*") if not own.is_symlink())]
    sentences = [
        f"{link.resolve()} is only linked to from the study. Delete it yourself."
        for link in links
        if link.is_symlink() and not link.resolve().is_relative_to(own.parent.resolve() / own.name)
    ]
    others = {}
    for file in files:
        parts = file.relative_to(study).parts
        named = [n for n, part in enumerate(parts, start=1) if has_label(part, participant)]
        if named or is_in_table(file, participant):
            others[Path(*parts[: named[0]]) if named else Path(*parts)] = None
    sentences += [
        f"{path} names the participant too. Edit or delete it yourself." for path in others
    ]
    if participant in read_rows(study).taken:
        sentences.append(
            f"{ROWS_FILE} keeps the bare ID with its place in the counterbalancing. So nobody "
            "else gets this ID, and a replacement can take the place."
        )
    return [*sentences, COPIES_ELSEWHERE]


def _json_in(path: Path) -> dict[str, object]:
    """Empty if the file is damaged, which must not keep anyone from withdrawing."""
    with suppress(ValueError, RecursionError):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}


def _delete(path: Path) -> None:
    try:
        delete(path)
    except OSError as error:
        raise UserError(
            f"{error.filename or path} cannot be deleted ({error.strerror}). The withdrawal is not "
            "complete. Close any program that has it open, and withdraw the participant again."
        ) from None
