"""A text in a PsychoPy window. Sizes are in units of the window's height."""

from typing import Any, Literal

import numpy as np
from psychopy import visual

from .textures import Texture
from .typesetting import Alignment, Block, typeset

BLACK, WHITE = (0, 0, 0), (255, 255, 255)


class Text:
    """`at` is the middle of its room, or with the anchor "top" the middle of its upper edge."""

    def __init__(
        self,
        window: Any,
        text: str,
        at: tuple[float, float],
        letter_height: float,
        room: tuple[float, float],
        *,
        colour: tuple[int, int, int] = BLACK,
        alignment: Alignment = "centre",
        anchor: Literal["middle", "top"] = "middle",
        right_to_left: bool | None = None,
    ) -> None:
        self._window, self._at, self._anchor, self._colour = window, at, anchor, colour
        self._scale = scale = float(window.size[1])
        sizes = (scale * size for size in (letter_height, *room))
        self._block = Block(*sizes, alignment=alignment, right_to_left=right_to_left)
        self._shown: tuple[str, tuple[int, int, int]] | None = None
        self._texture: Any = Texture()
        self._stimulus = visual.ImageStim(window, self._texture, size=room)
        self.set(text)

    def set(self, text: str, colour: tuple[int, int, int] | None = None) -> None:
        if self._shown == (shown := (text, colour or self._colour)):
            return
        self._shown, coverage = shown, typeset(text, self._block)
        pixels = np.empty((*coverage.shape, 4), dtype=np.uint8)
        pixels[..., :3], pixels[..., 3] = shown[1], coverage
        size = np.array(coverage.shape[::-1])
        self._texture.set(pixels.tobytes(), (int(size[0]), int(size[1])), transparent=True)
        centre = np.array(self._at) * self._scale - [0, size[1] / 2 if self._anchor == "top" else 0]
        # Its corner lies on a pixel's, or else the letters would blur.
        offset = (size - np.array(self._window.size)) / 2
        self._stimulus.pos = ((centre - offset).round() + offset) / self._scale
        self._stimulus.size = size / self._scale

    def draw(self) -> None:
        self._stimulus.draw()
