"""Decoding among competing talkers: in a lab's own paradigm, and in a trial table."""

from dataclasses import replace
from functools import partial

from ....protocols.analysis_settings import BackwardAnalysis, TableAnalysis
from ...io.units import Unit
from ...methods.backward import BACKWARD, backward_method, in_its_place
from ...methods.following import FOLLOWING
from ...methods.method import Method
from ...report.data import Report, ReportData
from ..paper import Asked, Paper
from .tables import decision_tables, session_tables


def _methods(asked: Asked, unit: Unit, expects_tracking: bool = False) -> list[Method]:
    following = [name for name in asked.names if name in FOLLOWING]
    backward = backward_method(asked.settings, following, expects_tracking)
    labs = [in_its_place(backward, lab) for lab in asked.labs]
    return [backward, *labs] if asked.names else labs


def _report(data: ReportData, kind: str) -> Report:
    from .report import competing_report

    return competing_report(data, kind)


PAPER = Paper(
    settings=BackwardAnalysis,
    names=(BACKWARD, *FOLLOWING),
    default=(BACKWARD, *FOLLOWING),
    reported=(BACKWARD,),
    methods=_methods,
    lab_recipe=(
        "It reconstructed the attended envelope from the band-passed EEG. The envelope with the "
        "highest Pearson correlation was chosen, in windows that did not overlap."
    ),
    preprocessing="competing/preprocessing.html",
    has_own_conditions=False,
    tables=session_tables,
    report=partial(_report, kind="Competing talkers"),
)
FOR_TABLES = replace(
    PAPER,
    settings=TableAnalysis,
    default=(BACKWARD,),
    methods=partial(_methods, expects_tracking=True),
    tables=lambda found, _, settings: decision_tables(found, settings),
    report=partial(_report, kind="Trials recorded elsewhere"),
)
