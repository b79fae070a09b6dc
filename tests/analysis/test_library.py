"""`read_trials` and `analyze`, as a script uses them."""

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import LeaveOneOut, cross_val_score

from aadlab.analysis import BackwardDecoder, analyze, read_trials
from aadlab.analysis.io import attached

from support import aadlab, shared, stored
from tiny_studies import tiny_study

pytestmark = [pytest.mark.numerical, pytest.mark.usefixtures("undrawn")]


def test_real_eeg_from_a_table_is_tracked_as_well_as_by_mtrfpy(tmp_path):
    rows = ["participant,trial,eeg,attended,sfreq"]
    for n, file in enumerate(sorted(shared("speech-eeg").glob("DTU_S8_*.npz"))):
        with np.load(file) as arrays:
            np.save(tmp_path / f"eeg{n}.npy", arrays["eeg"])
            np.save(tmp_path / f"speech{n}.npy", arrays["envelope"])
        rows.append(f"S8,{n},eeg{n}.npy,speech{n}.npy,64")
    (tmp_path / "trials.csv").write_text("\n".join(rows))
    trials = read_trials(str(tmp_path / "trials.csv"))
    assert not (tmp_path / "results").exists()
    first = trials[0]
    assert (first.participant, first.condition, first.sfreq, first.ignored) == ("S8", "all", 64, [])
    eegs, envelopes = [t.eeg for t in trials], [t.attended for t in trials]
    r = cross_val_score(BackwardDecoder(64, shrinkage=0.1), eegs, envelopes, cv=5)
    assert r.mean() == pytest.approx(0.189, abs=0.02)  # as in docs/reference/trial-tables.md


def test_the_trials_of_a_session_follow_each_switch_and_give_the_analysis_s_tracking(
    tmp_path, as_if_unshared
):
    study = stored(tmp_path, "restaurant")
    trials = read_trials(next(study.glob("sessions/*/ses-01")))
    for trial in trials:
        assert trial.eeg.shape == (len(trial.attended), len(trial.channels))
        assert len(trial.ignored) == len(trial.envelopes) - 1
        assert len(set(trial.labels)) == (2 if trial.condition == "switch" else 1)
        for target in set(trial.labels):
            during = trial.labels == target
            np.testing.assert_array_equal(trial.attended[during], trial.envelopes[target][during])
        np.testing.assert_allclose(
            trial.attended + sum(trial.ignored), sum(trial.envelopes.values())
        )
    results = analyze(study, methods="backward")
    assert [trial.name for trial in trials] == list(results.tracking["trial"])
    rms = [np.median(trial.eeg.std(axis=0)) for trial in trials]
    assert (rms < results.quality["rms_microvolts"]).all() and min(rms) > 1
    eegs = [trial.eeg / trial.eeg.std() for trial in trials]
    envelopes = [trial.attended / trial.attended.std() for trial in trials]
    r = cross_val_score(BackwardDecoder(128), eegs, envelopes, cv=LeaveOneOut())
    sustained = np.array([trial.condition != "switch" for trial in trials])
    np.testing.assert_allclose(r[sustained], results.tracking["r_attended"][sustained], atol=1e-4)


def test_under_a_distractor_the_story_is_ignored_and_the_eeg_is_kept(tmp_path):
    trials = {trial.condition: trial for trial in read_trials(stored(tmp_path, "listening"))}
    assert trials["listening"].ignored == []
    reading, alternating = trials["reading"], trials["alternating"]
    assert set(reading.labels) == {None} and not reading.attended.any() and reading.eeg.all()
    np.testing.assert_array_equal(reading.ignored, [reading.envelopes["story"]])
    assert set(alternating.labels) == {"story", None}
    assert not (alternating.attended * alternating.ignored[0]).any()


def test_the_data_frames_are_the_files_also_from_the_cache(tmp_path):
    study = stored(tmp_path, "restaurant")
    first, again = (analyze(str(study), methods=["backward"], windows=[1]) for _ in range(2))
    assert first.tables.keys() == {path.stem for path in (study / "results").glob("*.csv")}
    assert set(first.accuracy["window_s"]) == {1}
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table)
    for name in ("accuracy", "tracking"):
        written = pd.read_csv(study / "results" / f"{name}.csv", dtype={"participant": str})
        pd.testing.assert_frame_equal(getattr(first, name), written, check_dtype=False, rtol=1e-5)


def test_a_recording_is_read_once_for_all_of_a_recipe_s_methods(tmp_path, monkeypatch):
    settings = {"session.simultaneous": True, "tags.depths": [100], "analysis.response": 0.2}
    study, read = tiny_study(tmp_path / "study", 6, settings), []
    aadlab("simulate", study, "--participants", 1)

    def counting(path, *arguments, original=attached.read_recording):
        read.append(path.name)
        return original(path, *arguments)

    monkeypatch.setattr(attached, "read_recording", counting)
    results = analyze(study, methods=["default", BackwardDecoder])
    assert read == ["recording-01.xdf"]
    assert set(results.tables["responses"]["speech"]) == {"attended", "ignored"}
