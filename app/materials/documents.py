"""Read and store what the console edits: the questions, the matrix list and the reading text."""

import posixpath
from collections.abc import Sequence
from pathlib import Path

from ...protocols.files.disk import write_whole
from ...protocols.files.names import unused_name
from ...protocols.files.outputs import is_own_output, write_output
from ...protocols.files.tables import read_table
from ...protocols.files.workbooks import as_workbook, is_our_workbook
from ...protocols.roles import Kind, Role
from ...protocols.study import STUDY_FILE, Study
from ...protocols.study.filled_roles import is_filled, role_of_kind, setting
from ...protocols.tasks import matrix, questions
from ...protocols.tasks.reading import read_text
from .draft import save
from .entries import MATERIALS, short_name

Cells = dict[str, str]
"""One row, by the names of its columns."""
COLUMNS: dict[Kind, tuple[Sequence[str], Sequence[str]]] = {
    "questions": (questions.REQUIRED, questions.OPTIONAL),
    "sentences": (matrix.COLUMNS, ()),
}


def read_rows_of(study: Study, kind: Kind) -> list[Cells]:
    """As they stand, right or wrong. A sentence's file is given from the study's folder."""
    role = role_of_kind(study, kind)
    if role is None or not is_filled(study, role):
        return []
    name = setting(study, role)
    rows = read_table(study.materials.path(name), *COLUMNS[kind], may_be_empty=True)
    cells = [{column: text for column, text in row.cells.items() if column} for row in rows]
    for row in (row for row in cells if kind == "sentences" and row.get("file")):
        joined = posixpath.join(posixpath.dirname(name), row["file"].replace("\\", "/"))
        row["file"] = posixpath.normpath(joined)
    return cells


def save_rows(study: Study, kind: Kind, rows: Sequence[Cells]) -> str:
    """Returns the table's file. One that another program saved is left as it is, for a new one."""
    role = role_of_kind(study, kind)
    assert role is not None
    path = _own_file(study, role)
    if path is None or not is_our_workbook(path):
        path = unused_name(study.folder / MATERIALS / f"{short_name(role.name)}.xlsx")
    if kind == "sentences" and not rows:  # which leaves the matrix test out
        save(study, {role.keys: ""})
        return STUDY_FILE
    if kind == "sentences":
        rows = [row | {"file": _from_materials(row.get("file", ""))} for row in rows]
    required, optional = COLUMNS[kind]
    filled = [column for row in rows for column, text in row.items() if text]
    columns = list(dict.fromkeys([*required, *(c for c in optional if c in filled), *filled]))
    write_whole(path, as_workbook([columns, *([row.get(c, "") for c in columns] for row in rows)]))
    return _enter(study, role, path)


def reading_text(study: Study) -> str:
    role = role_of_kind(study, "text")
    return (
        read_text(study.materials.path(setting(study, role)))
        if role and is_filled(study, role)
        else ""
    )


def save_reading_text(study: Study, text: str) -> str:
    """Returns its file. One that aadlab did not write is left as it is, for a new one."""
    role = role_of_kind(study, "text")
    assert role is not None
    path = _own_file(study, role)
    if path is None or not is_own_output(path):
        path = unused_name(study.folder / MATERIALS / "text.txt")
    write_output(path, text)
    return _enter(study, role, path)


def _own_file(study: Study, role: Role) -> Path | None:
    """None unless it lies right in the folder of materials: all else may be someone's original."""
    if not is_filled(study, role):
        return None
    path = study.materials.path(setting(study, role))
    return path if path.resolve().parent == (study.folder / MATERIALS).resolve() else None


def _enter(study: Study, role: Role, path: Path) -> str:
    if (name := f"{MATERIALS}/{path.name}") != setting(study, role):
        save(study, {role.keys: name})
    return name


def _from_materials(file: str) -> str:
    if not file or Path(file).is_absolute():
        return file
    return file.removeprefix(f"{MATERIALS}/") if file.startswith(f"{MATERIALS}/") else f"../{file}"
