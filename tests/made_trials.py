"""Cleaned trials from bare arrays, for the tests of what comes after `prepare`."""

from itertools import count
from types import SimpleNamespace

import numpy as np

from aadlab.analysis.evaluation.decoder import Decoder, Model, Tracks
from aadlab.analysis.preprocessing.cleaning import clean
from aadlab.analysis.spool import Spool
from aadlab.analysis.trials import TrialData

_numbers = count(1)


class FirstChannel(Decoder):
    """That is taken as the reconstruction."""

    def fit(self, fold):
        return Model(lambda span: Tracks.of_reconstruction(span.eeg[:, 0], span))


def made_trial(eeg, envelopes, cue=0, sfreq=64, **more):
    """`envelopes` are (samples, targets). `cue` is one target's index, or one for each sample."""
    n_samples, n_targets = envelopes.shape
    values = {
        "participant": "p",
        "name": str(next(_numbers)),
        "condition": "all",
        "sfreq": sfreq,
        "plan": SimpleNamespace(talkers={}, factors=None),
        "channels": [str(column + 1) for column in range(eeg.shape[1])],
        "montage": "none",
        "samples": eeg,
        "usable": np.ones(n_samples, dtype=bool),
        "targets": list("abcd"[:n_targets]),
        "cue": np.broadcast_to(cue, n_samples).copy(),
        "features": {"envelope": envelopes},
        "slots": list(range(n_targets)),
    }
    return TrialData(**values | more)


def two_stories(eegs, envelopes, sfreq, codes=None):
    """A run of noise tagging: each story is attended in one trial."""
    features = {"envelope": np.column_stack(envelopes)}
    if codes is not None:
        features["code"] = np.column_stack(codes)
    return [
        made_trial(eeg, features["envelope"], story, sfreq, features=features)
        for story, eeg in enumerate(eegs)
    ]


def filtered(recorded, filtering):
    """A recorded trial's EEG after the first step, and what the guards have found in it."""
    cleaned = clean(recorded, [filtering], [np.zeros(128)], 128, Spool())
    return cleaned.eegs[filtering][:], cleaned.damage
