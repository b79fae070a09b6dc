import numpy as np
import pandas as pd
import pytest
from made_trials import filtered
from recording_writers import rewrite

from aadlab.analysis.io.formats.gaps import find_gaps
from aadlab.analysis.io.formats.timestamps import dejitter
from aadlab.analysis.io.recorded_trial import RecordedTrial
from aadlab.analysis.io.session_trials import recorded_trials
from aadlab.analysis.preprocessing.choices import Filtering
from aadlab.analysis.preprocessing.filters import mne_filter
from aadlab.analysis.preprocessing.guards import lost_samples
from aadlab.paradigm.simulation.virtual import EPOCH
from aadlab.protocols.plan import Trial
from aadlab.protocols.session import Session

from support import aadlab, events
from tiny_studies import tiny_study

pytestmark = pytest.mark.usefixtures("undrawn")


def test_a_drop_out_is_found_among_jittered_chunks_and_not_smeared():
    rng = np.random.default_rng(0)
    true = np.delete(np.arange(30_000) / 499.83, range(10_000, 10_060))
    stamps = true + rng.exponential(0.015, len(true) // 20).repeat(20)
    gaps = find_gaps(stamps, 500)
    assert gaps == [10_000]
    assert np.ptp(dejitter(stamps, 500, gaps) - true) < 0.004


@pytest.mark.parametrize("sfreq", [250, 500, 2048])
def test_cleaning_keeps_the_band_on_the_sound_s_clock(sfreq):
    times = np.arange(-4 * sfreq, 34 * sfreq) / (sfreq * 1.002)
    wave = 50 * np.sin(2 * np.pi * 7 * times)
    dirty = wave + 1e5 + 30 * np.sin(2 * np.pi * 50 * times) + 30 * np.sin(2 * np.pi * 35 * times)
    plan = Trial(number=1, condition="", duration=30, sources=(), screens=(), segments=())
    eeg = np.column_stack([dirty, wave, 0 * wave, np.nan * wave]).astype(np.float32)
    trial = RecordedTrial(plan, eeg, list("abcd"), sfreq, times, [(10, 11)], 0, sfreq)
    cleaned, damage = filtered(trial, Filtering(mne_filter, (1, 20), 120))
    expected = 50 * np.sin(2 * np.pi * 7 * np.arange(3600) / 120)
    np.testing.assert_allclose(cleaned[:, 0], expected, atol=0.5)
    assert damage.faults == ["", "", "flat", "nan"]
    lost, _ = lost_samples(trial, damage, 120)
    assert list(np.flatnonzero(lost)) == list(range(1200, 1320))


def test_the_amplifier_s_clock_error_is_recovered(tmp_path):
    study = tiny_study(tmp_path, 8, booth={"simulation.clock_error": -1200})
    aadlab("simulate", study, "--participants", 1)
    trials = list(recorded_trials(Session(study / "sessions" / "sub-sim01" / "ses-01")))
    assert [trial.drift for trial in trials] == pytest.approx([-1200] * 4, abs=1)
    assert not any(trial.holes for trial in trials)


@pytest.mark.parametrize("ppm", [-100, 100])
@pytest.mark.numerical
def test_ten_minutes_stay_within_a_millisecond_of_the_truth_across_a_drop_out(tmp_path, ppm):
    booth = {"simulation.clock_error": ppm, "simulation.jitter": 0.005, "sound.sample_rate": 8000}
    study = tiny_study(tmp_path, 600, {"tags.depths": [0]}, booth)
    aadlab("simulate", study, "--participants", 1)
    folder = study / "sessions" / "sub-sim01" / "ses-01"

    def numbered(times, values, markers):
        values[:, 0] = np.arange(len(times))
        assert np.std(np.diff(times)[7::8]) == pytest.approx(0.005 * 2**0.5, rel=0.1)
        kept = (times < EPOCH + 900) | (times > EPOCH + 903)
        return times[kept], values[kept], markers

    rewrite(folder / "recording-01.xdf", numbered)
    starts = events(folder, "trial_start")
    for trial, start in zip(recorded_trials(Session(folder)), starts, strict=True):
        index = trial.eeg[:, 0].astype(float)
        if trial.plan.number == 2:
            ((first, last),) = trial.holes
            assert last - first == pytest.approx(3, abs=0.05)
            index[trial.sound_times >= last] += round((last - first) * 250)  # the step was levelled
        truth = EPOCH + (index + 0.5) / (250 * (1 + ppm * 1e-6)) - start["time"]
        during = (truth > 0) & (truth < 600)
        assert np.abs(trial.sound_times - truth)[during].max() < 0.001


@pytest.mark.numerical
def test_bad_channels_drop_outs_and_a_crash_s_last_marker_are_handled_and_reported(tmp_path):
    study = tiny_study(tmp_path, 10, {"tags.depths": [100]})
    aadlab("simulate", study, "--participants", 1)
    folder = study / "sessions" / "sub-sim01" / "ses-01"
    first, second = (start["time"] for start in events(folder, "trial_start"))

    def spoilt(times, values, markers):
        values[:, 1], values[:, 2] = 12, np.nan
        values[(times > first + 2) & (times < first + 6), 3] = 262_144
        values[::300, 4] = np.nan  # strays are mended
        values[(times > first + 7) & (times < first + 8.5)] = np.nan
        markers = [(time, event) for time, event in markers if time < second + 9.9]
        at = next(n for n, (time, _) in enumerate(markers) if time > second + 4.5)
        markers.insert(at, (second + 4.5, {"event": "underrun", "step": 3}))
        return times, values, markers

    rewrite(folder / "recording-01.xdf", spoilt)
    (folder / "recording-02.xdf").touch()
    said = aadlab("analyze", study).out
    assert "Channels left out: Fp2 (flat), F4 (nan), Fz (saturated)." in said
    assert "2.5 s (12.5%) lie in" in said
    assert list(pd.read_csv(study / "results" / "quality.csv")["underruns"]) == [0, 1]
