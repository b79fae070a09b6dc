"""BIDS data sets are analysed as they are."""

import mne
import numpy as np
import pandas as pd
import pytest
from elsewhere import EEG, ENVELOPES, NAMES, ONSETS, SFREQ
from mne_bids import BIDSPath, write_raw_bids

from aadlab.analysis import analyze, read_trials
from aadlab.protocols.errors import UserError

from support import aadlab
from tiny_studies import tiny_restaurant

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.mark.numerical
def test_our_own_export_gives_the_study_s_results(tmp_path):
    booth = {"simulation.strength": 8, "sound.sample_rate": 8000, "simulation.clock_error": 900}
    study = tiny_restaurant(tmp_path / "study", 8, booth=booth)
    aadlab("simulate", study, "--participants", 1)
    aadlab("export", study, "--bids", root := tmp_path / "bids")
    for ours, theirs in zip(read_trials(root), read_trials(study), strict=True):
        assert ours.condition == theirs.condition and np.mean(ours.labels == theirs.labels) > 0.998
        assert np.corrcoef(ours.eeg.ravel(), theirs.eeg.ravel())[0, 1] > 0.995
        assert np.corrcoef(ours.attended, theirs.attended)[0, 1] > 0.995
    done = analyze(root, settings=study / "study.toml")
    assert done.report == root / "derivatives" / "aadlab" / "report.html"
    assert done.headline.startswith("Simulated.") and set(done.accuracy["window_s"]) == {1}
    assert "Simulated data" in done.report.read_text(encoding="utf-8")
    assert (done.accuracy["accuracy"] > done.accuracy["chance"]).all()


def data_set(root, kinds):
    """Written by mne-bids, with a bad channel. Each trial has two sounds and a picture."""
    raw = mne.io.RawArray(EEG.T / 1e6, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")
    raw.info["bads"] = ["O1"]
    place = BIDSPath(subject="01", task="stories", datatype="eeg", root=root)
    write_raw_bids(raw, place, format="BrainVision", allow_preload=True, verbose="error")
    (root / "stimuli").mkdir()
    rows = []
    for number, onset in enumerate(ONSETS):
        np.save(root / "stimuli" / f"{number}.npy", ENVELOPES[number])
        rows += [
            (onset, "n/a", kinds[0], f"{3 - number}.npy"),
            (onset, 12, kinds[1], f"{number}.npy"),
        ]
        rows += [(onset - 1, 1, "cue", "arrow.png"), (onset + 3, 0, "press", "n/a")]
    events = pd.DataFrame(rows, columns=["onset", "duration", "trial_type", "stim_file"])
    events.to_csv(root / "task-stories_events.tsv", sep="\t", index=False)
    return root


def test_another_lab_s_events_say_what_was_attended(tmp_path):
    trials = read_trials(data_set(tmp_path, ["unattended", "attended"]))
    assert [trial.name for trial in trials] == [f"task-stories_trial-0{n}" for n in range(1, 5)]
    assert trials[0].channels == [name for name in NAMES if name != "O1"]
    for trial, envelope in zip(trials, ENVELOPES, strict=True):
        assert np.corrcoef(trial.attended, envelope)[0, 1] > 0.7 and len(trial.ignored) == 1
        assert np.corrcoef(trial.eeg[8:, 1], trial.attended[:-8])[0, 1] > 0.15


def test_sounds_that_play_together_with_no_word_on_attention_get_a_message(tmp_path):
    with pytest.raises(UserError, match=r"events\.tsv, row 2: 2 sounds start together.*attended"):
        read_trials(data_set(tmp_path, ["left", "right"]))
