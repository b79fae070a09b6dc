"""`aadlab analyze TABLE`"""

import mne
import numpy as np
import pandas as pd
import pytest
import soundfile

from aadlab.analysis import envelope
from aadlab.paradigm.acquisition.xdf import XdfWriter
from aadlab.paradigm.simulation.virtual import stream_header

from media import babble
from support import aadlab, shared

NAMES = ["Fp1", "Cz", "C3", "C4", "Pz"]
SFREQ = 1024


def analyse(folder, text, *options, status=0):
    (folder / "trials.csv").write_text(text, encoding="utf-8")
    return aadlab("analyze", folder / "trials.csv", *options, status=status)


def table(folder, name):
    return pd.read_csv(folder / "results" / f"{name}.csv", dtype={"participant": str})


@pytest.fixture
def recorded(tmp_path):
    """60 s of EEG in three formats. It follows a.wav from 5 s on, and b.wav from 30 s on."""
    rng = np.random.default_rng(0)
    eeg = rng.normal(0, 10, (60 * SFREQ, len(NAMES)))
    for name, onset in (("a", 5), ("b", 30), ("c", None)):
        sound = babble(20, seed=ord(name))
        soundfile.write(tmp_path / f"{name}.wav", sound, 16_000)
        response = envelope(sound, 16_000, SFREQ)
        np.save(tmp_path / f"{name}.npy", response)
        if onset:
            scaled = (response - response.mean()) / response.std()
            eeg[onset * SFREQ + 100 :][: len(response), 1:3] += 2 * scaled[:, None]
    np.save(tmp_path / "eeg.npy", eeg)
    raw = mne.io.RawArray(eeg.T / 1e6, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")
    raw.save(tmp_path / "eeg_raw.fif", verbose="error")
    writer = XdfWriter(tmp_path / "eeg.xdf")
    stream = writer.add_stream(stream_header("amplifier", "EEG", SFREQ, "double64", NAMES))
    for rows in np.delete(np.arange(len(eeg)).reshape(120, -1), 24, axis=0):  # 12 to 12.5 s is lost
        writer.numbers(stream, 700 + rows / SFREQ, eeg[rows])
    writer.close()
    return tmp_path


@pytest.mark.parametrize(
    ("eeg", "stimulus", "n_windows"),
    [("eeg.npy", "npy", 20), ("eeg_raw.fif", "wav", 20), ("eeg.xdf", "wav", 19)],
)
@pytest.mark.numerical
def test_each_kind_of_file_is_decoded_from_its_onset(recorded, eeg, stimulus, n_windows):
    rows = f"007;1;{eeg};a.X;b.X|c.X;5,0;1024;=$x_$\n007;2;.\\{eeg};b.X;a.X | c.X;0:30;1024;=$x_$\n"
    header = "Participant;Trial;EEG;Attended;Ignored;Onset;Sfreq;Condition\n"
    said = analyse(recorded, header + rows.replace("X", stimulus), "--window", 2).out
    assert ("no channel names" in said) == (eeg == "eeg.npy")
    (row,) = table(recorded, "accuracy").to_dict("records")
    assert (row["participant"], row["condition"], row["n_windows"]) == ("007", "'=$x_$", n_windows)
    assert row["chance"] == pytest.approx(1 / 3)
    assert row["accuracy"] > 0.9
    assert list(table(recorded, "quality")["rms_microvolts"]) == pytest.approx([4.4] * 2, abs=0.5)


@pytest.mark.numerical
def test_a_lone_trial_is_split_in_time_and_its_rival_is_itself_later(recorded):
    header = "participant,trial,eeg,attended,onset\n"
    analyse(recorded, header + "right,1,eeg_raw.fif,b.wav,30\nlate,1,eeg_raw.fif,b.wav,33\n")
    assert set(table(recorded, "accuracy")["split"]) == {"chronological"}
    right, late = table(recorded, "tracking").to_dict("records")
    assert right["r_attended"] > 0.6
    assert np.abs([right["r_ignored"], late["r_attended"]]).max() < 0.2


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("eeg.npy,a.wav,,,", 'row 2, column "sfreq": an .npy file does not know'),
        ("eeg.xdf,a.wav,,,500", 'row 2, column "sfreq"'),
        ("egg.xdf,a.wav,,,", 'row 2, column "eeg"'),
        ("eeg.xdf,a.wav,70,,", "row 2: the trial needs 20 s"),
        ("eeg.xdf,a.wav,0,30,", "a.wav has 20.0 s"),
        ("a.wav,b.wav,,,", "cannot be read as EEG"),
        ("a.npy,b.wav,,,64", "samples × channels"),
        ("eeg.xdf,eeg.npy,,,", "An envelope is one column"),
    ],
)
def test_a_faulty_row_gets_one_message(recorded, row, words):
    text = f"participant,trial,eeg,attended,onset,duration,sfreq\n1,1,{row}"
    assert words in analyse(recorded, text, status=2).err


@pytest.mark.numerical
def test_a_settings_file_changes_the_analysis_of_a_table(recorded):
    text, settings = (
        "participant,trial,eeg,attended,onset\n1,1,eeg.xdf,b.wav,30",
        recorded / "s.toml",
    )
    settings.write_text("[Analysis]\nlags = [0.3, 0.4]\nshrinkage = 0.1\nwindow = 4\nwindows = [2]")
    analyse(recorded, text, "--settings", settings)
    assert set(table(recorded, "accuracy")["window_s"]) == {2, 4}
    assert table(recorded, "tracking")["r_attended"][0] < 0.4  # its response is at 0.1 s
    for content, words in (("[analysis]\nbnad = [1, 8]", "line 2"), ("band = 1", "no [analysis]")):
        settings.write_text(content)
        assert words in analyse(recorded, text, "--settings", settings, status=2).err


@pytest.mark.numerical
def test_real_eeg_is_tracked_at_least_as_well_as_by_mtrfpy(tmp_path):
    """mTRFpy's figures come from benchmarks/real_eeg.py, since it is slow."""
    rows, theirs = ["participant,trial,eeg,attended,sfreq"], [0.160, 0.022, 0.189, 0.114]
    for path in sorted(shared("speech-eeg").glob("DTU_*.npz")):
        with np.load(path) as arrays:
            for name in ("eeg", "envelope"):
                np.save(tmp_path / f"{path.stem}-{name}.npy", arrays[name])
        person = path.stem.split("_")[1]
        rows.append(f"{person},{path.stem},{path.stem}-eeg.npy,{path.stem}-envelope.npy,64")
    analyse(tmp_path, "\n".join(rows))
    ours = table(tmp_path, "tracking").groupby("participant")["r_attended"].mean()
    assert list(ours[["S2", "S5", "S8", "S13"]]) == pytest.approx(theirs, abs=0.025)
    assert ours.mean() >= np.mean(theirs)
