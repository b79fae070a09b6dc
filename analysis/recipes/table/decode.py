"""The backward recipe, for the trials of a table. Its page is that of competing/."""

from collections.abc import Sequence

import pandas as pd

from ....protocols.analysis_settings import BackwardAnalysis
from ...execution.tasks import Advance
from ...io.foreign.trial_table import ListedParticipant
from ...report.data import Report, ReportData
from ..competing.decode import BackwardRecipe
from ..competing.result import BACKWARD, CompetingResult
from ..competing.tables import decision_tables
from ..labelling import table_trials


class TableAnalysis(BackwardAnalysis):
    shrinkage: str | float = "cv"  # pyright: ignore


class TableRecipe(BackwardRecipe[ListedParticipant, CompetingResult]):
    Settings = TableAnalysis
    DEFAULT = (BACKWARD,)

    def decode(self, unit: ListedParticipant, progress: Advance) -> CompetingResult:
        result = CompetingResult(participant=unit.name, n_planned=len(unit.trials))
        self.decode_trials(result, table_trials(unit, self.envelopes, result.notes), progress)
        return result

    def tables(
        self, results: Sequence[CompetingResult], units: Sequence[ListedParticipant]
    ) -> dict[str, pd.DataFrame]:
        return decision_tables(results, self.settings.window)

    def report(self, data: ReportData[CompetingResult]) -> Report:
        from ..competing.report import competing_report

        return competing_report(data, self.settings, "Trials recorded elsewhere")
