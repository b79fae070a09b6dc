"""The recipe for any trials that have candidate envelopes."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

import pandas as pd

from ....protocols.analysis_settings import BackwardAnalysis
from ....protocols.session import Session
from ...execution.tasks import Advance
from ...io import behaviour
from ...report.data import Report, ReportData
from ..base import Recipe, ResultT, UnitT
from ..lab_decoders import LabDecoder
from ..labelling import LabelledTrial, session_trials
from .eeg import Preprocessing
from .methods import apply_methods
from .result import BACKWARD, FOLLOWING, CompetingResult, CompetingSessionResult
from .tables import decision_tables, direction_table


class BackwardRecipe(Recipe[BackwardAnalysis, UnitT, ResultT]):
    """What the recipes for sessions and for trial tables share."""

    Settings = BackwardAnalysis
    METHODS = DEFAULT = (BACKWARD, *FOLLOWING)
    REPORTED = (BACKWARD,)
    LAB_DECODERS = (
        "The decoder was given the backward decoder's band-passed EEG and envelopes. It "
        "reconstructed each trial's attended envelope from the other trials. The envelope with the "
        "highest Pearson correlation was chosen, in windows that did not overlap."
    )

    def __init__(
        self,
        settings: BackwardAnalysis,
        methods: Sequence[str],
        cache: Path,
        decoders: Sequence[LabDecoder] = (),
    ) -> None:
        # The hidden Markov model reads the backward decoder, and is shown beside it.
        methods = list(dict.fromkeys([BACKWARD, *methods])) if methods else []
        super().__init__(settings, methods, cache, decoders)

    def decode_trials(
        self, result: CompetingResult, trials: Iterable[LabelledTrial], progress: Advance
    ) -> None:
        with closing(Preprocessing(result, self.settings)) as preprocessing:
            for trial in trials:
                preprocessing.add(trial)
                del trial  # before the next one is read
                progress(0.6 * len(preprocessing.trials) / result.n_planned)
            apply_methods(
                preprocessing, self.methods, self.decoders, lambda done: progress(0.6 + 0.4 * done)
            )


class CompetingRecipe(BackwardRecipe[Session, CompetingSessionResult]):
    def decode(self, unit: Session, progress: Advance) -> CompetingSessionResult:
        result = CompetingSessionResult.of(unit)
        self.decode_trials(result, session_trials(unit, self.envelopes), progress)
        result.note_missing_trials()
        return result

    def tables(
        self, results: Sequence[CompetingSessionResult], units: Sequence[Session]
    ) -> dict[str, pd.DataFrame]:
        return {
            **decision_tables(results, self.settings),
            "directions": direction_table(results, self.settings.alpha),
            "answers": behaviour.answers(units),
            "matrix": behaviour.matrix_tracks(units),
        }

    def report(self, data: ReportData[CompetingSessionResult]) -> Report:
        from .report import competing_report

        return competing_report(data, self.settings, "Competing talkers")
