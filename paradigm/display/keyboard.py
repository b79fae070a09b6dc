"""What is typed in the participant's windows, in any keyboard layout.

PsychoPy names keys by their place on the keyboard. Answers need the characters.
"""

import sys
from collections.abc import Collection
from importlib import import_module
from typing import Any

from pyglet.window import key

_NAMED = {
    key.RETURN: "enter",
    key.NUM_ENTER: "enter",
    key.BACKSPACE: "backspace",
    key.TAB: "tab",
    key.UP: "up",
    key.DOWN: "down",
    key.LEFT: "left",
    key.RIGHT: "right",
    key.ESCAPE: "escape",
}
# X11's names for the number pad while Num Lock is off, from 0 to 9.
_PAD = "INSERT END DOWN PAGE_DOWN LEFT BEGIN RIGHT HOME UP PAGE_UP"
_DIGITS = {getattr(key, f"NUM_{name}"): str(digit) for digit, name in enumerate(_PAD.split())}


class Keyboard:
    def __init__(self, buttons: Collection[str] = ()) -> None:
        """Those characters come from a button box, and count once however long they are held."""
        self._buttons = buttons
        self._held: set[str] = set()
        self._handles: list[Any] = []
        self._typed: list[str] = []
        self._pad_digit: str | None = None
        self._space_events: set[str] = set()
        self._focused: set[int] = set()

    @property
    def has_focus(self) -> bool:
        return bool(self._focused)

    def listen_to(self, window: Any) -> None:
        handle = window.winHandle
        handle.on_key_press, handle.on_text = self._on_key, self._on_text
        handle.on_key_release = lambda *_: self._held.clear()
        number = len(self._handles)
        handle.on_activate = lambda: self._focused.add(number)
        handle.on_deactivate = lambda: self._focused.discard(number)
        if getattr(handle, "_active", True):  # only X11 may open a window without the keyboard
            self._focused.add(number)
        handle.on_close = lambda: self._typed.append("escape")
        self._handles.append(handle)
        if sys.platform == "linux":
            # Or else X11 reports a key that is held down as many presses. pyglet asks for this
            # on its first connection only, and PsychoPy opens one for each window.
            xlib: Any = import_module("pyglet.window.xlib")
            xlib.XkbSetDetectableAutoRepeat(handle.display._display, 1, None)

    def keys(self) -> list[str]:
        for handle in self._handles:
            handle.dispatch_events()
        typed, self._typed = self._typed, []
        return typed

    def _on_key(self, symbol: int, modifiers: int) -> None:
        # With Num Lock on, the same press comes once more as text.
        self._pad_digit = _DIGITS.get(symbol)
        if symbol == key.SPACE:
            self._on_space("press")
        elif name := self._pad_digit or _NAMED.get(symbol):
            self._typed.append(name)

    def _on_text(self, text: str) -> None:
        if text == " ":
            self._on_space("text")
            return
        self._space_events.clear()  # after a dead key, the space bar types that key's accent
        if text in self._held:
            return
        if text in self._buttons:
            self._held.add(text)
        if text != self._pad_digit:
            self._typed += ["space" if c == " " else c for c in text if c.isprintable()]

    def _on_space(self, event: str) -> None:
        """It takes both, in either order: macOS sends the text first.

        A key that is held down repeats only its text, and would skip screens.
        """
        self._space_events.add(event)
        if len(self._space_events) == 2:
            self._space_events.clear()
            self._typed.append("space")
