import mne
import numpy as np
import pytest
from scipy import linalg

from aadlab.analysis.preprocessing import channels, filters, wiener

from support import shared

BLINKS = [4.1, 24.9, 42.8, 73.2, 92.1, 135.5, 162.5, 165.9, 168.2, 171.2, 179.5, 183.4, 208.2, 224]


def cleaned(eeg, marked):
    remover = wiener.WienerFilter(eeg.shape[1])
    remover.learn(eeg, marked)
    assert remover.solve()
    remover.apply(eeg, after := np.empty_like(eeg))
    return after


def test_real_blinks_are_found_and_removed():
    """With -s, this prints the figures of docs/explanations/restaurant.md."""
    raw = mne.io.read_raw(shared("blinks/eeglab_data.set"), verbose="error")
    names = [name for name in raw.ch_names if "EOG" not in name]
    eeg = filters.without_drift(raw.get_data(names), 128, 128, 1).T
    (marked,) = wiener.mark_blinks(
        [eeg[:, channels.find(channels.CAPS[64].eye, names).columns]], 128
    )
    near = np.rint(128 * np.array(BLINKS)).astype(int)[:, None] + np.arange(-38, 39)
    assert marked[near[:, 38]].all()
    assert marked.mean() < 0.1
    after = cleaned(eeg, marked)
    peaks = [np.abs(x[near, names.index("FPz")]).max(axis=1).mean() for x in (eeg, after)]
    removed = 1 - peaks[1] / peaks[0]
    distortion = np.linalg.norm((after - eeg)[~marked]) / np.linalg.norm(eeg[~marked])
    print(f"removed {removed:.0%} of the blinks; changed the rest by {distortion:.0%} of its RMS")
    assert removed >= 0.8
    assert distortion < 0.5  # a filter that removed everything would pass the line above


def test_it_equals_the_textbook_filter():
    rng = np.random.default_rng(0)
    marked = np.arange(20_000) % 500 < 100
    eeg = rng.normal(size=(20_000, 4)) + np.outer(marked * rng.normal(size=20_000), [9, 5, 2, 0])
    padded = np.pad(eeg, ((3, 3), (0, 0)))
    y = np.hstack([padded[lag : lag + len(eeg)] for lag in range(7)])
    ryy, rnn = (part.T @ part / len(part) for part in (y[marked], y[~marked]))
    values, vectors = linalg.eigh(ryy, rnn)
    inverse = np.linalg.inv(vectors)
    rdd = inverse.T @ np.diag((values - 1).clip(0)) @ inverse
    expected = eeg - (y @ np.linalg.solve(ryy, rdd))[:, 12:16]
    np.testing.assert_allclose(cleaned(eeg, marked), expected, atol=1e-8)
    referenced = np.column_stack([eeg, -eeg.sum(axis=1)])  # not of full rank
    np.testing.assert_allclose(cleaned(referenced, marked)[:, :4], expected, atol=1e-8)


def test_frontal_channels_are_known_in_any_spelling():
    found = channels.find(channels.CAPS[24].eye, ["Cz", "FP1", "EEG Fp2-REF", "AF3", "A1"])
    assert found == ([1, 2], ["Fpz"])


def test_a_burst_of_muscle_activity_is_marked_and_a_slow_wave_is_not():
    rng = np.random.default_rng(0)
    eeg = rng.normal(size=(300 * 256, 3))
    eeg[100 * 256 : 101 * 256] *= 30
    eeg[200 * 256 : 201 * 256] += 60 * np.hanning(256)[:, None]
    (marked,) = wiener.mark_muscles([eeg], 256)
    np.testing.assert_allclose(np.flatnonzero(marked)[[0, -1]] / 256, [99.5, 101.5], atol=0.1)


@pytest.mark.parametrize("mark", [wiener.mark_muscles, wiener.mark_blinks])
@pytest.mark.parametrize("every", [4, 10, 60])
def test_frequent_artefacts_are_all_marked(mark, every):
    eeg = np.random.default_rng(0).normal(size=(300 * 256, 3))
    seconds = np.arange(len(eeg)) / 256 % every
    eeg[(seconds >= 1) & (seconds < 2)] *= 30
    (marked,) = mark([eeg], 256)
    assert marked[(seconds >= 1) & (seconds < 2)].all() and not marked[seconds > 2.8].any()
