"""Hear Escape, whichever program has the keyboard. No other key is looked at, or taken away."""

import ctypes
import os
import struct
import sys
import threading
from collections.abc import Callable
from typing import Any

WINDOWS_ESCAPE = 0x1B
WINDOWS_POLL = 0.005  # seconds; a key stays down for ten times as long
X11_ESCAPE = 0xFF1B


def listen_for_escape(pressed: Callable[[], None]) -> bool:
    """For as long as this process lives. False where the system forbids it: macOS and Wayland."""
    if sys.platform == "win32":
        watch = _on_windows
    elif sys.platform == "linux" and (display := _x11_display()):

        def watch(pressed: Callable[[], None]) -> None:
            _on_x11(display, pressed)

    else:
        return False
    threading.Thread(target=watch, args=(pressed,), daemon=True).start()
    return "WAYLAND_DISPLAY" not in os.environ  # where X11 knows only of its own programs' keys


def _on_windows(pressed: Callable[[], None]) -> None:
    user32: Any = ctypes.WinDLL("user32")  # pyright: ignore[reportAttributeAccessIssue]
    user32.GetAsyncKeyState.restype = ctypes.c_short
    was_down, never = True, threading.Event()
    while not never.wait(WINDOWS_POLL):
        is_down = user32.GetAsyncKeyState(WINDOWS_ESCAPE) < 0
        if is_down and not was_down:
            pressed()
        was_down = is_down


def _x11_display() -> Any:
    """One that reports every key, or None."""
    if not os.environ.get("DISPLAY"):
        return None
    from Xlib.display import Display
    from Xlib.ext import xinput

    try:
        display: Any = Display()
        opcode = display.query_extension(xinput.extname).major_opcode
        # From version 2.1 on, keys are reported even while a menu holds the keyboard.
        xinput.XIQueryVersion(
            display=display.display, opcode=opcode, major_version=2, minor_version=2
        )
        every_key = [(xinput.AllMasterDevices, xinput.RawKeyPressMask)]
        display.screen().root.xinput_select_events(every_key)
        display.sync()
    except Exception:  # a screen can be missing or refuse in many ways
        return None
    return display


def _on_x11(display: Any, pressed: Callable[[], None]) -> None:
    from Xlib.error import ConnectionClosedError
    from Xlib.ext import ge

    escapes = {code for code, _ in display.keysym_to_keycodes(X11_ESCAPE)}
    try:
        while True:
            event = display.next_event()
            if event.type == ge.GenericEventCode:
                _device, _time, code = struct.unpack_from("=HII", event.data)
                if code in escapes:
                    pressed()
    except ConnectionClosedError:
        return  # with the screen, the keyboard has gone
