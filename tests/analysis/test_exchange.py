"""BIDS, MNE, and files built to the layouts of the two public sets."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import mne_bids
import numpy as np
import pandas as pd
import pytest
import pyxdf
import soundfile
from scipy.io import savemat

from aadlab.analysis import envelope, read_raw, read_tables
from aadlab.protocols.session.intake import load_form, save_intake

from media import babble
from public_sets import cells, tracking, write_dtu
from support import aadlab, events, stored

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.mark.parametrize("protocol", ["noise-tagging", "restaurant", "listening"])
@pytest.mark.slow
def test_the_export_is_valid_and_reads_back_the_same(tmp_path, protocol):
    study = stored(tmp_path, protocol)
    typed = {"consent": "yes", "age": "23,5", "sex": "female", "native_language": "=Nederlands"}
    save_intake(study, "sim01", load_form(study), typed, "a pilot")
    included = "--include", "intake", "--include", "remarks", "--include", "sourcedata"
    aadlab("export", study, "--bids", root := tmp_path / "bids", *included)
    assert "overwrites nothing" in aadlab("export", study, "--bids", root, status=2).err
    if not find_spec("bids_validator_deno"):
        pytest.skip("the BIDS validator is not installed")
    command = [Path(sys.executable).with_name("bids-validator-deno"), root, "--json"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    )
    report = json.loads(done.stdout)
    assert report["summary"]["subjects"] == ["sim01"]
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []

    folder = study / "sessions" / "sub-sim01" / "ses-01"
    (place,) = mne_bids.find_matching_paths(root, extensions=".vhdr")
    back, ours = mne_bids.read_raw_bids(place, verbose="error"), read_raw(folder)
    eeg = pyxdf.load_xdf(folder / "recording-01.xdf")[0][0]
    np.testing.assert_allclose(1e6 * back.get_data().T, eeg["time_series"], rtol=1e-6, atol=1e-4)
    assert set(back.get_channel_types()) == {"eeg"}
    listed = [
        sorted(zip(a.description, a.onset, strict=True))
        for a in (back.annotations, ours.annotations)
    ]
    assert [name for name, _ in listed[0]] == [name for name, _ in listed[1]]
    sample = 1 / back.info["sfreq"]
    assert [t for _, t in listed[0]] == pytest.approx([t for _, t in listed[1]], abs=sample)
    table = pd.read_csv(next(root.rglob("*_events.tsv")), sep="\t")
    starts = [
        np.abs(eeg["time_stamps"] - e["time"]).argmin() for e in events(folder, "trial_start")
    ]
    assert list(table[table["trial_type"].str.startswith("trial/")]["sample"]) == pytest.approx(
        starts, abs=1
    )
    sounds = table[table["trial_type"].str.startswith("sound/")]["stim_file"]
    assert len(sounds) and all((root / "stimuli" / name).is_file() for name in sounds)

    person = pd.read_csv(root / "participants.tsv", sep="\t").iloc[0]
    assert list(person[["age", "sex", "simulated", "intake_native_language"]]) == [
        23.5,
        "F",
        True,
        "'=Nederlands",
    ]
    assert (
        next(root.glob("sourcedata/**/*.xdf")).read_bytes()
        == (folder / "recording-01.xdf").read_bytes()
    )
    answers = [pd.read_csv(file, sep="\t") for file in root.rglob("*questions_beh.tsv")]
    assert (
        sum(map(len, answers))
        == len(events(folder, "answer"))
        == len(read_tables(folder)["answers"])
    )


def decoded(folder):
    aadlab("analyze", folder / "trials.csv", "--window", 2)
    return pd.read_csv(folder / "results" / "accuracy.csv")


@pytest.mark.numerical
def test_the_kul_layout_is_imported_with_the_right_ear_s_story(tmp_path):
    rng, trials = np.random.default_rng(0), []
    (tmp_path / "stimuli").mkdir()
    for track in (1, 2):
        soundfile.write(
            tmp_path / f"stimuli/part1_track{track}_dry.wav", babble(10, seed=track), 16_000
        )
    for number in range(9):
        tracks, ear = ((1, 2), (2, 1))[number // 2 % 2], number % 2
        heard = envelope(babble(10, seed=tracks[ear]), 16_000)
        trial = {"attended_ear": "LR"[ear], "condition": "hrtf", "FileHeader": {"SampleRate": 128}}
        stimuli = cells([f"part1_track{track}_hrtf.wav" for track in tracks])
        trials.append(
            trial | {"stimuli": stimuli, "RawData": {"EegData": tracking(heard, rng, 64)}}
        )
    savemat(tmp_path / "S1.mat", {"trials": cells(trials)})
    aadlab("import", "kul", tmp_path)
    table = pd.read_csv(tmp_path / "trials.csv")
    assert "".join(table["attended"].str.extract(r"track(\d)_dry")[0]) == "12211221"
    table[1:3].to_csv(tmp_path / "trials.csv", index=False)
    assert list(decoded(tmp_path).iloc[0][["participant", "n_windows", "accuracy"]]) == [
        "S1",
        10,
        1,
    ]
    (tmp_path / "S2.mat").write_text("not MATLAB's")
    assert (
        "S2.mat does not have the layout"
        in aadlab("import", "kul", tmp_path, "--out", tmp_path / "b", status=2).err
    )


@pytest.mark.slow
def test_the_dtu_layout_is_imported_with_its_talkers_in_the_order_of_their_voices(tmp_path):
    write_dtu(tmp_path)
    aadlab("import", "DTU", tmp_path)
    voices = pd.read_csv(tmp_path / "trials.csv")["attended"].str.extract(r"_(\w?\w?male)")[0]
    assert list(voices) == ["male", "female", "female", "male"]
    assert list(decoded(tmp_path)["accuracy"]) == [1]
    assert "no file such as S1.mat" in aadlab("import", "kul", tmp_path, status=2).err
