"""Settings that mean the same in several paradigms."""

from .explanations import ADDED, ASSUMED, setting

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
