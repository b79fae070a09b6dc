"""Propose who speaks when, from a few marked seconds of each of two talkers.

Each talker is a mixture of Gaussians over mel cepstra, first of the marked speech and then of all
that was given to that talker. The best path through the frames pays for each change of talker, and
pays less in a pause.
"""

import warnings
from collections.abc import Sequence

import numpy as np
import scipy  # it loads scipy.signal on first use, which takes a second
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import threadpool_limits

from .turns import STEP, Turn, from_grid, on_grid

WINDOW = 0.032  # seconds
N_BANDS, N_CEPSTRA = 40, 24
LOWEST, HIGHEST = 50.0, 7600.0  # Hz
FEWEST_FRAMES = 100  # of marked speech, for each talker
MOST_FRAMES = 10_000  # that one talker's model is fitted on
COMPONENTS = (1, 1, 2, 4)  # in each round
STRONGEST = 3.0  # no frame's log-likelihood ratio counts for more
CHANGE_IN_SPEECH, CHANGE_IN_PAUSE = 60.0, 20.0
CERTAIN = 1e4


class CepstrumMeter:
    """Takes mono sound piece by piece, and keeps only the cepstra: one for each `STEP`."""

    def __init__(self, sfreq: int) -> None:
        self._sfreq, size = sfreq, round(WINDOW * sfreq)
        self._window = np.hanning(size).astype(np.float32)
        self._n_fft = scipy.fft.next_fast_len(size, real=True)
        self._bands = _mel_bands(np.fft.rfftfreq(self._n_fft, 1 / sfreq))
        self._waiting = np.zeros(size // 2, dtype=np.float32)
        self._dropped = self._n_done = 0
        self._cepstra = [np.zeros((0, N_CEPSTRA), dtype=np.float32)]

    def add(self, audio: np.ndarray) -> None:
        audio, hop = np.concatenate([self._waiting, audio]), STEP * self._sfreq
        n_possible = int((self._dropped + len(audio) - len(self._window)) // hop) + 1
        starts = (np.arange(self._n_done, n_possible) * hop).astype(int) - self._dropped
        if len(starts):
            frames = sliding_window_view(audio, len(self._window))[starts] * self._window
            power = np.abs(scipy.fft.rfft(frames, self._n_fft)[:, : len(self._bands)]) ** 2
            cepstra = scipy.fft.dct(np.log(power @ self._bands + 1e-10), norm="ortho")
            self._cepstra.append(cepstra[:, 1 : N_CEPSTRA + 1].copy())  # the first is the level
            self._n_done, self._dropped = n_possible, self._dropped + starts[-1]
        self._waiting = audio[starts[-1] :] if len(starts) else audio

    def cepstra(self) -> np.ndarray:
        return np.concatenate(self._cepstra)


def propose_turns(cepstra: np.ndarray, speaking: np.ndarray, marks: Sequence[Turn]) -> list[Turn]:
    """Turns for all of the recording. The marks stay as they are.

    `speaking` says of each frame whether it holds speech. Raises a `ValueError` with the remedy.
    """
    known = on_grid(marks, len(cepstra))
    alone = known & ~known[:, ::-1]
    for talker, n_frames in enumerate((alone & speaking[:, None]).sum(axis=0), start=1):
        if n_frames < FEWEST_FRAMES:
            raise ValueError(f"mark a few seconds in which talker {talker} speaks alone")
    owners = alone
    for n_components in COMPONENTS:
        first, second = (
            _log_likelihood(cepstra, owners[:, talker] & speaking, n_components)
            for talker in (0, 1)
        )
        evidence = np.clip(second - first, -STRONGEST, STRONGEST) * speaking
        evidence += CERTAIN * (alone[:, 1].astype(float) - alone[:, 0])
        is_second = _best_path(evidence, _cost_of_changing(speaking))
        owners = np.column_stack([~is_second, is_second])
    return from_grid(owners | known)


def _mel_bands(frequencies: np.ndarray) -> np.ndarray:
    """(frequencies, bands): triangles, up to the last frequency that any of them covers."""
    mels = np.log1p(frequencies[frequencies <= HIGHEST] / 700)
    edges = np.linspace(np.log1p(LOWEST / 700), mels[-1], N_BANDS + 2)
    triangles = 1 - np.abs(mels[:, None] - edges[1:-1]) / (edges[1] - edges[0])
    return triangles.clip(0).astype(np.float32)


def _log_likelihood(cepstra: np.ndarray, own: np.ndarray, n_components: int) -> np.ndarray:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture  # slow, and only this needs it

    frames = cepstra[own][:: own.sum() // MOST_FRAMES + 1].astype(np.float64)
    n_components = min(n_components, max(1, len(frames) // (4 * FEWEST_FRAMES)))
    model = GaussianMixture(n_components, reg_covar=0.1, tol=0.01, random_state=0)
    pieces = np.array_split(cepstra, len(cepstra) // MOST_FRAMES + 1)
    with (
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        threadpool_limits(1),
    ):
        model.fit(frames)
        return np.concatenate([model.score_samples(piece) for piece in pieces])


def _cost_of_changing(speaking: np.ndarray) -> np.ndarray:
    """For each frame. It is lowest in the middle of a pause."""
    nearby_speech = scipy.ndimage.gaussian_filter1d(speaking.astype(float), 5)
    return CHANGE_IN_PAUSE + (CHANGE_IN_SPEECH - CHANGE_IN_PAUSE) * nearby_speech


def _best_path(evidence: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Whether each frame is the second talker's: Viterbi's algorithm, for two states."""
    lead, leads = 0.0, []  # of the best path that ends with the second talker, over the first's
    for gain, cost in zip(evidence.tolist(), costs.tolist(), strict=True):
        lead = min(cost, max(-cost, lead)) + gain
        leads.append(lead)
    path = [lead > 0]
    for lead, cost in zip(leads[-2::-1], costs[:0:-1].tolist(), strict=True):
        path.append(lead > 0 if abs(lead) > cost else path[-1])
    return np.array(path[::-1])
