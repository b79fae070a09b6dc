"""The report's first section: the tests that the design asks for, as sentences."""

from collections.abc import Mapping
from typing import Any

from ..statistics.anova import ANOVA, in_words
from ..statistics.clusters import CLUSTER_TEST
from ..statistics.paired import ICC, T_TEST
from ..tables.conditions import ACCURACY
from ..tables.encoding import ATTENTION, PEAKS, SHARES
from ..tables.factors import VISIT
from ..tables.questions import ACROSS_VISITS, DECODERS, RELIABILITY
from .data import ReportData

FIRST = (ACCURACY.topic, f"{DECODERS}: accuracy", ACROSS_VISITS, SHARES, ATTENTION)
TOO_FEW = "Too few participants"


def question_section(data: ReportData) -> dict[str, Any] | None:
    """The values for questions.html."""
    findings = [
        row | {"heading": PEAKS if row["topic"].startswith(PEAKS) else row["topic"]}
        for row in data.answers.findings
    ]
    if not findings:
        return None
    first = [row for row in findings if _comes_first(row, data.alpha)]
    folded: dict[str, list[Mapping[str, Any]]] = {}
    for row in findings:
        if not (row["note"] or _comes_first(row, data.alpha)):
            folded.setdefault(row["heading"], []).append(row)
    tests = {row["test"].partition(",")[0] for row in findings if not row["note"]}
    effects = (row["comparison"] for row in findings if row["test"] == ANOVA and not row["note"])
    names = {name for each in effects for name in each.partition(",")[0].split(" × ")}
    layout = data.layout

    def tested(columns: list[str]) -> list[str]:
        return [in_words(name) for name in columns if name.removesuffix("_factor") in names]

    return {
        "first": first,
        "folded": folded,
        "untested": [row for row in findings if row["note"] and not _comes_first(row, data.alpha)],
        "alpha": data.alpha,
        "factors": tested([*(layout.factors or ["condition"]), VISIT, *layout.between]),
        "has_groups": bool(tested(layout.between)),
        "covariates": tested(layout.covariates),
        "has_pairs": T_TEST in tests,
        "has_clusters": CLUSTER_TEST in tests,
        "has_reliability": ICC in tests,
        "has_visits": "across_visits" in data.answers.tables,
    }


def first_sentences(data: ReportData) -> list[str]:
    return [row["sentence"] for row in data.answers.findings if _comes_first(row, data.alpha)]


def _comes_first(row: Mapping[str, Any], alpha: float) -> bool:
    """The main outcome's main effects, and those of its interactions that are found."""
    if row["topic"] == RELIABILITY:
        return row["comparison"] == "accuracy" and not row["note"]
    is_asked = " × " not in row["comparison"] or row["p_corrected"] < alpha
    lacks_people = row["note"].startswith(TOO_FEW) and "group" not in row["note"]
    return row["topic"] in FIRST and is_asked and not lacks_people
