"""Real EEG with speech that its listener never heard, in the ways that can fool a decoder.

benchmarks/unheard.py runs many of these, and the tests a few.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from aadlab.analysis.evaluation.accuracy import count, judged
from aadlab.analysis.evaluation.evaluate import evaluate
from aadlab.analysis.evaluation.splitters import InTime
from aadlab.analysis.features.envelopes import FeatureCache
from aadlab.analysis.io.dataset import find_dataset
from aadlab.analysis.methods.backward import Backward, backward_method
from aadlab.analysis.methods.best.method import best_method
from aadlab.analysis.methods.networks.method import WITH_BASELINE, Training, network_methods
from aadlab.analysis.papers.noise_tagging.decoders import STRIDE, ByEnvelope, ByEvents
from aadlab.analysis.preprocessing.prepare import prepare
from aadlab.protocols.analysis_settings import BackwardAnalysis
from aadlab.protocols.errors import UserError

from five_parts import LISTENERS, SFREQ
from support import shared

TRAPS = ("none", "copies", "overlaps", "shared speech", "leak", "voice, side and level")
LINEAR = ("backward", "best", "cca", "listening", "ecca", "rcca")
N_SAMPLES, WINDOW = 50 * SFREQ, 2
LEAK = 0.05  # of the EEG's size
LOUDER = 2


class Heard(NamedTuple):
    eeg: np.ndarray
    attended: np.ndarray
    ignored: np.ndarray


@cache
def hearings(person):
    """Ten times the EEG to the same 50 s of speech, which is `attended`."""
    name = "speech-eeg" if person in LISTENERS else "speech-eeg-unseen"
    files = map(np.load, sorted(shared(name).glob(f"DTU_{person}_*.npz")))
    return [Heard(file["eeg"].astype(float), file["envelope"][:, 0], None) for file in files]


@cache
def woman_and_man():
    """(2, samples): nineteen minutes of each one's envelope, from another lab."""
    folder = shared("two-talker-reconstructions")
    talkers = [("fM_unattended", "fW_attended"), ("fM_attended", "fW_unattended")]
    joined = [np.hstack([np.load(folder / f"{x}_truth.npy") for x in own]) for own in talkers]
    return resample_poly(joined, SFREQ, 125, axis=1)


@cache
def across_the_head():
    """(64,): as from an earphone on one side."""
    places = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    pattern = np.array([place[0] for place in places.values()])
    return pattern / pattern.std()


def leaking(eeg, envelope, size=LEAK, pattern=None):
    course = (envelope - envelope.mean()) / envelope.std()
    pattern = across_the_head() if pattern is None else pattern
    return eeg + size * eeg.std() * np.outer(course, pattern)


def unheard(rng, trap, person, n_trials=6):
    """That person's trials, with speech drawn at random."""
    eegs = [hearings(person)[number].eeg for number in rng.permutation(10)[:n_trials]]
    speech = [np.roll(own, rng.integers(len(own))) for own in woman_and_man()]
    pairs = np.split(np.array(speech)[:, : n_trials * N_SAMPLES], n_trials, axis=1)
    if trap != "voice, side and level":
        pairs = [pair[:: rng.choice([1, -1])] for pair in pairs]
    if trap == "shared speech":
        pairs = [np.roll(pairs[0], 4 * (n % 2), axis=1) * (n + 1) for n in range(n_trials)]
    if trap in ("leak", "voice, side and level"):
        pairs = [pair * [[LOUDER], [1]] for pair in pairs]
    if trap == "leak":
        eegs = [leaking(eeg, pair.sum(axis=0)) for eeg, pair in zip(eegs, pairs, strict=True)]
    trials = [Heard(eeg, *pair) for eeg, pair in zip(eegs, pairs, strict=True)]
    if trap == "copies":
        originals = trials[: n_trials // 2]
        return originals + [Heard(*(3 * array for array in trial)) for trial in originals]
    if trap == "overlaps":
        whole = [np.concatenate(arrays) for arrays in zip(*trials, strict=True)]
        starts = np.arange(n_trials) * (N_SAMPLES // 2 + 7)
        return [Heard(*(x[start : start + N_SAMPLES] for x in whole)) for start in starts]
    return trials


def table_of(folder, people, channels=slice(None)):
    """`people` has each one's trials, by name."""
    rows = ["participant,trial,eeg,attended,ignored,sfreq"]
    for person, trials in people.items():
        for number, trial in enumerate(trials):
            files = dict.fromkeys(trial._fields, "")
            for kind, array in trial._replace(eeg=trial.eeg[:, channels])._asdict().items():
                if array is not None:
                    files[kind] = f"{person}-{number}-{kind}.npy"
                    np.save(folder / files[kind], array)
            rows.append(f"{person},{number + 1},{','.join(files.values())},{SFREQ}")
    (folder / "trials.csv").write_text("\n".join(rows))
    return folder / "trials.csv"


def prepared(table, ways):
    """Of the table's only participant."""
    (unit,) = find_dataset(table).units
    return prepare(unit, unit.trials(FeatureCache(table.parent / "cache"), []), ways)


def decoded(table, names, epochs=20):
    """Each method's row of accuracy.csv, with its own preprocessing where a table can have that."""
    backward = backward_method(BackwardAnalysis())
    methods = {"backward": backward, "best": best_method([WINDOW], False, None, None)}
    for name in set(names) & set(WITH_BASELINE):
        methods[name] = next(network_methods([name], [WINDOW], Training(epochs=epochs)))
    ways = prepared(table, {methods.get(name, backward).preprocessing for name in names})
    counts = []
    for name in names:
        if isinstance(own := ways[methods.get(name, backward).preprocessing], UserError):
            raise own
        decoder = methods[name].make_decoder(own.trials) if name in methods else _in_time(name, own)
        is_tagged = name in ("ecca", "rcca")
        decisions = evaluate(decoder, [WINDOW], STRIDE if is_tagged else None).decisions
        counts.append(count(decisions.assign(method=name), ["method"], balanced=is_tagged))
    return judged(pd.concat(counts), ["method"]).set_index("method")


def _in_time(name, own):
    """The decoders of the two paradigms that a trial table cannot ask for."""
    if name == "listening":
        return Backward(InTime(10).split(own.trials), BackwardAnalysis().lags)
    trials = []
    for number, trial in enumerate(own.trials):  # the two stories take turns, as in noise tagging
        envelopes = trial.features["envelope"][:, :: (-1) ** number]
        features = {"envelope": envelopes - envelopes.min(), "code": (envelopes > 0).astype(int)}
        trials.append(replace(trial, features=features, cue=np.full_like(trial.cue, number % 2)))
    split = InTime(4, shortest=0.5).split(trials)
    return ByEnvelope(split, 0.5, 3, [WINDOW]) if name == "ecca" else ByEvents(split, 0.5)
