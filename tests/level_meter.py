"""A level meter that shares no code with aadlab's: the standard's formula, on one spectrum."""

import numpy as np
from scipy import fft

from aadlab.stimuli.noise import speech_shaped_noise
from aadlab.stimuli.speech import ABOVE_NOISE, BELOW_SPEECH, PowerMeter, SilenceRule


def a_weighted(sound, sfreq):
    """Along the first axis."""
    size = fft.next_fast_len(len(sound) + sfreq // 2, real=True)
    f2 = fft.rfftfreq(size, 1 / sfreq) ** 2
    below = (f2 + 20.6**2) * np.sqrt((f2 + 107.7**2) * (f2 + 737.9**2)) * (f2 + 12194**2)
    gain = 10 ** (2 / 20) * 12194**2 * f2**2 / below
    spectrum = fft.rfft(np.asarray(sound, dtype=float).T, size) * gain
    return fft.irfft(spectrum, size).T[: len(sound)]


def full_scale(reading, sfreq):
    """The dB A of a weighted power of 1, where the calibration noise gave that reading."""
    noise = a_weighted(speech_shaped_noise(4, sfreq, -27), sfreq)
    return reading - 10 * np.log10(np.mean(noise**2))


def powers(outputs, readings, sfreq):
    """(frames, outputs), with 1 for 0 dB A."""
    scales = 10 ** ((np.array(readings) + full_scale(0, sfreq)) / 10)
    return a_weighted(outputs, sfreq) ** 2 * scales


def loudest(outputs, readings, sfreq):
    """In dB A over any 3 s, at an ear that hears all these outputs."""
    energy = np.cumsum(np.pad(powers(outputs, readings, sfreq).sum(axis=1), (3 * sfreq, 0)))
    return 10 * np.log10(1e-9 + (energy[3 * sfreq :] - energy[: -3 * sfreq]).max() / (3 * sfreq))


def speaking_level(speech, reading, sfreq):
    """In dB A. Only which frames are pauses is aadlab's to say."""
    (pauses := PowerMeter(sfreq, size := sfreq // 100)).add(speech)
    speaking = pauses.powers().speaking(SilenceRule(BELOW_SPEECH, ABOVE_NOISE))
    frames = powers(speech, reading, sfreq)[: size * len(speaking)].reshape(-1, size)
    return 10 * np.log10(frames[speaking].mean())
