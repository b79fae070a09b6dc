"""Say what happens in a session. This exports what a paradigm's author needs.

A paradigm is a `Protocol`: its `StudySettings`, and a function that makes a `Plan` from them.
docs/tutorials/new-paradigm.md has a whole one. Times are in seconds.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..stimuli.arithmetic import subtractions
    from .analysis_settings import BackwardAnalysis
    from .audiobook import Audiobook, Passage
    from .background import NoiseSettings, PlaceName
    from .design import Design, DesignTable, practice
    from .errors import UserError
    from .explanations import setting
    from .materials import Materials, sample_stories
    from .participant import Participant
    from .phrases import read_texts
    from .plan import (
        Arithmetic,
        Break,
        Instruction,
        Pane,
        Plan,
        Practice,
        Question,
        Questions,
        Reading,
        Rest,
        Screen,
        Segment,
        Step,
        Trial,
        shuffled,
    )
    from .protocol import Protocol, StudySettings
    from .roles import Role
    from .settings import FileName, OptionalFile, Settings
    from .sounds import Audiogram, LevelChange, Noise, Recording, Sound, Source, Tag
    from .tasks.questions import QuestionTable

__all__ = [
    "Arithmetic",
    "Audiobook",
    "Audiogram",
    "BackwardAnalysis",
    "Break",
    "Design",
    "DesignTable",
    "FileName",
    "Instruction",
    "LevelChange",
    "Materials",
    "Noise",
    "NoiseSettings",
    "OptionalFile",
    "Pane",
    "Participant",
    "Passage",
    "PlaceName",
    "Plan",
    "Practice",
    "Protocol",
    "Question",
    "QuestionTable",
    "Questions",
    "Reading",
    "Recording",
    "Rest",
    "Role",
    "Screen",
    "Segment",
    "Settings",
    "Sound",
    "Source",
    "Step",
    "StudySettings",
    "Tag",
    "Trial",
    "UserError",
    "practice",
    "read_texts",
    "sample_stories",
    "setting",
    "shuffled",
    "subtractions",
]
_MODULES = (
    *(".errors", ".sounds", ".plan", ".settings", ".explanations", ".phrases", ".roles"),
    *(".participant", ".design", ".materials", ".audiobook", ".background", ".protocol"),
    *(".analysis_settings", ".tasks.questions", "..stimuli.arithmetic"),
)


def __getattr__(name: str) -> Any:
    """Import a name on first use, so that `aadlab --help` need not wait for NumPy."""
    if name in __all__:
        for module in _MODULES:
            if name in (members := vars(import_module(module, __name__))):
                return members[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
