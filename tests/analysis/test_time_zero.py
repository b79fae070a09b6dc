"""A file's own time zero, its epochs and its other columns: all give the clean file's trials."""

import mne
import numpy as np
import pandas as pd
import pytest
from elsewhere import EEG, ENVELOPES, LENGTH, NAMES, ONSETS, SECONDS, SFREQ, likeness, table
from recording_writers import write_brainvision, write_edf
from scipy.io import savemat

from aadlab.analysis import read_trials
from aadlab.protocols.errors import UserError

from support import aadlab, shared

BASELINE = SFREQ // 4
EPOCHS = np.array([EEG[at * SFREQ - BASELINE : (at + SECONDS) * SFREQ] for at in ONSETS])
TIMES = (np.arange(EPOCHS.shape[1]) - BASELINE) / SFREQ
NUMBERS = [1, 2, 3, 4]
INFO = mne.create_info(NAMES, SFREQ, "eeg")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    write_brainvision((folder := tmp_path_factory.mktemp("clean")) / "r.vhdr", NAMES, EEG, SFREQ)
    return read_trials(table(folder, "r.vhdr"))


def cells(values):
    found = np.empty(len(values), dtype=object)
    found[:] = list(values)
    return found


def fieldtrip(folder, **columns):
    data = {"trial": cells(EPOCHS.swapaxes(1, 2)), "time": cells([TIMES] * 4), "fsample": SFREQ}
    savemat(folder / "s.mat", {"data": data | {"label": cells(NAMES)}})
    named = [f"s.mat:data.trial{{{number}}}" for number in NUMBERS]
    return table(folder, named, **{"onset": None} | columns)


def fieldtrip_with_the_baseline_typed(folder):
    return fieldtrip(folder, onset=0.25)


def cnd_with_padding_and_two_indices(folder):
    labels = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    eeg = {"data": cells(EPOCHS), "fs": SFREQ, "chanlocs": labels, "paddingStartSample": BASELINE}
    savemat(folder / "s.mat", {"eeg": eeg})
    features = np.array([cells(ENVELOPES), cells([x[::-1] for x in ENVELOPES])])
    savemat(folder / "stim.mat", {"stim": {"data": features, "fs": SFREQ}})
    eegs = [f"s.mat:eeg.data{{1,{number}}}" for number in NUMBERS]
    return table(
        folder, eegs, onset=None, attended=[f"stim.mat:stim.data{{1,{n}}}" for n in NUMBERS]
    )


def mne_epochs(folder):
    epochs = mne.EpochsArray(EPOCHS.swapaxes(1, 2) / 1e6, INFO, tmin=TIMES[0], verbose="error")
    epochs.save(folder / "r-epo.fif", verbose="error")
    return table(folder, "r-epo.fif", onset=None, occurrence=NUMBERS)


def eeglab_epochs(folder):
    n = len(TIMES)
    events = [("go", 1.0 + BASELINE + n * at, 0.0, at + 1) for at in range(4)]
    fields = [(name, object) for name in ("type", "latency", "duration", "epoch")]
    in_epochs = [(name, object) for name in ("event", "eventtype", "eventlatency")]
    content = {"nbchan": 8, "trials": 4, "pnts": n, "srate": SFREQ, "data": EPOCHS.T}
    content |= {"xmin": TIMES[0], "xmax": TIMES[-1], "event": np.array(events, dtype=fields)}
    content["epoch"] = np.array([(number, "go", 0) for number in NUMBERS], dtype=in_epochs)
    content["chanlocs"] = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    savemat(folder / "r.set", {"EEG": content}, appendmat=False)
    return table(folder, "r.set", onset=None, marker="go", occurrence=NUMBERS)


def text_with_a_time_axis(folder):
    for number, epoch in zip(NUMBERS, EPOCHS, strict=True):
        columns = pd.DataFrame(epoch, pd.Index(TIMES, name="Time (s)"), NAMES)
        columns.to_csv(folder / f"{number}.csv", sep=";", decimal=",")
    return table(folder, [f"{number}.csv" for number in NUMBERS], onset=None)


def text_with_a_row_of_units_and_an_empty_time(folder):
    path = text_with_a_time_axis(folder)
    for file in folder.glob("?.csv"):
        header, first, rest = file.read_text().split("\n", 2)
        rows = [header, "s" + ";µV" * len(NAMES), first.removeprefix("-0,25"), rest]
        file.write_text("\n".join(rows), encoding="utf-8")
    return path


def other_inputs_by_their_names(folder):
    eeg = np.column_stack([EEG, EEG[::-1, :3]])
    write_brainvision(folder / "r.vhdr", [*NAMES, "LO1", "EXT1", "DIN1"], eeg, SFREQ)
    return table(folder, "r.vhdr")


def with_a_button(folder, presses):
    status = np.zeros(len(EEG), dtype=int)
    for onset in ONSETS:
        status[onset * SFREQ :][:16] = 12
    for start, stop in presses:
        status[round(start * SFREQ) : round(stop * SFREQ)] |= 256
    channels = dict(zip(NAMES, EEG.T, strict=True)) | {"Status": status}
    write_edf(folder / "r.bdf", channels, LENGTH)
    return table(folder, "r.bdf", onset=None, marker=12, occurrence=NUMBERS)


def button_during_a_code(folder):
    return with_a_button(folder, [(14.1, 14.2)])


def button_held_at_an_onset(folder):
    return with_a_button(folder, [(13, 15), (25.5, 26.1)])


@pytest.mark.parametrize(
    "case",
    [
        *(fieldtrip, fieldtrip_with_the_baseline_typed, cnd_with_padding_and_two_indices),
        *(mne_epochs, eeglab_epochs, text_with_a_time_axis, other_inputs_by_their_names),
        *(
            text_with_a_row_of_units_and_an_empty_time,
            button_during_a_code,
            button_held_at_an_onset,
        ),
    ],
)
def test_it_gives_the_clean_file_s_trials(case, tmp_path, clean):
    r, seconds = likeness(case(tmp_path), clean)
    assert r.min() > 0.98 and list(seconds) == [SECONDS] * 4


def test_an_onset_that_could_count_from_either_zero_gets_a_message(tmp_path, clean):
    with pytest.raises(UserError, match=r"starts at -0.25 s.*time zero.*first sample"):
        read_trials(fieldtrip(tmp_path, onset=0.1))
    path = fieldtrip(tmp_path, onset=0.25, marker="first sample")
    assert likeness(path, clean)[0].min() > 0.98


def board():
    """(samples, rows), as BrainFlow has them: a counter, the EEG, motion, a clock and markers."""
    count, motion = np.arange(len(EEG)), np.random.default_rng(0).normal(0, 0.01, (len(EEG), 3))
    return np.column_stack([count % 256, EEG, motion, 1.7e9 + count / SFREQ, count % 900 == 0])


def channels_first(folder):
    np.save(folder / "r.npy", EEG.T)
    return "r.npy"


def brainflow_rows(folder):
    np.save(folder / "r.npy", board().T)
    return "r.npy"


def openbci_text(folder):
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(8))]
    names += [*(f"Accel Channel {n}" for n in range(3)), "Timestamp", "Marker Channel"]
    head = f"%OpenBCI Raw EXG Data\n%Sample Rate = {SFREQ} Hz\n{', '.join(names)}"
    np.savetxt(folder / "r.txt", board(), "%.4f", ", ", header=head, comments="")
    return "r.txt"


@pytest.mark.parametrize("write", [channels_first, brainflow_rows, openbci_text])
def test_of_all_that_a_board_saves_the_eeg_alone_is_decoded(write, tmp_path):
    np.save(tmp_path / "clean.npy", EEG)
    clean = read_trials(table(tmp_path, "clean.npy", sfreq=SFREQ))
    ours = read_trials(table(tmp_path, name := write(tmp_path), sfreq=SFREQ))
    for one, other in zip(ours, clean, strict=True):
        np.testing.assert_allclose(np.diff(one.eeg), np.diff(other.eeg), atol=0.01)  # any reference
    assert f"samples: {len(EEG)}" in aadlab("inspect", tmp_path / name).out


def test_an_annotation_for_one_channel_costs_the_others_nothing(tmp_path):
    raw = mne.io.RawArray(EEG.T / 1e6, INFO, verbose="error")
    raw.set_annotations(mne.Annotations(1, 50, "BAD_loose", ch_names=[["T7"]]))
    raw.save(tmp_path / "r_raw.fif", verbose="error")
    for trial in read_trials(table(tmp_path, "r_raw.fif")):
        assert trial.usable.all() and trial.channels == NAMES[:-1]


def test_brainvision_s_text_export_gets_the_remedy(tmp_path):
    write_brainvision(header := tmp_path / "r.vhdr", NAMES, EEG, SFREQ)
    text = header.read_text().replace("BINARY", "ASCII").replace("MULTIPLEXED", "VECTORIZED")
    header.write_text(text)
    with pytest.raises(UserError, match="Export it as binary"):
        read_trials(table(tmp_path, "r.vhdr"))


@pytest.mark.parametrize(
    ("name", "n_channels", "rate"),
    [
        ("scan41_short.cnt", 128, 400),
        ("test_CA_208.cnt", 88, 1000),
        ("test_bdf_stim_channel Curry 8.cdt", 3, 500),
        ("test_egi_multiepoch_paused.mff", 263, 250),
    ],
)
def test_the_makers_own_files_are_read(name, n_channels, rate, tmp_path):
    said = aadlab("inspect", path := shared("makers") / name).out
    assert f"channels: {n_channels}," in said and f"rate: {rate}.000 Hz" in said
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random(3 * rate))
    (tmp_path / "trials.csv").write_text(
        f"participant,trial,eeg,attended,onset\nP,1,{path},x.npy,0"
    )
    (trial,) = read_trials(tmp_path / "trials.csv")
    assert 0.1 < np.median(trial.eeg[trial.usable].std(axis=0)) < 1000  # µV
