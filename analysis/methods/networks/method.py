"""The values of Pallenberg et al.: a method for each network, split and window length."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....protocols.errors import UserError, suggest
from ...arrays import standardised
from ...evaluation.accuracy import CELL, count, is_right, judged
from ...evaluation.decoder import Decoder, Model, Tracks
from ...evaluation.evaluate import evaluate
from ...evaluation.splitters import ByWindow, EveryFifthTrial, Fold, Split, Splitter
from ...evaluation.windows import Windows
from ...features.envelopes import SoundFeature
from ...features.gammatone import hilbert_envelope, summed_envelope
from ...preprocessing import filters
from ...preprocessing.choices import Filtering, Preprocessing
from ...results import Result, Tables
from ...trials import TrialData
from ..method import Advance, Method, Ways
from .baseline import fit_cca
from .examples import Examples

BASELINE = "cca"
NETWORKS = ("3lstm", "3lstm-c1", "3lstm-c2", "cnn", "cnn-c1", "cnn-c2", "cnn-cm", "cnn-fc")
WITH_BASELINE = (*NETWORKS, BASELINE)
WINDOWS = (0.25, 0.5, 1.0, 2.0)
SHORTEST_WINDOW = 0.15
SPLITS = ("trials", "time", "paper")
ALL_FOLDS = "all"
WIDE_BAND = (1, 50)
N_DISPLACEMENTS = 8  # of the EEG, to see what a network gets without its help


def _standardised(trial: TrialData) -> TrialData:
    envelopes = standardised(trial.features["envelope"])
    return replace(trial, samples=standardised(trial.eeg), features={"envelope": envelopes})


def _averaged_and_standardised(trial: TrialData) -> TrialData:
    eeg = trial.eeg
    if len(trial.channels) > 1:
        eeg -= eeg.mean(axis=1, keepdims=True)
    envelopes = filters.butterworth(trial.features["envelope"].T, trial.sfreq, WIDE_BAND).T
    return _standardised(replace(trial, samples=eeg, features={"envelope": envelopes}))


PIPELINES = {
    1: Preprocessing(
        Filtering(filters.butterworth_filter, (1, 32), sfreq=64, slowest=64),
        features=(("envelope", SoundFeature(hilbert_envelope)),),
        normalise=_standardised,
    ),
    2: Preprocessing(
        Filtering(filters.butterworth_filter, WIDE_BAND, sfreq=128, slowest=128),
        features=(("envelope", SoundFeature(summed_envelope)),),
        normalise=_averaged_and_standardised,
    ),
}


class Training(NamedTuple):
    split: str = "trials"
    pipeline: int = 1
    epochs: int = 100
    seed: int = 0

    def check(self, names: Sequence[str]) -> None:
        """For those networks."""
        if self.split not in SPLITS:
            raise UserError(f'There is no split "{self.split}". {suggest(self.split, SPLITS)}')
        if self.pipeline not in PIPELINES or self.epochs < 1 or self.seed < 0:
            raise UserError(
                "The pipeline is 1 or 2, the epochs at least 1, and the seed at least 0."
            )
        if not names and self != Training():
            raise UserError(
                "--split, --pipeline, --epochs and --seed need a network, such as --method cnn."
            )
        if names and names[0] != BASELINE and not find_spec("torch"):
            raise UserError(
                f"{names[0]} needs PyTorch, which is the extra aadlab[deep]. "
                'In the folder of aadlab, run: pip install ".[deep]"'
            )

    def splitter(self, seconds: float) -> Splitter:
        if self.split == "paper":
            return ByWindow(seconds, self.seed)
        return EveryFifthTrial(and_time=self.split == "time")


class Network(Decoder):
    most_threads = 1  # so that Ctrl+C need not wait for a fold

    def __init__(
        self,
        split: Split,
        name: str,
        seconds: float,
        training: Training,
        progress: Advance = lambda _: None,
    ) -> None:
        super().__init__(split)
        self._name, self._training, self._progress = name, training, progress
        self._examples = Examples(split, seconds, shuffle=training.split != "paper")
        self._n_fitted = 0

    def fit(self, fold: Fold) -> Model | None:
        examples, n_before = self._examples, self._n_fitted
        if not len(records := examples.for_training(fold)):
            return None
        self._n_fitted += 1
        if self._name == BASELINE:
            return Model(None, partial(self._decide, fit_cca(examples, records)))
        from .training import train  # PyTorch is optional

        def progress(done: float) -> None:
            self._progress((n_before + done) / len(self.split.folds))

        epochs, seed = self._training.epochs, self._training.seed + n_before
        scores = train(self._name, examples, records, epochs, seed, progress)
        return Model(None, partial(self._decide, scores), partial(self._unaided, scores))

    def _decide(
        self, by_slot: Callable[[np.ndarray], np.ndarray], windows: Windows, _: Tracks | None
    ) -> np.ndarray:
        if not len(records := self._examples.records([windows])):
            return np.full((len(windows.starts), len(windows.trial.targets)), np.nan)
        return np.nan_to_num(by_slot(records)[:, windows.trial.slots])  # divergence is a tie

    def _unaided(self, by_slot: Callable[[np.ndarray], np.ndarray], windows: Windows) -> np.ndarray:
        if not len(records := self._examples.records([windows])):
            return np.full(len(windows.starts), np.nan)
        n_right, n_tries = np.zeros((2, len(records)))
        for share in (np.arange(N_DISPLACEMENTS) + 0.5) / N_DISPLACEMENTS:
            moved = self._examples.with_other_eeg(records, share)
            counts = self._examples.is_unrelated(moved)
            scores = np.nan_to_num(by_slot(moved)[:, windows.trial.slots])
            n_right += counts & is_right(scores, windows.labels)
            n_tries += counts
        return n_right / np.where(n_tries > 0, n_tries, np.nan)


def network_methods(
    names: Sequence[str], windows: Sequence[float], asked: Training
) -> Iterator[Method]:
    """Each is also tested on whole trials, and is shown beside any earlier run's other pipeline."""
    pipelines = dict.fromkeys([asked.pipeline, *PIPELINES])
    splits = dict.fromkeys([SPLITS[0], asked.split])
    for pipeline, name, seconds, split in product(pipelines, names, windows, splits):
        training = asked._replace(split=split, pipeline=pipeline)
        yield Method(
            name=name,
            preprocessing=PIPELINES[pipeline],
            splitter=training.splitter(seconds),
            decoder=partial(Network, name=name, seconds=seconds, training=training),
            windows=[seconds],
            run=partial(_run, pipeline=pipeline),
            summarise=_fold_tables,
            facts=(seconds, training),
            folds_of=BASELINE,
            is_slow=True,
            borrowed=() if pipeline == asked.pipeline else ["folds"],
        )


def _run(method: Method, ways: Ways, progress: Advance, pipeline: int) -> Result:
    decoder = method.make_decoder(ways[method.preprocessing].trials, progress=progress)
    decisions = evaluate(decoder, method.windows).decisions.sort_values("fold", kind="stable")
    if decisions.empty:
        (seconds,) = method.windows
        return Result(notes=[f"Windows of {seconds:g} s are too long for the networks' folds."])
    split = decoder.split
    numbers = decisions["fold"].rank(method="dense").astype(int).astype(str)
    decisions = decisions.assign(method=method.name, split=split.name, fold=numbers)
    counts = count(decisions, CELL)
    folds = pd.concat([count(decisions, [*CELL, "fold"]), counts.assign(fold=ALL_FOLDS)])
    tables = {"counts": counts, "folds": folds.assign(pipeline=pipeline)}
    return Result.joined([Result(tables), method.held_out(split)])


def _fold_tables(found: Tables, alpha: float) -> dict[str, Any]:
    """Each pipeline has a file of its own, so that none replaces another's."""
    tables = {}
    for pipeline, own in found["folds"].groupby("pipeline") if "folds" in found else ():
        in_order = own.sort_values("fold", kind="stable")
        table = judged(in_order, ["participant", *CELL, "fold"], alpha).assign(pipeline=pipeline)
        table["fold"] = table.pop("fold")  # as the last column
        tables[f"networks_pipeline_{pipeline}"] = table
    return tables
