import numpy as np
import pytest

from aadlab.stimuli.resampling import FOR_PLAYING, resample
from aadlab.stimuli.speech import SilenceRule, cut_pauses, long_pauses, speech_level

from conversations import talkers
from support import shared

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
    cut = cut_pauses(audio, SFREQ, 0.5, SilenceRule(35))
    assert len(cut) / SFREQ == pytest.approx(words.sum() + pauses.clip(max=0.5).sum())
    assert (cut**2).sum() == pytest.approx((audio**2).sum(), rel=2e-3)
    assert speech_level(audio, SFREQ, SilenceRule(35)) == pytest.approx(-20, abs=0.01)


@pytest.mark.parametrize(("sfreq", "out"), [(16_000, 48_000), (44_100, 48_000), (96_000, 44_100)])
def test_resampling_keeps_pitch_level_and_time(sfreq, out):
    resampled = resample(tone(1, sfreq), sfreq, out, low_pass=FOR_PLAYING)
    np.testing.assert_allclose(resampled[500:-500], tone(1, out)[500:-500], atol=1e-4)


def above_rumble(audio):
    """One talker's pauses have loud thumps."""
    return np.square(np.abs(np.fft.rfft(audio)[len(audio) * 200 // SFREQ :])).sum() / len(audio)


@pytest.mark.numerical
def test_the_pauses_of_all_six_real_talkers_are_found_and_no_speech_is_cut():
    fixed, by_noise = SilenceRule(35), SilenceRule(35, 6)
    missed = []
    for name, voice in talkers(shared("speech")).items():
        assert len(long_pauses(voice, SFREQ, 0.5, by_noise)) >= 7, name
        cut = cut_pauses(voice, SFREQ, 0.5, by_noise)
        assert above_rumble(cut) > 0.998 * above_rumble(voice)
        missed += [] if len(long_pauses(voice, SFREQ, 0.5, fixed)) else [name]
    assert missed == ["1688", "1998", "2609"]


@pytest.mark.parametrize("snr", [18, 24, 30, 60])
@pytest.mark.parametrize("lead_in", [0, 3])
def test_pauses_are_found_in_noise_also_after_an_editor_s_silence(snr, lead_in):
    rng = np.random.default_rng(snr)
    audio = np.tile(np.concatenate([tone(2), np.zeros(SFREQ)]), 5)
    audio += rng.normal(0, 0.1 * 10 ** (-snr / 20), len(audio))
    audio = np.concatenate([np.zeros(lead_in * SFREQ), audio])
    expected = 12.5 + (0.5 if lead_in else 0)
    assert len(cut_pauses(audio, SFREQ, 0.5, SilenceRule(35, 6))) / SFREQ == pytest.approx(
        expected, abs=0.11
    )
