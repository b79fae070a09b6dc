"""The backward decoder as one of a pair: in another band, on other folds, or from another visit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...protocols.analysis_settings import AnalysisSettings, BackwardAnalysis, parse_band
from ..evaluation.accuracy import count
from ..evaluation.evaluate import Evaluation, evaluate
from ..evaluation.splitters import AcrossVisits
from ..io.visits import AllVisits
from ..results import Result
from .backward import BACKWARD, backward_method, backward_preprocessing
from .method import Advance, Method, Ways


def name_in_band(band: str) -> str:
    return f"{BACKWARD} {band} Hz"


def in_other_bands(settings: BackwardAnalysis) -> list[Method]:
    """Each on the folds of the backward decoder in its usual band."""
    usual = backward_method(settings)
    return [
        replace(
            usual,
            name=name_in_band(band),
            preprocessing=backward_preprocessing(
                settings.model_copy(update={"band": parse_band(band)})
            ),
            also=[usual.preprocessing],
            run=_in_its_band,
            folds_of=BACKWARD,
        )
        for band in settings.bands
    ]


def beside(other: Method, settings: BackwardAnalysis) -> list[Method]:
    """The `other` method, and the backward decoder on its folds. That is for their test alone."""
    name = f"{BACKWARD} on the folds of {other.name}"
    backward = replace(
        backward_method(settings),
        name=name,
        splitter=other.splitter,
        also=[other.preprocessing],
        run=_for_a_test,
    )
    return [replace(other, folds_of=name), backward]


def across_visits(unit: AllVisits, settings: AnalysisSettings) -> Method:
    """The first visit teaches the decoder of each later one, and the second that of the first."""
    if not isinstance(settings, BackwardAnalysis):
        settings = BackwardAnalysis(windows=settings.windows)
    first, second, *later = unit.visit_names
    teachers = {first: second, second: first} | dict.fromkeys(later, first)
    splitter = AcrossVisits(unit.visits, teachers)
    return replace(
        backward_method(settings),
        name=f"{BACKWARD} across visits",
        splitter=splitter,
        also=(),
        run=partial(_from_another_visit, splitter=splitter),
        facts=(settings, splitter),
    )


def _on_its_partner_s_folds(method: Method, ways: Ways) -> Evaluation:
    own, partner = (ways[way].trials for way in method.ways)
    assert method.decoder is not None
    return evaluate(method.decoder(method.splitter.split(partner).moved_to(own)), method.windows)


def _in_its_band(method: Method, ways: Ways, progress: Advance) -> Result:
    return method.scores(_on_its_partner_s_folds(method, ways))


def _for_a_test(method: Method, ways: Ways, progress: Advance) -> Result:
    counts = method.scores(_on_its_partner_s_folds(method, ways)).tables["counts"]
    return Result({"partner_counts": counts})


def _from_another_visit(
    method: Method, ways: Ways, progress: Advance, splitter: AcrossVisits
) -> Result:
    decisions = method.evaluate(ways[method.preprocessing].trials).decisions
    visits: Sequence[object] = [splitter.visits[name] for name in decisions["trial"]]
    decisions = decisions.assign(visit=visits, trained_on=[splitter.teachers[x] for x in visits])
    return Result(
        {"visit_counts": count(decisions, ["visit", "trained_on", "condition", "window_s"])}
    )
