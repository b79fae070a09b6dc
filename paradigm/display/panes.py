"""A video or a named tile, in a frame that says whether to attend to it."""

from pathlib import Path
from typing import Any

from psychopy import visual
from psychopy.visual.rect import Rect
from psychopy.visual.shape import ShapeStim

from ...protocols.files.names import Excerpt
from ...protocols.plan import Pane
from .layout import ASPECT, BORDER, Box
from .text import WHITE, Text
from .textures import Texture
from .video import Video

GREEN, RED, TILE = "#00b050", "#d01c1c", "#202020"
WIDEST_VIDEO = 960  # pixels; the graphics card enlarges it from there

# Shape tells the two apart for someone to whom green and red look alike.
_TICK = [(-0.9, -0.05), (-0.3, -0.7), (0.95, 0.55), (0.7, 0.8), (-0.3, -0.2), (-0.65, 0.2)]


class PaneView:
    def __init__(self, window: Any, box: Box, pane: Pane, folder: Path) -> None:
        self.pane = pane
        border, centre = BORDER * box.width, (box.x, box.y)
        width = box.width - 2 * border
        size = width, width / ASPECT
        corner = box.x - width / 2 + 1.5 * border, box.y + size[1] / 2 - 1.5 * border

        def rectangle(at: tuple[float, float], size: Any, colour: str = TILE) -> Any:
            return Rect(window, pos=at, size=size, fillColor=colour, lineColor=None)

        def symbol(**shape: Any) -> Any:
            white: dict[str, Any] = {"fillColor": "white", "lineColor": None}
            return ShapeStim(window, pos=corner, **white, **shape)

        self._frame = rectangle(centre, (box.width, size[1] + 2 * border))
        self._badge = rectangle(corner, 3.02 * border)
        self._symbols = {
            True: symbol(vertices=_TICK, size=1.3 * border),
            False: symbol(vertices="cross", ori=45, size=2.6 * border),
        }
        self._video = None
        if pane.video:
            pixels = min(WIDEST_VIDEO, round(width * window.size[1] / 32) * 32)
            excerpt = Excerpt.parse(pane.video)
            frame = pixels, round(pixels / ASPECT)
            self._video = Video(excerpt.path(folder), frame, excerpt.start)
            self._texture: Any = Texture()
            self._texture.set(self._video.pixels, frame)
            self._content: list[Any] = [
                visual.ImageStim(window, self._texture, pos=centre, size=size)
            ]
        else:
            room = 0.9 * width, 0.8 * size[1]
            label = Text(window, pane.label, centre, width / 16, room, colour=WHITE)
            self._content = [rectangle(centre, size), label]

    def advance(self, seconds: float) -> bool:
        """True if the video has moved on."""
        if self._video is None or not self._video.advance(seconds):
            return False
        self._texture.set(self._video.pixels, self._video.size)
        return True

    @property
    def frame(self) -> int:
        return self._video.index if self._video else 0

    def draw(self) -> None:
        if self.pane.attend is None:
            for part in self._content:
                part.draw()
            return
        self._frame.fillColor = self._badge.fillColor = GREEN if self.pane.attend else RED
        for part in (self._frame, *self._content, self._badge, self._symbols[self.pane.attend]):
            part.draw()

    def close(self) -> None:
        if self._video:
            self._video.close()
