"""Buttons on the screen, for a mouse or a finger. Each stands for a key."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from psychopy.visual.rect import Rect
from pylsl import local_clock

from ..devices import CONFIRM, NEXT, PREVIOUS
from .text import Text

LABELS = {CONFIRM: "OK", PREVIOUS: "←", NEXT: "→", "backspace": "←", "tab": "?"}
ROW, HEIGHT, GAP = -0.42, 0.12, 0.012
SETTLING = 0.4  # seconds; a second tap of a trembling hand is not meant for the next screen

Point = tuple[float, float]
"""From the window's centre, in units of its height."""


class Area(NamedTuple):
    centre: Point
    size: Point

    def holds(self, point: Point) -> bool:
        offsets = zip(point, self.centre, self.size, strict=True)
        return all(abs(at - centre) <= size / 2 for at, centre, size in offsets)


class ButtonRow:
    def __init__(
        self, window: Any, keys: Sequence[str], y: float = ROW, pitch: float = 0.36
    ) -> None:
        self.parts: list[Any] = []
        self._areas: dict[str, Area] = {}
        for index, key in enumerate(keys):
            centre = (index - (len(keys) - 1) / 2) * pitch, y
            size = min(0.28, pitch - GAP), HEIGHT
            self._areas[key] = Area(centre, size)
            self.parts += [
                outlined(window, self._areas[key]),
                Text(window, LABELS.get(key, key), centre, 0.07, size),
            ]

    def key_at(self, point: Point) -> str | None:
        return next((key for key, area in self._areas.items() if area.holds(point)), None)


def outlined(window: Any, area: Area) -> Any:
    style: dict[str, Any] = {"fillColor": "white", "lineColor": "black", "lineWidth": 2}
    return Rect(window, pos=area.centre, size=area.size, **style)


class Pointer:
    """A touch screen acts as a mouse on every system."""

    def __init__(self, window: Any) -> None:
        self._handle = window.winHandle
        self._touches: list[tuple[Point, bool]] = []
        self._ready_at = 0.0
        self._handle.on_mouse_press = lambda x, y, *_: self._add(x, y, is_drag=False)
        self._handle.on_mouse_drag = lambda x, y, *_: self._add(x, y, is_drag=True)

    def settle(self) -> None:
        """A new screen has come."""
        self._touches.clear()
        self._ready_at = local_clock() + SETTLING

    def touches(self) -> list[tuple[Point, bool]]:
        """Since the last call: where, and whether it was dragged there."""
        touches, self._touches = self._touches, []
        return touches

    def _add(self, x: int, y: int, is_drag: bool) -> None:
        width, height = self._handle.width, self._handle.height
        if local_clock() >= self._ready_at:
            self._touches.append((((x - width / 2) / height, y / height - 0.5), is_drag))
