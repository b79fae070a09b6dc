"""Ask what screens there are, without the seconds that importing PsychoPy takes."""

import platform
from collections.abc import Iterable
from typing import Any

from ...protocols.errors import UserError
from ...protocols.study.booth import Booth

OLDEST_MACOS = 14


def need_a_recent_system() -> None:
    version = platform.mac_ver()[0]
    # Some builds of Python report 10.16 for every macOS from 11 on.
    if version not in ("", "10.16") and int(version.split(".")[0]) < OLDEST_MACOS:
        raise UserError(
            f"A session needs macOS {OLDEST_MACOS} or later, since older ones can hang, and this "
            f"is {version}. Update it, or record on another computer. Analysing works here."
        )


def list_screens() -> list[Any]:
    """pyglet's, in the order in which PsychoPy and booth.toml count them."""
    try:
        import pyglet.canvas

        return pyglet.canvas.get_display().get_screens()
    except Exception as error:  # each platform and each missing library has its own kind
        reason = "DISPLAY is not set" if '"None"' in str(error) else error
        raise UserError(
            f"There is no screen for the participant ({reason}). Run aadlab on the booth's desktop."
        ) from None


def find_screens(booth: Booth, places: Iterable[str]) -> str:
    """Describe the screens that these places need, or say why they are not there."""
    screens = list_screens()
    settings = {booth.screen.of(place): place for place in places} | {booth.screen.number: "number"}
    for number, setting in settings.items():
        if number > len(screens):
            raise UserError(
                f"booth.toml, [screen]: {setting} is {number}, but this computer has "
                f"{len(screens)}. Connect the screen, or correct the number."
            )
    return "; ".join(
        f"screen {number}, {screens[number - 1].width} × {screens[number - 1].height}"
        for number in sorted(settings)
    )
