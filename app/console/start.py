"""`aadlab gui`, and the demo's console."""

import signal
import subprocess
import sys
import traceback
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...protocols.errors import UserError

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QApplication

    from ...protocols.session import Session
    from .window import Console

_PROBE = "from PyQt6.QtWidgets import QApplication; QApplication([])"


def why_no_console() -> str:
    """Empty if Qt can open a window. It is tried apart, because Qt aborts where it cannot."""
    if sys.platform != "linux":
        return ""
    done = subprocess.run(
        [sys.executable, "-P", "-c", _PROBE], capture_output=True, text=True, check=False
    )
    return (done.stderr.strip().split("\n")[0] or "Qt does not start") if done.returncode else ""


def _need_a_desktop() -> None:
    import_module("PyQt6")  # an installation for analysis alone gets its own message
    if reason := why_no_console():
        raise UserError(
            f"The console cannot open ({reason}). It needs a desktop, and on Linux the "
            "packages that docs/how-to/install.md lists."
        )


def open_console() -> "tuple[QApplication, Console]":
    from PyQt6.QtCore import QTimer
    from PyQt6.QtWidgets import QApplication

    from .window import Console

    application = QApplication(["aadlab"])
    application.setStyle("Fusion")
    console = Console()

    def report(kind: type[BaseException], error: BaseException, trace: object) -> None:
        """Without this, PyQt ends the program at any error."""
        traceback.print_exception(error)
        console.shared.alarm.emit(f"A fault in the console ({error!r}). A running session goes on.")

    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, console.stop_and_close))
    console.show()
    return application, console


def gui(study: Path | None) -> None:
    from ...protocols.study import study_folder

    folder = study_folder(study) if study else None
    _need_a_desktop()
    application, console = open_console()
    if folder:
        console.study.open(folder)
    application.exec()


def watch_replay(session: "Session", speed: float, method: str = "") -> None:
    """The live view alone, in a window that stays until it is closed."""
    _need_a_desktop()
    from PyQt6.QtWidgets import QApplication

    from ..live.pacing import for_a_window
    from .attention import AttentionView
    from .widgets import column, holding

    application, view = QApplication(["aadlab"]), AttentionView()
    window = holding(column(view), 9)
    window.setWindowTitle("aadlab replay")
    window.resize(900, 320)
    view.load(session)
    view.job.failed.connect(view.status.complain)
    view.job.start(for_a_window, session.folder, speed, method)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    application.exec()
    view.job.cancel()


def watch_demo(folder: Path, participant: str, aloud: bool) -> str:
    """Run a simulated session in the console, which then closes. Returns the session's outcome."""
    application, console = open_console()
    failures: list[str] = []
    console.study.open(folder, remember=False)
    console.shared.update(participant=participant, simulate=True, aloud=aloud)
    console.go("Run")
    console.run.job.failed.connect(failures.append)
    console.run.job.ended.connect(console.close)
    console.run.begin()
    application.exec()
    if failures:
        raise UserError(*failures)
    return console.run.outcome
