"""Lay text out with Qt, which shapes every script, finds fonts for it, and knows where to wrap.

pyglet, on which PsychoPy's own text rests, puts letter beside letter from one font.
"""

import os
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from ...protocols.errors import UserError

FAMILIES = ["Arial", "Liberation Sans", "DejaVu Sans"]  # the system adds those that a script needs
SMALLER = 0.92  # at each attempt to make a text fit
SMALLEST = 6  # pixels

Alignment = Literal["centre", "start"]


class Block(NamedTuple):
    """Room for a text, in pixels."""

    letter_height: float
    width: float
    height: float
    """A text that needs more gets smaller letters."""
    alignment: Alignment = "centre"
    right_to_left: bool | None = None
    """None goes by the text's own letters."""


def is_right_to_left(text: str) -> bool:
    """By most of its letters, since a Hebrew sentence may well begin with a Latin name."""
    kinds = list(map(unicodedata.bidirectional, text))
    return kinds.count("R") + kinds.count("AL") > kinds.count("L")


def typeset(text: str, block: Block) -> np.ndarray:
    """(rows, columns): how much of each pixel the letters cover, from 0 to 255."""
    gui, core = _qt()
    size = round(block.letter_height)
    while True:
        layout, height = _lay_out(text, block, size)
        if height <= block.height or size <= SMALLEST:
            break
        size = int(size * SMALLER)
    shape = round(height) + 2, round(block.width)
    image = gui.QImage(shape[1], shape[0], gui.QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    painter = gui.QPainter(image)
    layout.draw(painter, core.QPointF(0, 1))
    painter.end()
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)
    return (pixels.reshape(shape) >> 24).astype(np.uint8)


def letters_without_a_font(texts: Iterable[str]) -> dict[str, str]:
    """Each letter that would come out as an empty box, with a text that has it."""
    examples = {letter: text for text in texts for letter in text}
    visible = (c for c in examples if not c.isascii() and unicodedata.category(c) not in _UNSEEN)
    missing = {}
    for letter in sorted(visible):
        layout, _ = _lay_out(letter, Block(20, 200, 200), 20)
        if any(0 in run.glyphIndexes() for run in layout.glyphRuns()):
            missing[letter] = examples[letter]
    return missing


_UNSEEN = ("Cc", "Cf", "Zs", "Zl", "Zp")


def _lay_out(text: str, block: Block, size: int) -> tuple[Any, float]:
    """The layout, and its height."""
    gui, core = _qt()
    font = gui.QFont()
    font.setFamilies(FAMILIES)
    font.setPixelSize(max(1, size))
    backwards = is_right_to_left(text) if block.right_to_left is None else block.right_to_left
    flags, directions = core.Qt.AlignmentFlag, core.Qt.LayoutDirection
    start = flags.AlignRight if backwards else flags.AlignLeft
    option = gui.QTextOption(flags.AlignHCenter if block.alignment == "centre" else start)
    option.setTextDirection(directions.RightToLeft if backwards else directions.LeftToRight)
    option.setWrapMode(gui.QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout, height = gui.QTextLayout(text.replace("\n", "\N{LINE SEPARATOR}"), font), 0.0
    layout.setTextOption(option)
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(block.width)
        line.setPosition(core.QPointF(0, height))
        height += max(line.height(), 1.25 * size)
    layout.endLayout()
    return layout, height


@cache
def _qt() -> tuple[Any, Any]:
    try:
        from PyQt6 import QtCore, QtGui
    except ImportError as error:
        raise UserError(
            f"The participant's text cannot be drawn ({error}). On Linux, install the packages "
            "that docs/how-to/install.md lists."
        ) from None
    if QtGui.QGuiApplication.instance() is None:
        # Qt would warn of each font that it passes over for a script.
        os.environ.setdefault("QT_LOGGING_RULES", "qt.text.font.db=false")
        # It has the system's fonts, and no windows or events that could disturb PsychoPy's.
        _APPLICATIONS.append(QtGui.QGuiApplication(["aadlab", "-platform", "minimal:enable_fonts"]))
    return QtGui, QtCore


_APPLICATIONS: list[object] = []  # Qt's fonts last only as long as its application
