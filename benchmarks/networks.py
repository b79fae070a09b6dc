"""Match-mismatch on real EEG: 3LSTM-C2 beside the linear decoder, on the very same windows."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from aadlab.analysis import BackwardDecoder
from aadlab.analysis.evaluation.decoder import Decoder, Model, Tracks
from aadlab.analysis.evaluation.evaluate import evaluate
from aadlab.analysis.evaluation.splitters import Fold
from aadlab.analysis.evaluation.windows import Windows
from aadlab.analysis.features.envelopes import FeatureCache
from aadlab.analysis.io.dataset import find_dataset
from aadlab.analysis.methods.networks.method import PIPELINES, Network, Training
from aadlab.analysis.preprocessing.filters import chebyshev
from aadlab.analysis.preprocessing.prepare import prepare, prepared_or_raise
from aadlab.analysis.trials import TrialData

from measure import shared

SFREQ, WINDOW = 64, 1


@cache
def band_passed(trial: TrialData) -> tuple[np.ndarray, np.ndarray]:
    return chebyshev(trial.eeg.T, SFREQ, (1, 9)).T, chebyshev(trial.attended, SFREQ, (1, 9))


class Linear(Decoder):
    """The trial tables' band and lags. Like the network, it sees the window's EEG alone."""

    def fit(self, fold: Fold) -> Model:
        spans = self.split.spans(fold.train)
        pieces = ([x[span.rows] for x in band_passed(span.trial)] for span in spans)
        decoder = BackwardDecoder(SFREQ).fit(*zip(*pieces, strict=True))

        def decide(windows: Windows, _: Tracks | None) -> np.ndarray:
            eeg, envelope = band_passed(windows.trial)
            scores = []
            for start, mismatch in zip(windows.starts, windows.mismatches, strict=True):
                rebuilt = decoder.predict(eeg[start:][: WINDOW * SFREQ])
                candidates = [envelope[at:][: len(rebuilt)] for at in (start, mismatch)]
                scores.append(np.corrcoef(rebuilt, candidates)[0, 1:])
            return np.array(scores)

        return Model(None, decide)


with tempfile.TemporaryDirectory() as name:
    folder, rows = Path(name), ["participant,trial,eeg,attended,sfreq"]
    for path in sorted(shared("speech-eeg").glob("DTU_*.npz")):
        with np.load(path) as arrays:
            for part in ("eeg", "envelope"):
                np.save(folder / f"{path.stem}-{part}.npy", arrays[part])
        rows.append(
            f"{path.stem.split('_')[1]},{path.stem},{path.stem}-eeg.npy,{path.stem}-envelope.npy,64"
        )
    (folder / "trials.csv").write_text("\n".join(rows))
    people = {}
    for unit in find_dataset(folder / "trials.csv").units:
        (prepared,) = prepare(unit, unit.trials(FeatureCache(folder), []), [PIPELINES[1]]).values()
        people[unit.participant] = prepared_or_raise(prepared).trials
training, right = Training("time"), {"3LSTM-C2": [], "linear": []}
for trials in people.values():
    split = training.splitter(WINDOW).split(trials)
    decoders = Network(split, "3lstm-c2", WINDOW, training), Linear(split)
    for each, decoder in zip(right.values(), decoders, strict=True):
        each.append(evaluate(decoder, [WINDOW]).decisions["right"])
for method, each in right.items():
    own = ", ".join(f"{person} {x.mean():.1%}" for person, x in zip(people, each, strict=True))
    every = np.concatenate(each)
    print(f"{method}: {every.mean():.1%} of {len(every)} windows ({own})")
