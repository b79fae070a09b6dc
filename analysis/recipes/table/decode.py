"""The backward recipe, for the trials of a table. Its page is that of competing/."""

from collections.abc import Sequence

import pandas as pd

from ....protocols.analysis_settings import BackwardAnalysis
from ...evaluation.responses import null_p
from ...execution.tasks import Advance
from ...io.foreign.listing import ListedParticipant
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
        result = CompetingResult.of_listed(unit)
        self.decode_trials(result, table_trials(unit, self.envelopes, result.notes), progress)
        if result.null and null_p(result.null.r) >= self.settings.alpha and not result.warnings():
            result.notes.append(
                "The EEG follows the speech no better than time-shifted speech. If you expected "
                "more, check the onsets, the stimuli, and the rates of the EEG "
                f"({result.eeg_sfreq:g} Hz) and of any envelopes."
            )
        return result

    def tables(
        self, results: Sequence[CompetingResult], units: Sequence[ListedParticipant]
    ) -> dict[str, pd.DataFrame]:
        return decision_tables(results, self.settings)

    def report(self, data: ReportData[CompetingResult]) -> Report:
        from ..competing.report import competing_report

        return competing_report(data, self.settings, "Trials recorded elsewhere")
