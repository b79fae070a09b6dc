"""The report of an analysis by networks or a lab's decoders alone, with none of a paper's own."""

from ..results import Result
from .data import Report, ReportData
from .networks import network_headline
from .page import render_page


def general_report(data: ReportData[Result]) -> Report:
    return render_page("general.html", data, network_headline(data.tables["accuracy"], data.alpha))
