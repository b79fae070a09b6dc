"""The impulse response from a source to the listener: the booth's head, in the study's room."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...stimuli.directions import ear_filters
from ...stimuli.responses import at_rate, in_a_room
from ..errors import UserError
from ..files.rooms import checked_response, read_room
from ..files.sofa import EarResponses, is_sofa, kemar, read_sofa
from ..files.sound import existing
from ..sounds import Route
from .booth import KEMAR, SPHERE, Booth

PathOf = Callable[[str], Path]
"""From a file's name in the settings."""


def has_response(route: Route, booth: Booth) -> bool:
    """The spherical head alone needs none: its filters are a formula."""
    is_measured = route.loudspeaker in booth.rendered and booth.sound.head != SPHERE
    return bool(route.room) or is_measured


def files_of(route: Route, booth: Booth) -> list[str]:
    """Those that its response is made from."""
    head = booth.sound.head
    has_own_head = route.loudspeaker in booth.rendered and head not in (KEMAR, SPHERE)
    return [*([route.room] if route.room else []), *([head] if has_own_head else [])]


def response_of(route: Route, booth: Booth, sfreq: int, path_of: PathOf) -> np.ndarray:
    """(channels, taps) at no particular level: two for a direction, and else one."""
    degrees = booth.rendered.get(route.loudspeaker)
    if route.room and is_sofa(route.room):
        if degrees is None:
            raise UserError(
                f"{path_of(route.room)} holds a room as two ears hear it, and "
                f'"{route.loudspeaker}" is no direction over earphones. Use directions, or a '
                "room's response as WAV."
            )
        return _towards(read_sofa(existing(path_of(route.room))), degrees, sfreq)

    def head(degrees: float) -> np.ndarray:
        name = booth.sound.head
        if name == SPHERE:
            return ear_filters(degrees, sfreq)
        measured = kemar() if name == KEMAR else read_sofa(existing(path_of(name)))
        return _towards(measured, degrees, sfreq)

    if not route.room:
        return head(degrees or 0)
    room = at_rate(*read_room(path_of(route.room)), sfreq)
    if degrees is None:
        return room[-1:] if route.loudspeaker == "right" else room[:1]
    own = head(degrees)
    return in_a_room(own, head(0) if len(room) > 1 else own, room, sfreq)


def _towards(measured: EarResponses, degrees: float, sfreq: int) -> np.ndarray:
    response = checked_response(measured.towards(degrees), measured.name)
    return at_rate(response, measured.sfreq, sfreq)
