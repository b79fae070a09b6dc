"""The cocktail party decodes as any competing talkers do. Only its methods text is its own."""

from dataclasses import replace

from ...report.data import Report, ReportData
from .. import competing


def _report(data: ReportData) -> Report:
    from .report import party_report

    return party_report(data)


PAPER = replace(competing.PAPER, report=_report)
