"""The analysis of Roebben et al.: listening against distractors, by tracking and by entropy."""

from ....protocols.listening.settings import ListeningAnalysis
from ...report.data import Report, ReportData
from ..paper import Paper
from .best import best_contrasts
from .methods import NAMES, methods
from .tables import listening_tables


def _report(data: ReportData) -> Report:
    from .report import listening_report

    return listening_report(data)


PAPER = Paper(
    settings=ListeningAnalysis,
    names=NAMES,
    default=NAMES,
    reported=NAMES,
    methods=methods,
    lab_recipe=(
        "The decoder took the backward decoder's place in envelope tracking. It was trained on "
        "listening alone, in the same nested chronological folds. Linear discriminant analysis "
        "told listening from each distractor by Spearman's correlation with the envelope."
    ),
    question_for_best=best_contrasts,
    tables=listening_tables,
    report=_report,
)
