"""Noise with the long-term spectrum of speech, and babble."""

from collections.abc import Sequence

import numpy as np
import scipy  # it loads scipy.signal on first use, which takes a second

from .responses import FRAME, power_spectrum
from .speech import fade
from .weighting import a_response


def speech_spectrum(frequencies: np.ndarray) -> np.ndarray:
    """Amplitudes: flat from 100 to 500 Hz, and falling by 9 dB an octave above."""
    low, high = frequencies / 100, frequencies / 500
    return low**2 / np.sqrt(1 + low**4) / np.sqrt(1 + high**3)


def noise_weighting(sfreq: int) -> float:
    """The dB that A-weighting adds to the level of this noise. It is about -3."""
    frequencies = np.fft.rfftfreq(4096, 1 / sfreq)
    power = speech_spectrum(frequencies) ** 2
    return float(10 * np.log10(np.average(np.abs(a_response(frequencies)) ** 2, weights=power)))


def speech_shaped_noise(seconds: int, sfreq: int, level: float) -> np.ndarray:
    """The same noise on every call, at `level` dB RMS below full scale."""
    frequencies = np.fft.rfftfreq(4 * sfreq, 1 / sfreq)
    phases = np.random.default_rng(0).random(len(frequencies))
    period = np.fft.irfft(speech_spectrum(frequencies) * np.exp(2j * np.pi * phases))
    period *= 10 ** (level / 20) / period.std()
    return fade(np.resize(period.astype(np.float32), seconds * sfreq), sfreq)


def shaped_like(speech: Sequence[np.ndarray], n_samples: int, seed: int) -> np.ndarray:
    """Steady noise with the mean long-term spectrum of these talkers, at no particular level."""
    spectra = [power_spectrum([audio]) for audio in speech]
    mean = np.mean([spectrum / spectrum.sum() for spectrum in spectra], axis=0)
    taps = np.roll(np.fft.irfft(np.sqrt(mean)), FRAME // 2) * np.hanning(FRAME)
    white = np.random.default_rng(seed).standard_normal(n_samples + FRAME - 1, dtype=np.float32)
    return scipy.signal.oaconvolve(white, taps.astype(np.float32), "valid")


def babble(speech: Sequence[np.ndarray], n_samples: int, n_voices: int, seed: int) -> np.ndarray:
    """Equally loud voices, which the talkers supply in turn. Each speaks backwards, in a loop."""
    rng = np.random.default_rng(seed)
    total = np.zeros(n_samples, dtype=np.float32)
    for index, audio in enumerate(speech[:n_voices]):
        n_own = len(range(index, n_voices, len(speech)))
        # Spread over the recording, so that no two say the same at nearly the same time.
        starts = (rng.random() + (np.arange(n_own) + rng.random(n_own) / 2) / n_own) * len(audio)
        for start in starts.astype(int):
            total += np.resize(np.roll(audio[::-1], start), n_samples) / audio.std()
    return total
