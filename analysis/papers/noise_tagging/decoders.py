"""eCCA and rCCA as decoders."""

from abc import abstractmethod
from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ...arrays import window_correlations
from ...decoders.cca import EnvelopeCCA, StimulusCCA
from ...decoders.lagged import pooled
from ...decoders.reconvolution import ReconvolutionCCA
from ...evaluation.decoder import Decoder, Model, Tracks
from ...evaluation.splitters import Fold, Split
from ...evaluation.windows import Windows, lay_windows
from ...threads import in_threads
from ...trials import Span, TrialData

STRIDE = 2  # samples


class Cca(Decoder):
    """Each span is summed up once. Its tracks are the first component."""

    def __init__(self, split: Split, estimator: StimulusCCA, stimuli: list[np.ndarray]) -> None:
        """There is a (samples, features) stimulus for each span of the split's parts."""
        super().__init__(split)
        self._estimator = estimator
        self._owners = [index for index, part in enumerate(split.parts) for _ in part]
        pairs = zip(all_spans(split), stimuli, strict=True)
        self._sums = in_threads(lambda pair: estimator.covariances([pair[0].eeg], [pair[1]]), pairs)

    def fitted(self, fold: Fold) -> Any:
        owned = zip(self._sums, self._owners, strict=True)
        training = [sums for sums, part in owned if part in fold.train]
        return copy(self._estimator).fit_covariances(pooled(training))

    def fit(self, fold: Fold) -> Model:
        return Model(self._first_component(self._components(fold)))

    @abstractmethod
    def _templates(self, fitted: Any, trial: TrialData) -> np.ndarray:
        """(targets, samples, components)"""

    def _components(self, fold: Fold) -> Any:
        """A function from a trial to its `Tracks`, with all components."""
        fitted = self.fitted(fold)
        return cache(
            lambda trial: Tracks(
                fitted.transform(trial.eeg), self._templates(fitted, trial).swapaxes(0, 1)
            )
        )

    @staticmethod
    def _first_component(components: Any) -> Any:
        return lambda span: Tracks(*(x[span.rows, ..., :1] for x in components(span.trial)))


class ByEvents(Cca):
    """rCCA."""

    def __init__(self, split: Split, response: float) -> None:
        estimator, spans = ReconvolutionCCA(split.trials[0].sfreq, response), all_spans(split)
        codes = [span.trial.of_attended(span.trial.features["code"])[span.rows] for span in spans]
        # Which runs are long follows from the code alone, so all folds share that.
        events = estimator.learn_events(
            codes, [span.attended for span in spans], [span.size for span in spans]
        )
        super().__init__(split, estimator, events)

    def _templates(self, fitted: Any, trial: TrialData) -> np.ndarray:
        return fitted.templates(trial.features["code"].T, trial.features["envelope"].T)


class ByEnvelope(Cca):
    """eCCA. A discriminant analysis weighs by how much the two stories differ in each component."""

    def __init__(
        self, split: Split, response: float, n_components: int, lengths: Sequence[float]
    ) -> None:
        estimator = EnvelopeCCA(split.trials[0].sfreq, response, n_components)
        super().__init__(split, estimator, [span.attended[:, None] for span in all_spans(split)])
        self._lengths = lengths

    def fit(self, fold: Fold) -> Model:
        components = self._components(fold)

        def differences(windows: Windows) -> np.ndarray:
            """(windows, components)"""
            brain, speech = components(windows.trial)
            r = [
                window_correlations(brain[:, [n]], speech[:, :, [n]], windows.starts, windows.stops)
                for n in range(brain.shape[1])
            ]
            return np.column_stack([each[:, 0] - each[:, 1] for each in r])

        laid = [lay_windows(span, self._lengths, STRIDE) for span in self.split.spans(fold.train)]
        examples = np.vstack([differences(windows) for windows in laid])
        labels = np.concatenate([windows.labels for windows in laid])
        lengths = np.concatenate([windows.seconds for windows in laid])
        classifiers = {}
        for seconds in self._lengths:
            own = lengths == seconds
            if np.bincount(labels[own], minlength=2).min() >= 2:
                classifier = LinearDiscriminantAnalysis("lsqr")
                classifiers[seconds] = classifier.fit(examples[own], labels[own])

        def decide(windows: Windows, _: Tracks | None) -> np.ndarray:
            features, leads = differences(windows), np.full(len(windows.starts), np.nan)
            for seconds in classifiers.keys() & set(np.unique(windows.seconds)):
                own = windows.seconds == seconds
                # Halfway between the stories, however many windows each had to learn from.
                middle = classifiers[seconds].means_.mean(axis=0)
                leads[own] = (features[own] - middle) @ classifiers[seconds].coef_[0]
            return np.column_stack([-leads, leads])

        return Model(self._first_component(components), decide)

    def _templates(self, fitted: Any, trial: TrialData) -> np.ndarray:
        return fitted.templates(trial.features["envelope"].T)


def all_spans(split: Split) -> list[Span]:
    return [span for part in split.parts for span in part]
