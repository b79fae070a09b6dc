"""A sketch of the participant's screen. Keys that are typed on it go to the session."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from ...paradigm.display.layout import ASPECT, layout
from ...paradigm.steps.questions import CHOICE_KEYS
from ...protocols.plan import Question, Screen
from .widgets import Signal, colour

PICTURES = {"fixation": "+", "arrow-left": "←", "arrow-right": "→"}
KEYS = {
    Qt.Key.Key_Return: "enter",
    Qt.Key.Key_Enter: "enter",
    Qt.Key.Key_Space: "space",
    Qt.Key.Key_Backspace: "backspace",
    Qt.Key.Key_Tab: "tab",
    Qt.Key.Key_Up: "up",
    Qt.Key.Key_Down: "down",
    Qt.Key.Key_Left: "left",
    Qt.Key.Key_Right: "right",
}
CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


class ParticipantView(QWidget):
    typed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFixedSize(440, 220)
        self.display(None, "")

    def display(self, shown: Screen | Question | None, entry: str) -> None:
        self.shown, self.entry = shown, entry
        self.update()

    def keyPressEvent(self, a0: QKeyEvent | None) -> None:
        if a0 and not a0.isAutoRepeat():
            named = next((name for key, name in KEYS.items() if key == a0.key()), None)
            for key in [named] if named else filter(str.isprintable, a0.text()):
                self.typed.emit(key)

    def focusNextPrevChild(self, next: bool) -> bool:
        """Tab means "no answer" while a question is on show."""
        return not isinstance(self.shown, Question) and super().focusNextPrevChild(next)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter, area = QPainter(self), QRectF(self.rect()).adjusted(14, 8, -14, -8)
        painter.fillRect(self.rect(), QColor("#b9bcc2"))
        if self.hasFocus():
            painter.setPen(QPen(colour("accent"), 6))
            painter.drawRect(self.rect())
        painter.setPen(QColor("black"))
        match self.shown:
            case Question():
                self._question(painter, area, self.shown)
            case Screen(picture="panes"):
                self._panes(painter, self.shown)
            case Screen(picture="text" | "page"):
                _write(painter, area, self.shown.text, 14 if self.shown.picture == "text" else 11)
            case Screen():
                _write(painter, area, PICTURES[self.shown.picture], 48)

    def _question(self, painter: QPainter, area: QRectF, question: Question) -> None:
        _write(painter, QRectF(area.left(), area.top(), area.width(), 62), question.text, 14)
        below = area.adjusted(0, 66, 0, 0)
        if question.form not in ("choice", "words"):
            painter.fillRect(below.adjusted(0, 10, 0, -40), QColor("white"))
            _write(
                painter,
                below.adjusted(4, 10, -4, -40),
                self.entry,
                13 if question.form == "text" else 36,
            )
            ends = (f"{n}: {word}" for n, word in zip((0, 100), question.choices, strict=False))
            _write(painter, below.adjusted(0, below.height() - 36, 0, 0), "     ".join(ends), 13)
            return
        n_columns = 2 if len(question.choices) > 5 else 1
        width, height = below.width() / n_columns, below.height() / 5
        for index, (key, choice) in enumerate(zip(CHOICE_KEYS, question.choices, strict=False)):
            box = QRectF(
                below.left() + index // 5 * width,
                below.top() + index % 5 * height,
                width,
                height - 2,
            )
            marked = key in self.entry if question.form == "words" else choice == self.entry
            if marked:
                painter.fillRect(box, QColor("white"))
            text = f"{key}    {choice}{'   ✓' if marked else ''}"
            _write(painter, box.adjusted(8, 0, 0, 0), text, 14, Qt.AlignmentFlag.AlignVCenter)

    def _panes(self, painter: QPainter, screen: Screen) -> None:
        unit = self.height()
        boxes = layout([pane.place for pane in screen.panes], self.width() / unit)
        for pane in screen.panes:
            x, y, width = (unit * value for value in boxes[pane.place])
            box = QRectF(
                self.width() / 2 + x - width / 2,
                unit / 2 - y - width / ASPECT / 2,
                width,
                width / ASPECT,
            )
            sign, frame = {
                True: ("✓ ", "#00b050"),
                False: ("✕ ", "#d01c1c"),
                None: ("", "#202020"),
            }[pane.attend]
            painter.fillRect(box, QColor(frame))
            painter.fillRect(box.adjusted(6, 6, -6, -6), QColor("#202020"))
            painter.setPen(QColor("white"))
            _write(painter, box.adjusted(8, 8, -8, -8), sign + (pane.label or pane.video or ""), 13)


def _write(painter: QPainter, box: QRectF, text: str, pixels: int, flags: int = CENTRED) -> None:
    font = painter.font()
    font.setPixelSize(pixels)
    painter.setFont(font)
    painter.drawText(box, flags, text)
