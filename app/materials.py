"""`aadlab add`, `materials`, `trim` and `cut`."""

import math
from collections.abc import Sequence
from pathlib import Path

from ..protocols.catalogue import changes
from ..protocols.catalogue.adding import Request, add_materials
from ..protocols.catalogue.entries import Entry, find_entry
from ..protocols.catalogue.inventory import ListedRecording, Need, take_inventory
from ..protocols.errors import UserError
from ..protocols.files.names import Excerpt
from ..protocols.study import load_study
from ..protocols.timeline import clock
from .terminal import Terminal, print_table

RECORDING_COLUMNS = ["Name", "Use", "File", "Length", "Level", "Pauses"]
NEED_COLUMNS = ["The design needs", "Needed", "There", "Missing"]


def add(folder: Path, paths: Sequence[Path], request: Request) -> None:
    with Terminal() as terminal:
        added = add_materials(folder, paths, request, terminal.progress)
        inventory = take_inventory(load_study(folder), terminal.progress)
    for line in added.lines:
        print(line)
    _print_faults([each for each in inventory.recordings if each.entry.excerpt.file in added.files])
    _print_needs(inventory.needs)
    if added.problems:
        raise UserError(*added.problems)


def materials(folder: Path) -> None:
    with Terminal() as terminal:
        inventory = take_inventory(load_study(folder), terminal.progress)
    print_table(RECORDING_COLUMNS, [recording_cells(each) for each in inventory.recordings])
    _print_faults(inventory.recordings)
    _print_needs(inventory.needs)


def trim(folder: Path, name: str, start: float, end: float | None) -> None:
    study = load_study(folder)
    trimmed = changes.trim(study, find_entry(study, name), start, math.inf if end is None else end)
    print(f'"{trimmed.name}" now plays {played_part(trimmed)}. Its file is unchanged.')


def cut(folder: Path, name: str, seconds: float) -> None:
    study = load_study(folder)
    print(*describe_cuts(*changes.cut(study, find_entry(study, name), seconds)), sep="\n")


def describe_cuts(placed: Sequence[Entry], n_left_over: int) -> list[str]:
    lines = [f'"{entry.name}" plays {played_part(entry)}.' for entry in placed]
    if n_left_over:
        lines.append(f"Further parts, for which the design has no open place: {n_left_over}.")
    return lines


def played_part(entry: Entry) -> str:
    names = " and ".join(Path(Excerpt.parse(file).file).name for file in entry.files)
    _, start, end = entry.excerpt
    if end < math.inf:
        return f"{names}, {clock(start)} to {clock(end)}"
    return f"{names}, from {clock(start)}" if start else names


def recording_cells(recording: ListedRecording) -> list[str]:
    entry, known = recording.entry, recording.description
    facts = [clock(known.seconds), f"{known.level:.0f} dB", str(known.n_pauses)] if known else []
    return [entry.name, entry.use, played_part(entry), *(facts or [""] * 3)]


def _print_faults(recordings: Sequence[ListedRecording]) -> None:
    if faults := [f"- {each.entry.name}: {fault}." for each in recordings for fault in each.faults]:
        print("", "Faults:", *faults, sep="\n")


def _print_needs(needs: Sequence[Need]) -> None:
    print()
    print_table(NEED_COLUMNS, [need._replace(missing=need.missing or "nothing") for need in needs])
