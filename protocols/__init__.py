"""Say what happens in a session. This exports what a paradigm's author needs.

A paradigm is a `Protocol`: its `StudySettings`, and a function that makes a `Plan` from them.
docs/tutorials/new-paradigm.md has a whole one. Times are in seconds.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import UserError
    from .materials import Materials, sample_stories
    from .plan import (
        Break,
        Instruction,
        Plan,
        Question,
        Questions,
        Rest,
        Screen,
        Segment,
        Step,
        Trial,
        shuffled,
    )
    from .protocol import Protocol, StudySettings
    from .settings import FileName, Settings
    from .sounds import Recording, Sound, Source

__all__ = [
    "Break",
    "FileName",
    "Instruction",
    "Materials",
    "Plan",
    "Protocol",
    "Question",
    "Questions",
    "Recording",
    "Rest",
    "Screen",
    "Segment",
    "Settings",
    "Sound",
    "Source",
    "Step",
    "StudySettings",
    "Trial",
    "UserError",
    "sample_stories",
    "shuffled",
]


def __getattr__(name: str) -> Any:
    """Import a name on first use, so that `aadlab --help` need not wait for NumPy."""
    if name in __all__:
        for module in ("errors", "sounds", "plan", "settings", "materials", "protocol"):
            if name in (members := vars(import_module(f".{module}", __name__))):
                return members[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
