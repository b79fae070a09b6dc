"""A study with a Python file is a program, so the console asks before it runs that file."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QMessageBox, QWidget

from ...protocols.errors import UserError
from ...protocols.files.cache import sha256_of
from ...protocols.files.names import as_stored
from ...protocols.files.programs import is_python_file
from ...protocols.settings import SettingsFile
from ...protocols.study import STUDY_FILE
from ...protocols.study.folder import named_protocol
from .widgets import confirm, preferences

DIALOG = "consent"


def program_of(study: Path | None) -> Path | None:
    """The Python file that loading the study would run, if any."""
    if study is None:
        return None
    try:
        name = named_protocol(SettingsFile(study / STUDY_FILE))
    except UserError:  # loading stops at the same mistake, and reports it
        return None
    return as_stored(study / name) if is_python_file(name) else None


def needs_consent(program: Path) -> bool:
    """A changed file needs it anew. Loading reports a missing one."""
    return program.is_file() and not preferences().contains(_key(program))


def with_consent(parent: QWidget, program: Path | None, action: Callable[[], object]) -> None:
    """Act at once if there is no file, or it has consent."""
    if program is None or not needs_consent(program):
        action()
        return
    window, key = parent.window() or parent, _key(program)
    for earlier in window.findChildren(QMessageBox, DIALOG):
        earlier.close()
    question = (
        f"{program} is a Python program. It can do anything that you can do on this computer.\n\n"
        "Run it only if you trust whoever wrote it. You are asked again if it changes."
    )

    def accept() -> None:
        preferences().setValue(key, str(program))
        action()

    confirm(window, question, "Run it", accept).setObjectName(DIALOG)


def give_consent(program: Path) -> None:
    """For a file that the user has named on the command line, or for a copy of a trusted one."""
    preferences().setValue(_key(program), str(program))


def _key(program: Path) -> str:
    place = hashlib.sha256(bytes(program.resolve())).hexdigest()[:16]
    return f"trusted/{place}-{sha256_of(program)}"
