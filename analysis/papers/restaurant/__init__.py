"""The analysis of Van de Ryck et al. It decodes as any competing talkers do."""

from dataclasses import replace

from ...report.data import Report, ReportData
from .. import competing
from .statistics import with_statistics


def _report(data: ReportData) -> Report:
    from .report import restaurant_report

    return restaurant_report(data)


PAPER = replace(competing.PAPER, has_own_conditions=True, tables=with_statistics, report=_report)
