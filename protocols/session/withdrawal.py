"""Find and delete what a study holds about a participant who withdraws.

No paradigm's code is run, and no link is followed in deleting.
"""

import csv
import io
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import UserError, suggest
from ..files.cache import Cache
from ..files.disk import clear_scratch, delete, delete_if_empty, is_scratch
from ..files.locks import LOCK_FILE, changing, reserved, without_readers
from ..files.outputs import RESULTS, delete_output, own_files, write_output
from ..files.tables import Row
from ..study import participant_id, study_folder
from ..study.exclusions import (
    EXCLUSIONS_FILE,
    Exclusion,
    find_name,
    read_exclusions,
    save_exclusions,
)
from ..study.rows import retire_id
from .folder import participant_folder
from .leftovers import leftovers
from .mentions import is_in_result
from .progress import participants

CACHED_RESULTS = Path("cache", "results")


class Deletion(NamedTuple):
    place: Path
    description: str
    paths: list[Path]
    """The place itself, or those of its files that go."""
    output: str = ""
    """The output that those files are."""


class Withdrawal(NamedTuple):
    study: Path
    participant: str
    recordings: list[Deletion]
    results: list[Deletion]
    cached: list[Path]
    edited: list[Path]
    """Tables that lose only the participant's rows: the exclusions, and exported answers."""
    remaining: list[str]
    """Sentences on what stays, and why."""

    def in_words(self) -> str:
        """What to show before asking."""
        lines = [f"This deletes participant {self.participant} from {self.study}, for good:"]
        lines += [
            f"- {each.place.relative_to(self.study)}: {each.description}"
            for each in [*self.recordings[::-1], *self.results]
        ]
        if self.cached:
            lines.append(f"- {CACHED_RESULTS}: everyone's cached decoding results")
        lines += [
            f"- {path.relative_to(self.study)}: this participant's rows" for path in self.edited
        ]
        return "\n".join([*lines, "", "What stays:", *(f"- {each}" for each in self.remaining)])


def plan_withdrawal(path: Path, typed_id: str) -> Withdrawal:
    """Nothing is changed yet."""
    study, participant = study_folder(path), participant_id(typed_id)
    files = list(_files_in(study))
    recordings = _recordings(study, participant, files)
    files = _without(files, recordings)
    outputs = {folder: own_files(folder) for folder in sorted({file.parent for file in files})}
    results, edited = [], []
    for folder, own in outputs.items():
        for output, paths in own.items():
            if not any(is_in_result(file, participant) for file in paths):
                continue
            if output.lower().endswith(".csv"):
                edited += paths
            else:
                what = "the report, with its tables and figures" if output == RESULTS else output
                results.append(Deletion(folder, what, paths, output))
    if _exclusions_of_others(study, participant) != read_exclusions(study / EXCLUSIONS_FILE):
        edited.append(study / EXCLUSIONS_FILE)
    known = participants(study)
    meant = find_name(participant, known)  # a row of "03" may be written as 3
    if not (recordings or results or (edited and not meant)):
        hint = suggest(meant or participant, known) if known else "It has no participants."
        raise UserError(f'{study} holds no data of a participant "{participant}". {hint}')
    cached = Cache(study / CACHED_RESULTS).entries()
    others = [file for file in _without(files, results) if file not in edited]
    remaining = leftovers(study, participant, others, outputs)
    return Withdrawal(study, participant, recordings, results, cached, edited, remaining)


def withdraw(agreed: Withdrawal) -> None:
    """What shows that the participant was there goes last, so a second try finds what is left."""
    study, participant = agreed.study, agreed.participant
    own = participant_folder(study, participant)
    with without_readers(study):
        # An analysis may have ended while the user was reading the list.
        withdrawal = plan_withdrawal(study, participant)
        try:
            if own.is_symlink() and not own.exists():
                delete(own)
            with reserved(own):  # so that no session of theirs is running, or begins
                _delete_all_but_the_folder(withdrawal, own)
            delete(own)
        except OSError as error:
            raise UserError(
                f"{error.filename or own} cannot be deleted ({error.strerror}). The withdrawal is "
                "not complete. Close any program that has it open, and withdraw the participant "
                "again."
            ) from None


def _delete_all_but_the_folder(withdrawal: Withdrawal, own: Path) -> None:
    study, participant = withdrawal.study, withdrawal.participant
    for file in withdrawal.cached:
        delete(file)
    delete_if_empty(study / CACHED_RESULTS)
    for folder in _folders_in(study):
        clear_scratch(folder)
    for each in withdrawal.results:
        delete_output(each.place, each.output, last=lambda file: is_in_result(file, participant))
    for path in withdrawal.edited:
        with changing(path.parent):
            if path == study / EXCLUSIONS_FILE:
                save_exclusions(path, _exclusions_of_others(study, participant))
            else:
                _remove_answers(path, participant)
    for folder in (each.place for each in withdrawal.recordings if not each.place.is_symlink()):
        for path in sorted(folder.iterdir(), key=lambda path: path.name == "session.json"):
            if path != own / LOCK_FILE:  # Windows deletes no file that is open
                delete(path)
        if folder != own:
            delete(folder)
    with suppress(UserError):  # a damaged list must not keep anyone from withdrawing
        retire_id(study, participant)


def _without(files: list[Path], deletions: list[Deletion]) -> list[Path]:
    deleted = {path for each in deletions for path in each.paths}
    return [file for file in files if deleted.isdisjoint([file, *file.parents])]


def _folders_in(study: Path) -> Iterator[Path]:
    """Apart from the cache. A lab may keep sessions or results on another disk."""
    linked = [study / name for name in ("sessions", "results") if (study / name).is_symlink()]
    for root in (study, *linked):
        for name, inner, _ in os.walk(root):
            paths = (Path(name, each) for each in inner)
            inner[:] = [p.name for p in paths if p != study / "cache" and not is_scratch(p)]
            yield Path(name)


def _files_in(study: Path) -> Iterator[Path]:
    for folder in _folders_in(study):
        yield from sorted(path for path in folder.iterdir() if not path.is_dir())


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


def _exclusions_of_others(study: Path, participant: str) -> list[tuple[Row, Exclusion]]:
    everyone = {participant, *participants(study)}
    rows = read_exclusions(study / EXCLUSIONS_FILE)
    return [row for row in rows if find_name(row[1].participant, everyone) != participant]


def _remove_answers(path: Path, participant: str) -> None:
    with path.open(encoding="utf-8", errors="surrogateescape", newline="") as file:
        rows = [row for row in csv.reader(file) if row[:1] != [participant]]
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    write_output(path, text.getvalue().encode(errors="surrogateescape"))


def _json_in(path: Path) -> dict[str, object]:
    """Empty if the file is damaged, which must not keep anyone from withdrawing."""
    with suppress(ValueError, RecursionError):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}
