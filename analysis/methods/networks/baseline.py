"""The linear baseline of Pallenberg et al.'s Table I: CCA, in the networks' windows and folds."""

from collections.abc import Callable

import numpy as np

from ...arrays import correlation
from ...decoders.cca import EnvelopeCCA
from ...trials import runs_of_labels
from .examples import Examples

AT_ONCE = 1024  # windows


def fit_cca(examples: Examples, train: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function from windows to their (windows, slots) scores.

    Linear discriminant analysis weighs the components, by how far the attended envelope's
    correlations lie above the other candidates' in the training windows.
    """
    labels = examples.labels_in(train)
    runs = list(runs_of_labels(labels))
    cca = EnvelopeCCA(examples.sfreq).fit(
        [examples.eeg[start:stop] for start, stop in runs],
        [examples.envelopes[start:stop, labels[start]] for start, stop in runs],
    )
    brain, templates = cca.transform(examples.eeg), cca.templates(list(examples.envelopes.T))

    def correlations(windows: np.ndarray) -> np.ndarray:
        """(windows, slots, components)"""
        parts = []
        for some in np.array_split(windows, -(-len(windows) // AT_ONCE)):
            candidates = examples.candidates(templates.transpose(1, 0, 2), some).swapaxes(0, 1)
            parts.append(correlation(brain[examples.rows(some).T, None], candidates))
        return np.concatenate(parts)

    r = correlations(train)
    is_attended = np.arange(examples.n_slots) == train["slot"][:, None]
    leads = (r[is_attended][:, None] - r)[examples.present(train) & ~is_attended]
    weights = np.linalg.lstsq(leads, np.ones(len(leads)))[0]
    return lambda windows: correlations(windows) @ weights
