"""Settings that mean the same in several paradigms."""

from typing import Any

from .explanations import ADDED, ASSUMED, Origin, setting

ABOUT_ANALYSIS = "How the EEG is decoded. You may change this after recording."
ABOUT_COUNTERBALANCE = "What is balanced across participants, by Latin squares."

SILENCE_THRESHOLD = setting(
    35,
    "Sound counts as silence if it is this far below the typical speech.",
    ASSUMED,
    "dB",
    ge=10,
    le=120,
)
ABOVE_NOISE = setting(
    0,
    "In a noisy recording, sound this close to the noise floor is silence too.",
    ASSUMED,
    "dB",
    ge=0,
    le=30,
)
LOOP = setting(False, "true repeats a recording that is too short. That suits only a pilot.", ADDED)


def alpha_setting(origin: Origin) -> Any:
    meaning = "Guessing passes the chance threshold at most this often."
    return setting(0.05, meaning, origin, "probability", gt=0, lt=0.5)
