"""`envelope` beside the gammatone package, on a minute of human speech at 44.1 kHz."""

import numpy as np
import soundfile
from gammatone import filters
from scipy import signal

from aadlab.analysis import envelope
from aadlab.analysis.features.gammatone import centre_frequencies

from measure import fastest, shared

SFREQ = 44_100
parts = [soundfile.read(file)[0] for file in sorted(shared("speech/1998").iterdir())]
speech = signal.resample_poly(np.concatenate(parts), SFREQ, 16_000)[: 60 * SFREQ]


def theirs() -> np.ndarray:
    bank = filters.make_erb_filters(SFREQ, centre_frequencies(28, 50, 5000))
    summed = (np.abs(filters.erb_filterbank(speech, bank)) ** 0.6).sum(axis=0)
    return signal.resample_poly(summed, 128, SFREQ)


(own, a), (peer, b) = fastest(lambda: envelope(speech, SFREQ)), fastest(theirs)
print(
    f"aadlab {own:.2f} s, gammatone {peer:.2f} s: {peer / own:.1f} times as fast, "
    f"r = {np.corrcoef(a, b)[0, 1]:.5f}"
)
