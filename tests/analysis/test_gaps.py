"""Drop-outs and clock steps are judged against each stream's own jitter."""

import numpy as np
import pytest
from elsewhere import EEG, NAMES, SFREQ, likeness, table
from recording_writers import write_brainvision, write_xdf

from aadlab.analysis import read_trials
from aadlab.analysis.io.formats.gaps import SURE, _jumps, find_gaps
from aadlab.analysis.io.formats.timestamps import dejitter
from aadlab.analysis.io.formats.xdf import read_streams
from aadlab.analysis.io.wired import PulseLags
from aadlab.paradigm.acquisition.xdf import XdfWriter
from aadlab.paradigm.simulation.virtual import stream_header

from support import shared

RATE, SECONDS, CHUNK, N_GAPS = 500, 68, 10, 20
GAPS, JITTERS = (8, 16, 30, 50), (0, 2, 5, 10, 20)  # ms


def stream(rng, gap, jitter):
    """The true times, the stamps, and when each gap began. A chunk shares its jitter."""
    true = np.arange(SECONDS * RATE) / RATE * 1.00005
    onsets = 4 + 3 * (np.arange(N_GAPS) + rng.uniform(0.2, 0.8, N_GAPS))
    lost = (RATE * onsets).astype(int)[:, None] + np.arange(gap * RATE // 1000)
    true = np.delete(true, lost)
    late = rng.normal(0, jitter / 1000, len(true) // CHUNK + 1).repeat(CHUNK)[: len(true)]
    return true, true + late, onsets


def outcome(gap, jitter, n_streams=4):
    """The share of the gaps that is found, and the RMS error in ms of the times that result."""
    found, errors = [], []
    for seed in range(n_streams):
        true, stamps, onsets = stream(np.random.default_rng(seed), gap, jitter)
        gaps = find_gaps(stamps, RATE)
        found += [(np.abs(true[gaps] - onset) < 1).any() for onset in onsets]
        errors.append(dejitter(stamps, RATE, gaps) - true)
    return np.mean(found), 1000 * np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("jitter", JITTERS)
def test_a_gap_that_stands_out_is_found_and_one_that_does_not_costs_little(jitter):
    for gap in GAPS:
        found, error = outcome(gap, jitter)
        print(f"Jitter {jitter} ms, gaps of {gap} ms: {found:.0%} found, {error:.1f} ms off")
        assert found == 1 or gap < 3 * jitter
        assert error < max(1, jitter / 2)


@pytest.mark.parametrize("jitter", JITTERS)
def test_jitter_alone_makes_no_gap(jitter):
    for seed in range(20):
        assert not find_gaps(stream(np.random.default_rng(seed), 0, jitter)[1], RATE)


def test_real_amplifiers_have_no_gaps_but_their_long_ones():
    n_streams = 0
    for path in shared("recordings").glob("*.xdf"):
        for each in (each for each in read_streams(path) if each.sfreq >= 90 and each.chunks):
            times = np.concatenate([times for times, _ in each.read()])
            lag = times - times[0] - np.arange(len(times)) / each.rate
            assert find_gaps(times, each.rate) == _jumps(lag, each.rate, SURE)
            n_streams += 1
    assert n_streams >= 3


@pytest.fixture
def clean(tmp_path):
    write_brainvision(tmp_path / "clean.vhdr", NAMES, EEG, SFREQ)
    return read_trials(table(tmp_path, "clean.vhdr"))


def test_short_drop_outs_are_bridged_and_displace_nothing(tmp_path, clean):
    lost = np.arange(100, 1500, 100)[:, None] + np.arange(2)  # 31 ms each
    times, eeg = (np.delete(x, lost, axis=0) for x in (np.arange(len(EEG)) / SFREQ, EEG))
    write_xdf(tmp_path / "r.xdf", [("cap", "EEG", SFREQ, NAMES, 500 + times, eeg)])
    r, seconds = likeness(table(tmp_path, "r.xdf"), clean)
    assert r.min() > 0.99 and list(seconds) == [12] * 4


@pytest.mark.parametrize("step", [0.3, -0.3, 0.04])
def test_a_clock_that_steps_with_its_offsets_displaces_nothing(step, tmp_path, clean):
    writer = XdfWriter(tmp_path / "r.xdf")
    cap = writer.add_stream(stream_header("cap", "EEG", SFREQ, "float32", NAMES))
    for second, values in enumerate(EEG.astype(np.float32).reshape(-1, SFREQ, len(NAMES))):
        ahead = 70 + step * (second >= 22)
        writer.numbers(cap, 500 + ahead + second + np.arange(SFREQ) / SFREQ, values)
        if second % 5 == 0:
            writer.clock_offset(cap, 501 + ahead + second, -ahead)
    writer.close()
    r, seconds = likeness(table(tmp_path, "r.xdf"), clean)
    assert r.min() > 0.999 and list(seconds) == [12] * 4


@pytest.mark.parametrize("n_pulses", range(1, 12))
def test_however_few_pulses_a_trial_has_each_is_corrected_by_the_nine_around_it(n_pulses):
    lags = np.random.default_rng(n_pulses).uniform(0.020, 0.022, n_pulses)
    mirrored = np.pad(lags, 4, "reflect")
    right = [np.median(mirrored[at : at + 9]) for at in range(n_pulses)]
    assert PulseLags("clicks", lags).corrections.tolist() == right
