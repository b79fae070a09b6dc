"""A study with a Python file is a program, so the console asks before it runs that file."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QMessageBox, QWidget

from ...protocols.errors import UserError
from ...protocols.plugins.trust import WHAT_IT_CAN_DO, agree_to, is_trusted
from ...protocols.study import folder
from .widgets import confirm

DIALOG = "consent"


def program_of(study: Path | None) -> Path | None:
    """The Python file that loading the study would run, if any."""
    try:
        return folder.program_of(study) if study else None
    except UserError:  # loading stops at the same mistake, and reports it
        return None


def needs_consent(program: Path) -> bool:
    try:
        return not is_trusted(program)
    except UserError:  # loading reports a file that cannot be read
        return False


def with_consent(parent: QWidget, program: Path | None, action: Callable[[], object]) -> None:
    """Act at once if there is no file, or it has consent."""
    if program is None or not needs_consent(program):
        action()
        return
    window = parent.window() or parent
    for earlier in window.findChildren(QMessageBox, DIALOG):
        earlier.close()
    question = (
        f"{program} {WHAT_IT_CAN_DO}\n\n"
        "Run it only if you trust whoever wrote it. You are asked again if it changes."
    )

    def accept() -> None:
        agree_to(program)
        action()

    confirm(window, question, "Run it", accept).setObjectName(DIALOG)
