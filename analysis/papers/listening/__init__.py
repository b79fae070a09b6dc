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
        "It reconstructed the envelope, and was trained on listening alone, in nested folds. "
        "Linear discriminant analysis told listening from each distractor by Spearman's "
        "correlation with the envelope."
    ),
    preprocessing="listening/preprocessing.html",
    question_for_best=best_contrasts,
    tables=listening_tables,
    report=_report,
)
