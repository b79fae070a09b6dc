"""The analysis of Scheppink et al.: eCCA and rCCA, within each modulation depth."""

from collections.abc import Sequence

from ....protocols.noise_tagging.settings import NoiseTaggingAnalysis
from ...io.units import Unit
from ...report.data import Report, ReportData
from ...results import Tables
from ...statistics.gating import gating_tables
from ...tables.common import by_participant_and
from ..paper import Paper
from .methods import NAMES, envelope_of, methods


def _tables(found: Tables, units: Sequence[Unit], settings: NoiseTaggingAnalysis) -> Tables:
    """The depths come first, and then the methods."""
    by_trial = found["tracking"].sort_values(["trial", "method"])
    participants = list(found["tracking"]["participant"].unique())
    return {
        "accuracy": by_participant_and(found["accuracy"], "condition"),
        "tracking": by_trial.set_index("participant").loc[participants].reset_index(),
        **(gating_tables(found["gating_windows"]) if "gating_windows" in found else {}),
    }


def _report(data: ReportData) -> Report:
    from .report import noise_tagging_report

    return noise_tagging_report(data)


PAPER = Paper(
    settings=NoiseTaggingAnalysis,
    names=NAMES,
    default=NAMES,
    reported=NAMES,
    methods=methods,
    lab_recipe=(
        "It was fitted for each session and depth, and reconstructed the attended envelope. The "
        "story whose envelope correlated best with that was chosen, in sliding windows."
    ),
    preprocessing="noise_tagging/preprocessing.html",
    heard=envelope_of(NoiseTaggingAnalysis()),
    tables=_tables,
    report=_report,
)
