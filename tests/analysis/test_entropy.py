import mne
import numpy as np
import pytest
from scipy import stats

from aadlab.analysis import spectral_entropy

from support import shared


@pytest.mark.parametrize("name", ["Subject00_1", "Subject00_2", "Subject01_1", "Subject01_2"])
@pytest.mark.parametrize("seconds", [2, 10, 60])
def test_it_agrees_with_mne_s_multitaper_spectrum_on_real_eeg(name, seconds):
    raw = mne.io.read_raw(shared(f"arithmetic/{name}.edf"), verbose="error")
    eeg = raw.get_data(stop=500 * seconds)
    power, hertz = mne.time_frequency.psd_array_multitaper(
        eeg, 500, 7, 31, bandwidth=8 / seconds, verbose="error"
    )
    # A line on the border of two bins gives half to each.
    halves = [hertz + side * 0.01 / seconds for side in (-1, 1)]
    edges = np.arange(7.75, 30.3, 0.5)
    binned = [sum(np.histogram(x, edges, weights=own)[0] for x in halves) for own in power]
    expected = stats.entropy(binned, base=2, axis=1)
    np.testing.assert_allclose(spectral_entropy(eeg.T, 500), expected, rtol=1e-8)


@pytest.mark.parametrize("seconds", [1.3, 5, 17.7, 60])
def test_a_rhythm_is_seen_at_any_frequency_in_any_window(seconds):
    rng, times = np.random.default_rng(0), np.arange(round(128 * seconds))[:, None] / 128
    hertz = np.array([10, 10.1, 10.25, 10.37, 21.75])
    noise = rng.normal(size=(len(times), 1))
    bits = spectral_entropy(noise + 5 * np.sin(2 * np.pi * hertz * times), 128)
    assert bits.max() < spectral_entropy(noise, 128)[0] - 1.3
    assert np.ptp(bits) < 1.05  # on a border it fills two bins, which is one bit more


def test_a_rhythm_lowers_it_and_a_flat_channel_has_none():
    noise = np.random.default_rng(0).normal(size=1280)
    alpha = 5 * np.sin(2 * np.pi * 10 * np.arange(1280) / 128)
    white, peaked, flat = spectral_entropy(np.column_stack([noise, noise + alpha, 0 * noise]), 128)
    assert white == pytest.approx(np.log2(45), abs=0.2)
    assert peaked < 1.6  # the tapers spread it over 0.8 Hz, which is three bins
    assert np.isnan(flat)
    with pytest.raises(ValueError, match="sfreq=50"):
        spectral_entropy(noise[:, None], 50)
