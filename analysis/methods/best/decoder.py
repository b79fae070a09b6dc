"""Whitened CCA as a `Decoder`, on all channels or on some."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from ...decoders.whitened import Filters, Products, fit_filters, products, speech_features
from ...evaluation.decoder import Decoder, Model, Tracks
from ...evaluation.splitters import Fold, Split
from ...preprocessing import channels
from ...trials import UNUSABLE, Span, TrialData


class SpanProducts(NamedTuple):
    """Those of a span's `Products` that involve its speech."""

    part: int
    span: Span
    cross: np.ndarray
    speech: np.ndarray
    n_samples: float


class Whitened(Decoder):
    """Each part is summed up once. Fewer channels, or another reference, need no new sums."""

    def __init__(self, split: Split, share: float = 1, rereference: bool = True) -> None:
        """It learns from the first `share` of what is usable in each span."""
        super().__init__(split)
        self.first = split.trials[0]
        self.features = {trial: features_of(trial.features["envelope"]) for trial in split.trials}
        self.sums: dict[int, Products] = {}
        self.by_span: list[SpanProducts] = []
        self._is_averaged = rereference and channels.can_be_averaged(self.first.channels)
        self._columns = list(range(len(self.first.channels)))
        for index, part in enumerate(split.parts):
            for span in part:
                self._add(index, span, share)

    def on_channels(self, columns: list[int]) -> Self:
        """With a reference of their own. Its models still take EEG of all channels."""
        fewer = copy(self)
        fewer._columns = columns
        return fewer

    def filters(self, fold: Fold) -> Filters | None:
        mixing = self.picking(len(self.first.channels), self._columns)
        learnt = (self.sums[part] for part in fold.train if part in self.sums)
        return self.filters_from([each.remixed(mixing) for each in learnt], self._columns)

    def fit(self, fold: Fold) -> Model | None:
        filters = self.filters(fold)
        return Model(partial(self._tracks, filters)) if filters else None

    def filters_from(self, parts: Sequence[Products], columns: list[int]) -> Filters | None:
        """`parts` are of those columns, as `picking` gives them."""
        if not any(part.n_samples for part in parts):
            return None
        sites = self.first.sites
        eyes = channels.find(channels.BESIDE_THE_EYES, [sites[column] for column in columns])
        filters = fit_filters(parts, self.first.sfreq, eyes.columns)
        return filters._replace(of_eeg=self.picking(len(sites), columns) @ filters.of_eeg)

    def picking(self, n_channels: int, columns: list[int]) -> np.ndarray:
        """(channels, columns): it picks them, and takes them against their own average."""
        mixing = np.eye(n_channels)[:, columns]
        is_averaged = self._is_averaged and len(columns) > 1
        return mixing - mixing.mean(axis=1, keepdims=True) if is_averaged else mixing

    def _add(self, part: int, span: Span, share: float) -> None:
        trial: TrialData = span.trial
        rows = span.start + np.flatnonzero(trial.label[span.rows] != UNUSABLE)
        attended = trial.of_attended(self.features[trial])
        new = products(trial.eeg, attended, rows[: round(share * len(rows))], trial.sfreq)
        self.sums[part] = Products.total([self.sums[part], new]) if part in self.sums else new
        cross, speech = new.cross.astype(np.float32), new.speech.astype(np.float32)
        self.by_span.append(SpanProducts(part, span, cross, speech, new.n_samples))

    def _tracks(self, filters: Filters, span: Span) -> Tracks:
        n_past = min(span.start, max(len(filters.of_eeg), len(filters.of_speech)))
        with_past = span._replace(start=span.start - n_past)
        speech = filters.templates(self.features[span.trial][with_past.rows])
        return Tracks(filters.transform(with_past.eeg)[n_past:], speech[n_past:])


def features_of(envelopes: np.ndarray) -> np.ndarray:
    """From (samples, targets) to (samples, targets, features)."""
    return np.stack([speech_features(envelope) for envelope in envelopes.T], axis=1)
