"""The tests on the method "encoding": what each feature adds, and where responses differ."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..io.electrodes import neighbours
from ..io.trial_facts import MOST_LEVELS
from ..results import Tables
from ..statistics.anova import Measure, are_confounded, in_words, level_in_words, levels_of
from ..statistics.clusters import cluster_test
from ..statistics.findings import Statistic, benjamini_hochberg
from ..statistics.paired import paired_t
from ..statistics.responses import SPEECH, lags_in
from .factors import CONDITION, VISIT
from .questions import DesignTests

SHARES, SHARES_ON_THE_SCALP = "Unique shares", "Unique shares on the scalp"
ATTENTION, RESPONSES, PEAKS = "Attended and ignored speech", "Response functions", "Peaks"
PREDICTION = Measure("Prediction", "r", "the prediction of the EEG", "r")
CLUSTER_COLUMNS = ["topic", "comparison", "feature", "mass", "p", "start_s", "end_s", "channels"]
MOST_LEVELS_IN_PAIRS = 4  # of more, each is compared with the first
NO_PEAK_CHANNELS = (
    "Peaks are measured in the spread over all channels, which grows with the noise. Name the "
    "electrodes, or give peak_channels under [analysis]."
)


class EncodingTests(NamedTuple):
    findings: list[Statistic]
    reliabilities: list[Statistic]
    clusters: Any
    """clusters.csv"""


def encoding_tests(
    tables: Tables, questions: DesignTests, montage: str, alpha: float
) -> EncodingTests:
    """`tables` have the layout's columns."""
    layout = questions.layout
    is_few = tables["encoding"][CONDITION].nunique() <= MOST_LEVELS
    within = layout.factors or [CONDITION] * is_few
    encoding, functions, peaks = (
        questions.of_people(tables[name]) for name in ("encoding", "response_functions", "peaks")
    )
    clusters = _Clusters(functions, montage, alpha)
    features = list(encoding["feature"].unique())
    shares = []
    on_the_scalp = []
    by_attention = []
    by_design = []
    for feature in features:
        shares.append(_unique_share(own := encoding[encoding["feature"] == feature], feature))
        on_the_scalp.append(clusters.of_share(own, feature))
        responses = functions[functions["feature"] == feature]
        if responses["speech"].nunique() > 1:
            by_attention.append(clusters.between(ATTENTION, responses, "speech", SPEECH[::-1]))
        attended = responses[responses["speech"] == SPEECH[0]]
        factors = [*within, VISIT, *layout.between]
        by_design += _by_design(clusters, attended, factors, questions)

    cells = encoding[encoding["feature"] == features[0]]
    findings = [
        x
        for own in (shares, on_the_scalp, by_attention, by_design)
        for x in benjamini_hochberg(own)
    ]
    findings += questions.by_design(PREDICTION, cells, within)
    reliabilities = list(questions.reliability(PREDICTION, cells))
    of_peaks = []
    for measure, cells in _peak_measures(peaks[peaks["speech"] == SPEECH[0]]):
        found = [
            each._replace(topic=f"{PEAKS}: {measure.topic}")
            for each in questions.by_design(measure, cells, within)
        ]
        if measure.column == "mean_amplitude" and (cells["channels"] == "").any():
            found = [
                Statistic(*each[:5], note=NO_PEAK_CHANNELS, subject=each.subject) for each in found
            ]
        else:
            reliabilities += questions.reliability(measure, cells)
        of_peaks += found
    table = pd.DataFrame(clusters.rows, columns=CLUSTER_COLUMNS)
    return EncodingTests([*findings, *benjamini_hochberg(of_peaks)], reliabilities, table)


def _unique_share(rows: Any, feature: str) -> Statistic:
    people = rows.groupby("participant")["unique_r"].mean()
    subject = f"The unique share of the feature {feature}"
    what = "the r that is lost without it, over all channels"
    return paired_t(Measure(SHARES, "unique_r"), feature, subject, people, what, sides=1)


def _peak_measures(peaks: Any) -> Iterator[tuple[Measure, Any]]:
    """The mean in a window, since noise lifts the highest point in it."""
    for (feature, peak), cells in peaks.groupby(["feature", "peak"], sort=False):
        for column, name, unit, scale in (
            ("mean_amplitude", "amplitude", "µV", 1),
            ("latency_s", "latency", "ms", 1000),
        ):
            words = f"the {name} of {peak} to the feature {feature}"
            yield Measure(f"{feature}, {peak} {name}", column, words, unit, scale), cells


def _by_design(
    clusters: "_Clusters", rows: Any, factors: Sequence[str], questions: DesignTests
) -> Iterator[Statistic]:
    cells = rows[["participant", *factors]].drop_duplicates().replace("", None)
    varying = [name for name in factors if cells[name].nunique() > 1]
    for factor in varying:
        first, *others = levels = levels_of(cells[factor], questions.layout.order)
        is_few = len(levels) <= MOST_LEVELS_IN_PAIRS
        is_confounded = any(are_confounded(cells, factor, x) for x in varying if x != factor)
        for pair in combinations(levels, 2) if is_few else ((first, each) for each in others):
            note = questions.layout.follows_the_order(factor, pair)
            if is_confounded:
                note = f"The levels of {in_words(factor)} always go with those of another factor."
            crossed = [name for name in varying if name != factor]
            yield clusters.between(RESPONSES, rows, factor, pair, crossed, note)


def sequences_alike(differences: Any, first_level: Any) -> Any:
    """In a crossover each sequence weighs the same, so that a change between visits cancels.

    A person's sequence is the visit at which they had the first level.
    """
    sequences = first_level.groupby("participant")[VISIT].first()[differences.index]
    sizes = sequences.map(sequences.value_counts())
    return (
        differences.mul(len(sizes) / sequences.nunique() / sizes, axis=0)
        if len(sizes)
        else differences
    )


class _Clusters:
    """On the channels that most people have. One that a person lacks shows no difference."""

    def __init__(self, functions: Any, montage: str, alpha: float) -> None:
        n_having = functions.groupby("channel", sort=False)["participant"].nunique()
        self._channels = list(n_having.index[n_having >= n_having.max() / 2])
        self._lags = lags_in(functions)
        self._neighbours = neighbours(self._channels, montage)
        self._alpha = alpha
        self.rows: list[tuple[object, ...]] = []

    def of_share(self, rows: Any, feature: str) -> Statistic:
        people = rows.pivot_table("unique_r", "participant", "channel")
        values = people.reindex(columns=self._channels).fillna(0).to_numpy()[:, None]
        subject = f"The unique share of the feature {feature}"
        blank = Statistic(SHARES_ON_THE_SCALP, feature, "", 0, 0, subject=subject)
        return self._tested(blank, feature, [values], sides=1)

    def between(
        self,
        topic: str,
        rows: Any,
        factor: str,
        pair: Sequence[Any],
        others: Sequence[str] = (CONDITION, VISIT),
        note: str = "",
    ) -> Statistic:
        """The second level minus the first, within the cells of any `others` that are crossed."""
        feature = rows["feature"].iloc[0]
        first, second = map(level_in_words, pair)
        name = "" if factor in ("speech", CONDITION) else f"{in_words(factor)} "
        levels = f"{name}{second} and {first}" + " speech" * (factor == "speech")
        subject = f"The difference in the response to the feature {feature} between {levels}"
        comparison = f"{feature}: {name}{second} against {first}"
        blank = Statistic(topic, comparison, "", 0, 0, subject=subject, note=note)
        if note:
            return blank
        sides = [self._by_cell(rows[rows[factor] == level], others) for level in pair]
        people = [side.groupby("participant").mean() for side in sides]
        if people[0].index.intersection(people[1].index).empty:
            usual = pd.concat(people).mean()
            samples = [own.fillna(usual) for own in reversed(people)]
        else:
            paired = (sides[1] - sides[0]).dropna(how="all").groupby("participant").mean()
            if paired.empty:
                paired = (people[1] - people[0]).dropna(how="all")
                paired = sequences_alike(paired, rows[rows[factor] == pair[0]])
            samples = [paired]
        shape = -1, len(self._lags), len(self._channels)
        return self._tested(
            blank, feature, [x.fillna(0).to_numpy().reshape(shape) for x in samples]
        )

    def _by_cell(self, rows: Any, others: Sequence[str]) -> Any:
        """(cells, lags * channels)"""
        by = ["participant", *others, "channel"]
        means = rows.groupby(by, dropna=False)[list(self._lags)].mean().unstack("channel")
        return means.reindex(columns=pd.MultiIndex.from_product([list(self._lags), self._channels]))

    def _tested(
        self, blank: Statistic, feature: str, samples: Sequence[np.ndarray], sides: int = 2
    ) -> Statistic:
        found, clusters = cluster_test(blank, samples, self._neighbours, sides)
        has_lags = samples[0].shape[1] > 1
        seconds = np.array(list(self._lags.values()))
        for number, (mass, p, lags, channels) in enumerate(clusters):
            start, end = seconds[lags[[0, -1]]] if has_lags else (np.nan, np.nan)
            if number == 0:
                when = f", from {1000 * start:.0f} to {1000 * end:.0f} ms" if has_lags else ""
                where = f"{len(channels)} of {len(self._channels)} channels{when}"
                found = found._replace(
                    subject=f"{blank.subject}, in its largest cluster ({where}),"
                )
            if number == 0 or p < self._alpha:
                names = " ".join(self._channels[at] for at in channels)
                self.rows.append((*blank[:2], feature, mass, p, start, end, names))
        return found
