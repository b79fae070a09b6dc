"""What a paradigm's analysis consists of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...protocols.analysis_settings import AnalysisSettings
from ..features.envelopes import SoundFeature
from ..io.units import Unit
from ..methods.best.decoder import Whitened
from ..methods.lab import LabDecoder
from ..methods.method import Method
from ..preprocessing.choices import USUAL_ENVELOPE
from ..report.data import Report, ReportData
from ..results import Result, Tables


class Asked(NamedTuple):
    names: Sequence[str]
    """Of the paper's own methods, in its order."""
    labs: Sequence[LabDecoder]
    settings: Any


@dataclass(frozen=True, kw_only=True)
class Paper:
    settings: type[AnalysisSettings]
    names: tuple[str, ...]
    """Of the methods that `--method` can name."""
    default: tuple[str, ...]
    reported: tuple[str, ...]
    """Those that its own tables and report are about. Without any of them, it makes neither."""
    methods: Callable[[Asked, Unit], list[Method]]
    lab_recipe: str
    """For the report: how it fits and tests a lab's decoder."""
    preprocessing: str
    """The template that tells how it prepares the EEG and the envelopes."""
    question_for_best: Callable[[Any, Unit, Whitened], Result] | None = None
    """With the settings first, where the paper asks more than which talker is attended."""
    has_own_conditions: bool = True
    """They are different questions, and not the levels of a factor."""
    heard: SoundFeature = USUAL_ENVELOPE
    """The envelope by which every method finds a channel that has recorded the sound."""
    tables: Callable[[Tables, Sequence[Unit], Any], Tables]
    """Its own, with its tests, from all tables so far. The units include those with no result."""
    report: Callable[[ReportData], Report]
    """It imports what draws. Matplotlib is slow to load, and decoding does not need it."""
