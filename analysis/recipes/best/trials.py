"""A participant's trials as the decoder takes them: broadband EEG at 64 Hz, and speech features."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import numpy as np

from ....protocols.analysis_settings import BackwardAnalysis
from ....protocols.session import Session
from ....stimuli.resampling import resample
from ...decoders.whitened import speech_features
from ...evaluation.decisions import UNUSABLE
from ...execution.tasks import Advance
from ...io.arrays_on_disk import ArraysOnDisk
from ...io.dataset import Unit
from ...preprocessing.envelope_cache import EnvelopeCache
from ...threads import release_memory
from ..competing.eeg import PreparedTrial, Preprocessing
from ..competing.result import CompetingResult, CompetingSessionResult
from ..labelling import session_trials, table_trials

SFREQ = 64


@dataclass(frozen=True)
class BroadbandTrials:
    result: CompetingResult
    """With the trials' quality. Its rate is that of the arrays here."""
    trials: list[PreparedTrial]
    """Their `envelopes` are (samples, targets, features)."""
    channels: list[str]
    eegs: ArraysOnDisk
    with_blinks: ArraysOnDisk
    """The Wiener filter mixes all channels, so a test of fewer electrodes starts from these."""

    def reference(self, columns: list[int]) -> np.ndarray:
        """(channels, columns): it picks them, and takes them against their own average."""
        picking = np.eye(len(self.channels))[:, columns]
        return against_the_average(picking) if self.result.rereferenced else picking


def against_the_average(mixing: np.ndarray) -> np.ndarray:
    return mixing - mixing.mean(axis=1, keepdims=True) if mixing.shape[1] > 1 else mixing


@contextmanager
def broadband_trials(
    unit: Unit, envelopes: EnvelopeCache, remove_blinks: bool, progress: Advance
) -> Iterator[BroadbandTrials]:
    """Channels, artefacts and blinks are handled as for the backward decoder."""
    release_memory()  # of the paper's recipe
    if isinstance(unit, Session):
        result, labelled = CompetingSessionResult.of(unit), session_trials(unit, envelopes)
    else:
        result = CompetingResult.of_listed(unit)
        labelled = table_trials(unit, envelopes, result.notes)
    with ExitStack() as stack:
        eegs, with_blinks = (stack.enter_context(closing(ArraysOnDisk())) for _ in range(2))
        settings = BackwardAnalysis(remove_blinks=remove_blinks)
        with closing(Preprocessing(result, settings)) as preprocessing:
            heard, trials = [], []
            for trial in labelled:
                preprocessing.add(trial)
                heard.append(list(trial.envelopes.values()))
                del trial  # before the next one is read
                progress(0.7 * len(heard) / result.n_planned)
            sfreq = min(SFREQ, result.sfreq)
            for index, (prepared, cleaned) in enumerate(preprocessing.without_blinks()):
                trials.append(own := _slowed(prepared, heard[index], result.sfreq, sfreq))
                for kept, eeg in ((eegs, cleaned), (with_blinks, preprocessing.with_blinks(index))):
                    slow = resample(eeg, preprocessing.wide_sfreq, sfreq)[: len(own.attended)]
                    kept.append(_scaled(slow, own.attended != UNUSABLE))
                progress(0.7 + 0.3 * len(trials) / len(heard))
            channels, result.sfreq = preprocessing.channels, sfreq
        yield BroadbandTrials(result, trials, channels, eegs, with_blinks)


def _slowed(
    trial: PreparedTrial, envelopes: list[np.ndarray], sfreq: float, out_sfreq: float
) -> PreparedTrial:
    n = int((len(trial.attended) - 1) * out_sfreq / sfreq) + 1
    rows = np.rint(np.arange(n) * sfreq / out_sfreq).astype(int)
    slow = [resample(x, sfreq, out_sfreq, beyond="edge")[:n] for x in envelopes]
    features = np.stack([speech_features(np.pad(x, (0, n - len(x)))) for x in slow], axis=1)
    usable = trial.usable[rows * len(trial.usable) // len(trial.attended)]
    return trial._replace(envelopes=features, attended=trial.attended[rows], usable=usable)


def _scaled(eeg: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Lest a restless trial rule the training. What all channels share is not counted."""
    spread = (eeg - eeg.mean(axis=1, keepdims=True) if eeg.shape[1] > 2 else eeg)[known]
    return eeg / ((spread.std() if spread.size else 0) or 1)
