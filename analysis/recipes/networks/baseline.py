"""The linear baseline of Pallenberg et al.'s Table I: CCA, in the networks' windows and folds."""

import numpy as np

from ...decoders.arrays import correlation
from ...decoders.cca import EnvelopeCCA
from ...evaluation.decisions import is_right, stretches
from .splits import Examples

AT_ONCE = 1024  # windows


def decide_by_cca(examples: Examples, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Whether each test window was decided right.

    Linear discriminant analysis weighs the components, by how far the attended envelope's
    correlations lie above the other candidates' in the training windows.
    """
    spans = list(stretches(examples.labels_in(train)))
    cca = EnvelopeCCA(examples.sfreq).fit(
        [examples.eeg[span] for span, _ in spans],
        [examples.envelopes[span, slot] for span, slot in spans],
    )
    brain, templates = cca.transform(examples.eeg), cca.templates(list(examples.envelopes.T))

    def correlations(windows: np.ndarray) -> np.ndarray:
        """(windows, slots, components)"""
        parts = []
        for some in np.array_split(windows, -(-len(windows) // AT_ONCE)):
            candidates = examples.candidates(templates.transpose(1, 0, 2), some).swapaxes(0, 1)
            parts.append(correlation(brain[examples.rows(some).T, None], candidates))
        return np.concatenate(parts)

    r, is_attended = correlations(train), np.arange(examples.n_slots) == train["label"][:, None]
    leads = (r[is_attended][:, None] - r)[examples.present(train) & ~is_attended]
    weights = np.linalg.lstsq(leads, np.ones(len(leads)))[0]
    scores = np.where(examples.present(test), correlations(test) @ weights, -np.inf)
    return is_right(scores, test["label"])
