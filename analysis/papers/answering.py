"""Ask an analysis's results all that its design and its methods allow."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..execution.jobs import AnalysisJob
from ..io.units import Unit, sessions_of
from ..methods.backward import BACKWARD
from ..report.data import Answers, shared_montage
from ..report.headline import USUAL_WINDOW, main_rows
from ..results import Result, Tables
from ..statistics.findings import Statistic, benjamini_hochberg, statistics_table
from ..statistics.pooling import PERSON
from ..statistics.responses import lags_in
from ..statistics.sentences import with_sentences
from ..tables.common import copied_participants, with_copied_sessions
from ..tables.conditions import outcomes_by_design
from ..tables.encoding import encoding_tests
from ..tables.factors import Layout
from ..tables.questions import DesignTests, across_visits_table
from .choosing import Chosen


def answer(
    tables: Tables,
    found: Tables,
    layout: Layout,
    units: Sequence[Unit],
    chosen: Chosen,
    jobs: Sequence[AnalysisJob],
) -> Answers:
    """`tables` have the layout's columns, if it has a design."""
    settings = chosen.asked.settings
    questions = DesignTests(layout, copied_participants(found), with_copied_sessions(found))
    main = main_rows(tables["accuracy"], chosen.paper.reported, settings)
    window = main["window_s"].iloc[0] if len(main) else USUAL_WINDOW
    added: dict[str, Any] = {}
    findings: list[Statistic] = []
    reliabilities: list[Statistic] = []
    outcomes = None
    meanings = layout.meanings()
    if layout.has_design:
        outcomes = outcomes_by_design(main, tables, sessions_of(units), layout)
        added["conditions"] = outcomes.cells.drop(columns=PERSON)
        meanings |= outcomes.meanings()
        for measure in outcomes.measures:
            findings += questions.by_design(measure, outcomes.cells, layout.within)
            reliabilities += questions.reliability(measure, outcomes.cells)
    partners = {job.method.name: job.method.folds_of for job in jobs if job.method.folds_of}
    findings += questions.of_decoders(found, partners, window)
    if len(found.get("visit_counts", ())):
        across = layout.with_columns(across_visits_table(found["visit_counts"], settings.alpha))
        own = tables["accuracy"][tables["accuracy"]["method"] == BACKWARD]
        findings += questions.across_visits(across, own, window)
        added["across_visits"] = across
    if "encoding" in tables:
        names = ("encoding", "response_functions", "peaks")
        of_encoding = tables
        if not layout.has_design:
            of_encoding = {name: layout.with_columns(tables[name]) for name in names}
        tests = encoding_tests(of_encoding, questions, shared_montage(found), settings.alpha)
        findings += tests.findings
        reliabilities += tests.reliabilities
        added["clusters"] = tests.clusters
        meanings |= dict.fromkeys(lags_in(found["response_functions"]), "The response at that lag.")

    ours = statistics_table([*findings, *benjamini_hochberg(reliabilities)])
    if len(ours) or "statistics" in tables or layout.has_design:
        parts = (Result({"": each}) for each in (tables.get("statistics", ours[:0]), ours))
        added["statistics"] = with_sentences(Result.joined(parts).tables[""], settings.alpha)
    sentences = added["statistics"].tail(len(ours)) if len(ours) else pd.DataFrame()
    return Answers(added, meanings, outcomes, sentences.to_dict("records"))
