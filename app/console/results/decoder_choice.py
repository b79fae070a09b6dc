"""Choose a further decoder, to be run beside the paper's methods."""

import ast
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog

from ....protocols.errors import UserError
from ....protocols.files.programs import read_source
from ....protocols.plugins.names import installed_decoders
from ..widgets import Choice, Signal

OWN_FILE = "Also a decoder from a Python file …"


class DecoderChoice(Choice):
    failed = Signal(str)

    def __init__(self) -> None:
        super().__init__(["The paper's methods"])
        self.setMinimumContentsLength(30)
        self.addItem("Also best, the most accurate", "best")
        for name in installed_decoders():
            self.addItem(f"Also {name}", name)
        self.addItem(OWN_FILE)
        self.textActivated.connect(self._ask_for_file)

    @property
    def methods(self) -> list[str]:
        """As `analyze` takes them."""
        return ["default", self.currentData()] if self.currentData() else []

    @property
    def program(self) -> Path | None:
        file, _, _ = (self.currentData() or "").rpartition(":")
        return Path(file) if file else None

    def add_file(self, path: Path) -> None:
        """Offer each of its classes, and choose the likeliest. The file is read, and not run."""
        try:
            names = _class_names(path)
        except UserError as error:
            self.failed.emit(str(error))
            return
        for name in names:
            if self.findData(method := f"{path}:{name}") < 0:
                self.insertItem(self.count() - 1, f"Also {name}, from {path.name}", method)
        self.setCurrentIndex(self.findData(f"{path}:{names[-1]}"))

    def _ask_for_file(self, text: str) -> None:
        if text == OWN_FILE:
            self.setCurrentIndex(0)
            file, _ = QFileDialog.getOpenFileName(self, "Choose a decoder", "", "Python (*.py)")
            if file:
                self.add_file(Path(file))


def _class_names(path: Path) -> list[str]:
    """Of those that have a `fit`, or may inherit one."""
    try:
        module = ast.parse(read_source(path))
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        line, reason = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise UserError(f"{path}, line {line}: it cannot be read as Python ({reason}).") from None
    names = [
        node.name
        for node in module.body
        if isinstance(node, ast.ClassDef)
        and (node.bases or any(getattr(member, "name", "") == "fit" for member in node.body))
    ]
    if not names:
        raise UserError(f"{path} has no decoder. It needs a class with fit and predict.")
    return names
