"""Small parts. All text is plain, so nothing that a user types is read as markup."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from PyQt6.QtCore import QSettings, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QPalette, QWheelEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QGridLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

SIGNS = {"good": "✓", "warning": "!", "fault": "✕"}
# On a light and on a dark background.
_COLOURS = {
    "good": ("#157a3c", "#5fd08a"),
    "warning": ("#9a5b00", "#f2b544"),
    "fault": ("#c01f1f", "#ff8080"),
    "muted": ("#5a6270", "#aab1bd"),
    "accent": ("#0b62b0", "#6db5f5"),
}

Signal: Any = pyqtSignal  # its stub demands an argument that Qt does not

Part = QWidget | QLayout | None
"""None is empty space that stretches."""


def colour(name: str) -> QColor:
    dark = QPalette().color(QPalette.ColorRole.Window).lightness() < 128
    return QColor(_COLOURS[name][dark])


def first_few(items: list[str], most: int) -> list[str]:
    """With an ellipsis for the rest."""
    return [*items[:most], "…"] if len(items) > most else items


class Label(QLabel):
    """`tone` is a name for `colour`."""

    def __init__(self, text: str = "", tone: str = "", size: float = 1, wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        if size != 1:
            font = self.font()
            font.setPointSizeF(font.pointSizeF() * size)
            font.setBold(True)
            self.setFont(font)
        self.tone = ""
        self.say(text, tone)

    def say(self, text: str, tone: str = "") -> None:
        self.setText(text)
        self.tone = tone
        self.retint()

    def complain(self, text: str) -> None:
        self.say("\n".join(first_few(text.split("\n"), 5)), "fault")

    def retint(self) -> None:
        self.setStyleSheet(f"color: {colour(self.tone).name()}" if self.tone else "")


class Choice(QComboBox):
    """It ignores the wheel, lest scrolling a page change a setting."""

    def __init__(self, options: Iterable[str] = ()) -> None:
        super().__init__()
        self.addItems(options)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)

    def offer(self, options: Mapping[str, Any], chosen: Any) -> None:
        """Each text with its value. A chosen value that is not on offer is added to them."""
        values = list(options.values())
        self.clear()
        for text, value in options.items():
            self.addItem(text, value)
        if chosen is not None and chosen not in values:
            shown = " ".join(chosen).strip() if isinstance(chosen, tuple) else chosen
            self.addItem(f"{shown} (as it is set now)", chosen)
        self.setCurrentIndex([*values, chosen].index(chosen) if chosen is not None else 0)

    def wheelEvent(self, e: QWheelEvent | None) -> None:
        if e:
            e.ignore()


class Table(QTableWidget):
    """Read-only rows of text. The column `wide` takes the spare room."""

    widest_column = 260

    def __init__(self, columns: Sequence[str], wide: int = -1) -> None:
        super().__init__()
        self._wide = wide
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        across, down = self.horizontalHeader(), self.verticalHeader()
        assert across is not None and down is not None
        down.hide()
        across.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        across.setMaximumSectionSize(2000)
        self.set_columns(columns)

    def set_columns(self, columns: Sequence[str]) -> None:
        self.setColumnCount(len(columns))
        self.setHorizontalHeaderLabels(columns)
        if across := self.horizontalHeader():
            across.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
            across.setSectionResizeMode(self._wide % len(columns), QHeaderView.ResizeMode.Stretch)

    def fill(self, rows: Sequence[Sequence[object]]) -> None:
        self.setRowCount(len(rows))
        for down, cells in enumerate(rows):
            for across, cell in enumerate(cells):
                self.setItem(down, across, QTableWidgetItem(str(cell)))
        for across in range(self.columnCount()):
            self.resizeColumnToContents(across)
            self.setColumnWidth(across, min(self.widest_column, self.columnWidth(across) + 18))


def button(text: str, action: Callable[[], object], main: bool = False) -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: action())
    made.setProperty("main", main)
    return made


def row(*parts: Part, grow: Sequence[int] = ()) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, parts, grow)


def column(*parts: Part, grow: Sequence[int] = ()) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, grow)


def _box(direction: QBoxLayout.Direction, parts: Sequence[Part], grow: Sequence[int]) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setSpacing(8)
    for index, part in enumerate(parts):
        stretch = grow[index] if index < len(grow) else 0
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, stretch)
        else:
            box.addWidget(part, stretch)
    return box


def form(fields: Mapping[str, QWidget]) -> QBoxLayout:
    """Each field beside its title."""
    grid = QGridLayout()
    grid.setColumnMinimumWidth(1, 460)
    grid.setSpacing(8)
    for down, (title, field) in enumerate(fields.items()):
        grid.addWidget(Label(title, wrap=False), down, 0)
        grid.addWidget(field, down, 1)
    return row(grid, None)


def holding(layout: QLayout, margin: int = 0) -> QWidget:
    widget = QWidget()
    layout.setContentsMargins(margin, margin, margin, margin)
    widget.setLayout(layout)
    return widget


def scrolling() -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    return area


def confirm(parent: QWidget, question: str, yes: str, action: Callable[[], object]) -> QMessageBox:
    """Returns at once. Enter and Escape both decline."""
    box = QMessageBox(QMessageBox.Icon.Question, "aadlab", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    accept = box.addButton(yes, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.buttonClicked.connect(lambda clicked: action() if clicked is accept else None)
    box.open()
    return box


def preferences() -> QSettings:
    """The user's own, which no study's folder can bring along."""
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "aadlab", "console")
