import numpy as np
import pytest

from aadlab.stimuli.resampling import FOR_PLAYING, resample
from aadlab.stimuli.speech import cut_pauses, speech_level

SFREQ = 16_000


def tone(seconds, sfreq=SFREQ):
    return 0.1 * np.sqrt(2) * np.cos(2 * np.pi * 500 * np.arange(round(seconds * sfreq)) / sfreq)


@pytest.mark.parametrize("seed", range(10))
def test_only_the_long_pauses_are_cut_and_the_level_ignores_them(seed):
    rng = np.random.default_rng(seed)
    words, pauses = rng.integers(20, 200, (2, 8)) / 100
    pieces = [(tone(w), np.zeros(round(p * SFREQ))) for w, p in zip(words, pauses, strict=True)]
    audio = np.concatenate([part for pair in pieces for part in pair])
    audio += rng.normal(0, 1e-4, len(audio))  # a room is never silent
    cut = cut_pauses(audio, SFREQ, 0.5, 35)
    assert len(cut) / SFREQ == pytest.approx(words.sum() + pauses.clip(max=0.5).sum())
    assert (cut**2).sum() == pytest.approx((audio**2).sum(), rel=2e-3)
    assert speech_level(audio, SFREQ, 35) == pytest.approx(-20, abs=0.01)


@pytest.mark.parametrize(("sfreq", "out"), [(16_000, 48_000), (44_100, 48_000), (96_000, 44_100)])
def test_resampling_keeps_pitch_level_and_time(sfreq, out):
    resampled = resample(tone(1, sfreq), sfreq, out, low_pass=FOR_PLAYING)
    np.testing.assert_allclose(resampled[500:-500], tone(1, out)[500:-500], atol=1e-4)
