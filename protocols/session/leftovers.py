"""What stays after a withdrawal, because it is not aadlab's to delete."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from ..study import BOOTH_FILE, INTAKE_FILE, STUDY_FILE
from ..study.rows import ROWS_FILE
from .folder import participant_folder, session_folders
from .mentions import has_id, is_named_in

MOST_UNREAD = 20  # files that are named one by one
MEDIA = (".wav", ".flac", ".ogg", ".mp3", ".m4a", ".aac", ".opus", ".wma", ".mp4", ".mkv", ".mov")
RECORDS = r"session\.json|\w+\.jsonl|aadlab\.log|recording-\d+\.xdf|sounds/\w+\.flac|attached/.+"
BARE_ID = (
    f"{ROWS_FILE} keeps the bare ID, with any place in the counterbalancing. So nobody else gets "
    "this ID, and a replacement can take the place."
)
COPIES_ELSEWHERE = (
    "Copies outside the study, which aadlab cannot see. Delete the participant from backups, "
    "exports, results that were written elsewhere, paper forms, and your list of names."
)


def leftovers(
    study: Path, participant: str, files: list[Path], outputs: Mapping[Path, dict[str, list[Path]]]
) -> list[str]:
    """In sentences. `files` are those that stay, and `outputs` has aadlab's own, by folder."""
    ours = {file for own in outputs.values() for each in own.values() for file in each}
    ours |= {study / ROWS_FILE}
    sessions = set(session_folders(study))
    naming: dict[Path, None] = {}
    unread = []
    for file in files:
        name = file.relative_to(study)
        if file in ours or file.name.startswith(".aadlab") or _is_a_record(file, sessions):
            continue
        places = [*name.parents[::-1], name]
        if place := next((each for each in places if _is_called_by(each, participant)), None):
            naming[place] = None
        elif name.parts[0] == "materials" and file.suffix.lower() in MEDIA:
            continue
        elif name.as_posix() in (STUDY_FILE, BOOTH_FILE, INTAKE_FILE) and participant.isdigit():
            continue  # settings are full of numbers
        elif (is_named := is_named_in(file, participant)) is None:
            unread.append(str(name))
        elif is_named:
            naming[name] = None
    sentences = list(_links(participant_folder(study, participant)))
    sentences += [f"{x} names the participant too. Edit or delete it yourself." for x in naming]
    if unread:
        more = f" and {len(unread) - MOST_UNREAD} more" if unread[MOST_UNREAD:] else ""
        listed = ", ".join(unread[:MOST_UNREAD]) + more
        sentences.append(f"aadlab cannot read {listed}. Look there yourself.")
    return [*sentences, BARE_ID, COPIES_ELSEWHERE]


def _is_called_by(name: Path, participant: str) -> bool:
    """Materials are numbered for reasons of their own."""
    if participant.isdigit() and name.parts[:1] == ("materials",):
        return f"sub-{participant}" in name.name and has_id(name.name, participant)
    return has_id(name.name, participant)


def _is_a_record(file: Path, sessions: set[Path]) -> bool:
    """Of another participant, who is the only one that it is about."""
    if file.parent.name.startswith("sub-"):
        return file.name in ("intake.jsonl", ".lock")
    session = next((folder for folder in file.parents if folder in sessions), None)
    return bool(session and re.fullmatch(RECORDS, file.relative_to(session).as_posix()))


def _links(own: Path) -> Iterator[str]:
    for link in [own] if own.is_symlink() else own.rglob("*"):
        if link.is_symlink() and not link.resolve().is_relative_to(own.parent.resolve() / own.name):
            yield f"{link.resolve()} is only linked to from the study. Delete it yourself."
