"""A simulated head: where its electrodes are, and the EEG that has nothing to do with sound."""

import mne
import numpy as np
from scipy import signal

# In microvolts RMS, at the electrode that sees most of each.
BACKGROUND = 14.0
SENSOR_NOISE = 1.5
ALPHA = {"resting": 12.0, "attending": 7.0, "distracted": 5.0}
MAINS = 4.0
BLINK_PEAK = 110.0
BLINKS_A_SECOND = 0.2
BLINK_LENGTH = 0.3


class Filter:
    """An FIR or IIR filter that remembers where it was between blocks."""

    def __init__(self, b: np.ndarray, a: np.ndarray | None = None) -> None:
        self._b, self._a = b, np.ones(1) if a is None else a
        self._state = np.zeros(max(len(self._a), len(b)) - 1)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        y, self._state = signal.lfilter(self._b, self._a, x, zi=self._state)
        return y


class Cap:
    """Electrodes of the 10-10 system."""

    def __init__(self, n_channels: int) -> None:
        self._places = _places("biosemi64")
        self.names = list(_places(f"biosemi{n_channels}"))
        self.positions = np.array([self._places[name] for name in self.names])

    def pattern(self, *centres: str, width: float) -> np.ndarray:
        """(channels,): a smooth bump of height 1 around some electrodes. `width` is in metres."""
        distances = [np.linalg.norm(self.positions - self._places[c], axis=1) for c in centres]
        bump = np.exp(-0.5 * (np.array(distances) / width) ** 2).sum(axis=0)
        return bump / bump.max()


def _places(montage: str) -> dict[str, np.ndarray]:
    return mne.channels.make_standard_montage(montage).get_positions()["ch_pos"]


class Background:
    """Spatially correlated 1/f noise, alpha, blinks and mains hum."""

    def __init__(self, cap: Cap, sfreq: float, mains: float, rng: np.random.Generator) -> None:
        self._rng, self._sfreq, self._mains = rng, sfreq, mains
        self._count = 0
        n = len(cap.names)
        distances = np.linalg.norm(cap.positions[:, None] - cap.positions, axis=2)
        self._mixing = BACKGROUND * np.linalg.cholesky(np.exp(-distances / 0.1)).T
        self._pink = _pink_filter(sfreq)
        self._pink_state = np.zeros((len(self._pink), n, 2))
        b, a = signal.iirpeak(rng.uniform(9, 11), Q=6, fs=sfreq)
        self._alpha = Filter(b / np.sqrt(b[0]), a)  # a peak filter's power gain is its b[0]
        self._blink = Filter(BLINK_PEAK * np.hanning(round(BLINK_LENGTH * sfreq)) ** 2)
        self._patterns = np.array(
            [
                cap.pattern("PO3", "PO4", width=0.05),
                cap.pattern("Fp1", "Fp2", width=0.04),
                MAINS * np.sqrt(2) * rng.uniform(0.3, 1, n),
            ]
        )
        self._offsets = rng.normal(0, 200, n)

    def next(self, n_samples: int, state: str) -> np.ndarray:
        """(n_samples, channels), in microvolts."""
        rng = self._rng
        white = rng.standard_normal((2, len(self._offsets), n_samples), dtype=np.float32)
        pink, self._pink_state = signal.sosfilt(self._pink, white[0], zi=self._pink_state)
        alpha = ALPHA[state]
        times = (self._count + np.arange(n_samples)) / self._sfreq
        self._count += n_samples
        rhythms = np.column_stack(
            [
                self._alpha(alpha * rng.standard_normal(n_samples)),
                self._blink(rng.random(n_samples) < BLINKS_A_SECOND / self._sfreq),
                np.sin(2 * np.pi * self._mains * times),
            ]
        )
        brain = pink.T @ self._mixing + rhythms @ self._patterns
        return brain + SENSOR_NOISE * white[1].T + self._offsets


def _pink_filter(sfreq: float) -> np.ndarray:
    """Poles and zeros in turn, so that power falls as 1/f from 0.3 to 100 Hz.

    The gain gives the same spectrum at any rate, and a variance near 1.
    """
    corners = np.exp(-2 * np.pi * np.geomspace(0.3, 100, 6, endpoint=True) / sfreq)
    sos = signal.zpk2sos(corners[1::2], corners[::2], 1)
    _, at_10_hz = signal.sosfreqz(sos, [10], fs=sfreq)
    density = 1 / (10 * np.log(100 / 0.1))
    sos[0, :3] *= np.sqrt(density * sfreq / 2) / np.abs(at_10_hz)
    return sos
