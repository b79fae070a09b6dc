"""What a recipe provides. The pipeline calls `decode`, `tables` and `report`, in that order."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

import pandas as pd

from ...protocols.analysis_settings import AnalysisSettings
from ..execution.tasks import Advance
from ..io.dataset import Unit
from ..preprocessing.envelope_cache import EnvelopeCache
from ..report.data import Report, ReportData
from ..results import Accuracy, Result
from ..tables import Tables
from .lab_decoders import LabDecoder

if TYPE_CHECKING:
    from .best.validation import CrossValidation

SettingsT = TypeVar("SettingsT", bound=AnalysisSettings)
UnitT = TypeVar("UnitT", bound=Unit)
ResultT = TypeVar("ResultT", bound=Result)


class Recipe(ABC, Generic[SettingsT, UnitT, ResultT]):
    """It keeps no state between two calls, so its results can be cached and computed anywhere."""

    Settings: ClassVar[type[AnalysisSettings]]
    METHODS: ClassVar[tuple[str, ...]]
    """Those that `--method` can name."""
    DEFAULT: ClassVar[tuple[str, ...]]
    REPORTED: ClassVar[tuple[str, ...]]
    """Those that its own tables and report are about. Without any of them, it makes neither."""
    LAB_DECODERS: ClassVar[str]
    """For the report: how it fits and tests a lab's decoder."""

    def __init__(
        self,
        settings: SettingsT,
        methods: Sequence[str],
        cache: Path,
        decoders: Sequence[LabDecoder] = (),
    ) -> None:
        self.settings = settings
        self.methods = methods
        self.decoders = decoders
        self.envelopes = EnvelopeCache(cache)

    @abstractmethod
    def decode(self, unit: UnitT, progress: Advance) -> ResultT:
        """Read the recordings of one session or participant, once, and apply every method."""

    @abstractmethod
    def tables(self, results: Sequence[ResultT], units: Sequence[UnitT]) -> dict[str, pd.DataFrame]:
        """Beyond those that every analysis has. `units` include those that gave no result."""

    def further_accuracies(self, unit: UnitT, validation: "CrossValidation") -> list[Accuracy]:
        """Of the method "best", where the paper asks more than which talker is attended."""
        return []

    def statistics(self, tables: Tables) -> dict[str, pd.DataFrame]:
        """The paper's tests on the group, from all tables so far."""
        return {}

    @abstractmethod
    def report(self, data: ReportData[ResultT]) -> Report:
        """From the results and the tables alone.

        Import what draws inside it. Matplotlib is slow to load, and decoding does not need it.
        """
