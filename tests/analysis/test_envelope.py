import numpy as np
import pytest
import soundfile
from gammatone import filters
from scipy import signal

from aadlab.analysis import envelope
from aadlab.analysis.features.gammatone import centre_frequencies
from aadlab.stimuli.samples import STORIES


@pytest.mark.parametrize(("n_bands", "band"), [(28, (50, 5000)), (15, (150, 4000))])
def test_the_envelope_is_that_of_a_full_rate_filter_bank(n_bands, band):
    speech, sfreq = soundfile.read(STORIES[1], frames=10 * 24_000)
    bank = filters.make_erb_filters(sfreq, centre_frequencies(n_bands, *band))
    plain = (np.abs(filters.erb_filterbank(speech, bank)) ** 0.6).sum(axis=0)
    plain = signal.resample_poly(plain, 128, sfreq)
    ours = envelope(speech, sfreq, n_bands=n_bands, band=band)
    assert np.corrcoef(ours, plain)[0, 1] > 0.999
    assert ours.mean() == pytest.approx(plain.mean(), rel=0.02)


@pytest.mark.parametrize("sfreq", [8000, 22_050, 44_100, 96_000])
def test_the_envelope_is_on_time_at_any_rate(sfreq):
    times = np.arange(30 * sfreq) / sfreq
    burst = np.sin(2 * np.pi * 2000 * times) * np.exp(-(((times - 29) / 0.05) ** 2))
    result = envelope(burst, sfreq, 120, lowpass=20)
    assert result.shape == (3600,)
    assert result.argmax() == 29 * 120


def test_channels_first_is_refused():
    with pytest.raises(ValueError, match=r"\(2, 8000\)"):
        envelope(np.ones((2, 8000)), 8000)


@pytest.mark.parametrize("sfreq", [16_000, 44_100])
def test_a_long_sound_s_pieces_join_without_a_seam(sfreq, monkeypatch):
    sound = np.random.default_rng(0).normal(0, 0.1, round(7.3 * sfreq))
    whole = envelope(sound, sfreq)
    monkeypatch.setattr("aadlab.analysis.features.gammatone.PIECE", 2)
    np.testing.assert_allclose(envelope(sound, sfreq), whole, atol=1e-3 * whole.mean())


@pytest.mark.parametrize("gain", [1e-4, 0.7, 30_000])
def test_the_envelope_grows_with_the_sound_to_the_power_of_0_6(gain):
    sound = np.random.default_rng(0).normal(0, 0.1, 16_000)
    expected = gain**0.6 * envelope(sound, 16_000)
    np.testing.assert_allclose(envelope(gain * sound, 16_000), expected, rtol=1e-3)
