"""Noise with the long-term spectrum of speech."""

import numpy as np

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
