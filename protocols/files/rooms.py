"""A room's impulse response, from a sound file."""

from pathlib import Path

import numpy as np

from ..errors import UserError
from .sofa import LONGEST, is_sofa, read_sofa
from .sound import existing, read_sound, sound_seconds

# Of the energy, in the second half of what follows its onset. Speech has its energy all over.
MOST_LATE = 0.2
LONG = 1.0  # seconds; a response that is cut shorter may end before it has died away


def read_room(path: Path) -> tuple[np.ndarray, int]:
    """(channels, taps), and their rate."""
    if (seconds := sound_seconds(existing(path))) > LONGEST:
        raise UserError(
            f"{path} lasts {seconds:.0f} s, and a room's response may last {LONGEST}. Give the "
            "impulse response, and not a sweep or a recording."
        )
    audio, sfreq, _ = read_sound(path, "float64", every_channel=True)
    if audio.shape[1] > 2:
        raise UserError(f"{path} has {audio.shape[1]} channels. Give a mono or a stereo response.")
    energy = np.square(checked_response(audio, path)).sum(axis=1)
    late = energy[(np.argmax(energy > 0.01 * energy.max()) + len(energy)) // 2 :]
    if seconds > LONG and late.sum() > MOST_LATE * energy.sum():
        raise UserError(
            f"{path} does not die away, as a room's impulse response does. Give the response, and "
            "not a sweep or a recording."
        )
    return audio.T, sfreq


def checked_response(response: np.ndarray, name: object) -> np.ndarray:
    if not (np.isfinite(response).all() and response.any()):
        raise UserError(f"{name} holds a response that is silent or damaged. Get the file again.")
    return response


def check_room(path: Path) -> None:
    """Refuse a file that is neither kind of room."""
    if is_sofa(path):
        read_sofa(existing(path))
    else:
        read_room(path)
