"""Recordings as labs have them give the clean file's trials, with a note, or else one message."""

import mne
import numpy as np
import pytest
import soundfile
from elsewhere import EEG, ENVELOPES, LENGTH, NAMES, ONSETS, SECONDS, SFREQ, likeness, table
from recording_writers import write_brainvision, write_edf, write_eeglab, write_matlab, write_xdf

from aadlab.analysis import read_trials
from aadlab.protocols.errors import UserError
from aadlab.stimuli.resampling import resample

from media import babble

TIMES = 500 + np.arange(len(EEG)) / SFREQ
LOST = np.s_[18 * SFREQ : 21 * SFREQ]  # within trial 2
PAUSED, STORED_ONSETS = np.delete(EEG, LOST, axis=0), [2, 14, 23, 35]
STARTS = [*range(18), *range(21, LENGTH)]
START = "New Segment,,1,1,0,20260101100000000000"
AMPLIFIER = ("amplifier", "EEG", SFREQ, NAMES, TIMES, EEG)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    write_brainvision((folder := tmp_path_factory.mktemp("clean")) / "r.vhdr", NAMES, EEG, SFREQ)
    return read_trials(table(folder, "r.vhdr"))


def by_label(eeg):
    return dict(zip(NAMES, eeg.T, strict=True))


def as_raw(eeg):
    return mne.io.RawArray(eeg.T / 1e6, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")


def pulses(codes, idle=0):
    channel = np.full(len(EEG), idle)
    for onset, code in zip(ONSETS, codes, strict=True):
        channel[onset * SFREQ :][:4] += code
    return channel


def renamed(folder):
    write_brainvision(folder / "r.vhdr", NAMES, EEG, SFREQ, stem="before")
    return table(folder, "r.vhdr"), "names other files"


def faster_channel(folder):
    write_edf(folder / "r.edf", by_label(EEG) | {"ECG": np.arange(LENGTH * 256) % 99}, LENGTH)
    return table(folder, "r.edf"), "not EEG or are marked bad: ECG"


def sound_in_an_input(folder):
    write_edf(
        folder / "r.bdf", by_label(EEG) | {"Erg1": played(), "Status": pulses([1] * 4)}, LENGTH
    )
    return table(folder, "r.bdf"), "Erg1, Status"


def sound_under_an_electrode_s_name(folder):
    write_brainvision(folder / "r.vhdr", [*NAMES, "Iz"], np.column_stack([EEG, played()]), SFREQ)
    return table(folder, "r.vhdr"), "Iz (sound)"


def wrong_nominal_rate(folder):
    write_xdf(folder / "r.xdf", [("amplifier", "EEG", 100, *AMPLIFIER[3:])])
    return table(folder, "r.xdf"), "claims 100 Hz, and its time stamps say 64 Hz"


def impedances_too(folder):
    write_xdf(folder / "r.xdf", [("other", "EEG", 1, NAMES, TIMES[::64], EEG[::64]), AMPLIFIER])
    return table(folder, "r.xdf"), 'from the stream "amplifier"'


def named_stream(folder):
    write_xdf(folder / "r.xdf", [("partner", *AMPLIFIER[1:5], EEG[::-1]), AMPLIFIER])
    return table(folder, "r.xdf", stream="Amplifier"), ""


def other_channels_in_each_file(folder):
    for number in range(4):
        order = np.random.default_rng(number).permutation(8) if number else np.arange(8)
        names = [NAMES[at].upper() if number else NAMES[at] for at in order] + [f"F{number + 1}"]
        write_brainvision(folder / f"r{number}.vhdr", names, EEG[:, [*order, 0]], SFREQ)
    return table(folder, [f"r{number}.vhdr" for number in range(4)]), "not decoded: F1, F2, F3, F4"


def eeglab_as_hdf5(folder):
    events = [("go", 1.0 + SFREQ * onset, 0.0) for onset in ONSETS]
    write_eeglab(folder / "r.set", NAMES, EEG, SFREQ, events, version=7.3)
    return table(folder, "r.set", onset=None, marker="GO", occurrence=[1, 2, 3, 4]), ""


def trigger_codes(folder):
    status = pulses([1, 2, 300, 2], idle=0x1C0000)
    status[20 * SFREQ : 30 * SFREQ] -= 0x100000  # CMS out of range
    write_edf(folder / "r.bdf", by_label(EEG) | {"Status": status}, LENGTH)
    return table(folder, "r.bdf", onset=None, marker=[1, 2, 300, 2], occurrence=["", 1, "", 2]), ""


def triggers_on_a_port_that_idles_high(folder):
    eeg = np.column_stack([EEG, pulses([1, 2, 3, 4], idle=0xFF00)])
    write_brainvision(folder / "r.vhdr", [*NAMES, "Trigger"], eeg, SFREQ)
    return table(folder, "r.vhdr", onset=None, marker=[1, 2, 3, 4]), ""


def brainvision_markers(folder):
    write_brainvision(folder / "r.vhdr", NAMES, EEG, SFREQ, [((t + 1) * SFREQ, t) for t in ONSETS])
    return table(
        folder, "r.vhdr", onset="\N{MINUS SIGN}1", marker=["S  2", "s14", "Stimulus/S 26", "38.0"]
    ), ""


def lsl_markers(folder):
    own = ("markers", "Markers", 0, ["m"], np.add(ONSETS, 499.5), ["go"] * 4)
    write_xdf(folder / "r.xdf", [("other booth", *own[1:4], [510.0], ["go"]), own, AMPLIFIER])
    return table(folder, "r.xdf", onset=0.5, marker="markers/go", occurrence=[1, 2, 3, 4]), ""


def audio_channel_for_wrong_onsets(folder):
    write_edf(folder / "r.bdf", by_label(EEG) | {"Erg1": -played()}, LENGTH)
    return table(folder, "r.bdf", onset=[2.6, 11, "", 38], audio_channel="erg1"), ""


def played():
    channel = np.zeros(len(EEG))
    for onset, envelope in zip(ONSETS, ENVELOPES, strict=True):
        channel[onset * SFREQ :][: len(envelope)] = 300 * envelope
    return channel


@pytest.mark.parametrize(
    "case",
    [
        *(renamed, faster_channel, sound_in_an_input, sound_under_an_electrode_s_name),
        *(wrong_nominal_rate, impedances_too, named_stream, other_channels_in_each_file),
        *(eeglab_as_hdf5, trigger_codes, triggers_on_a_port_that_idles_high, brainvision_markers),
        *(lsl_markers, audio_channel_for_wrong_onsets),
    ],
)
def test_it_gives_the_clean_file_s_trials(case, tmp_path, clean, caplog):
    path, note = case(tmp_path)
    r, seconds = likeness(path, clean)
    assert r.min() > 0.998 and list(seconds) == [SECONDS] * 4
    assert note in caplog.text


def paused_brainvision(folder, date="20260101100021000000"):
    marks = [START, f"New Segment,,{LOST.start + 1},1,0,{date}"]
    write_brainvision(folder / "r.vhdr", NAMES, PAUSED, SFREQ, [(23 * SFREQ, 3)], marks)
    return "r.vhdr"


def discontinuous_edf(folder):
    write_edf(folder / "r.edf", by_label(PAUSED), len(STARTS), STARTS, [(26, "3")])
    return "r.edf"


def cut_in_eeglab(folder, samples=3.0 * SFREQ):
    events = [("boundary", LOST.start + 0.5, samples), ("3", 1.0 + 23 * SFREQ, 0.0)]
    write_eeglab(folder / "r.set", NAMES, PAUSED, SFREQ, events)
    return "r.set"


def interrupted_xdf(folder):
    markers = ("markers", "Markers", 0, ["m"], [526.0], ["3"])
    write_xdf(folder / "r.xdf", [(*AMPLIFIER[:4], np.delete(TIMES, LOST), PAUSED), markers])
    return "r.xdf"


@pytest.mark.parametrize("onsets", [ONSETS, STORED_ONSETS])
@pytest.mark.parametrize(
    "write", [paused_brainvision, discontinuous_edf, cut_in_eeglab, interrupted_xdf]
)
def test_what_follows_a_pause_is_realigned_however_the_onsets_count(
    write, onsets, tmp_path, clean, caplog
):
    r, seconds = likeness(table(tmp_path, name := write(tmp_path), onset=onsets), clean)
    assert r.min() > 0.97
    assert seconds == pytest.approx([12, 9, 12, 12], abs=0.05)
    assert "paused or cut at 18." in caplog.text and "pauses within trial 2" in caplog.text
    columns = {"onset": [2, 14, "", SECONDS], "marker": ["", "", 3, 3]}
    assert likeness(table(tmp_path, name, **columns), clean)[0].min() > 0.97


def undated_brainvision(folder):
    return paused_brainvision(folder, date="")


def joined_in_eeglab(folder):
    return cut_in_eeglab(folder, samples=np.nan)


def joined_in_mne(folder):
    joined = mne.concatenate_raws([as_raw(part) for part in np.split(PAUSED, [LOST.start])])
    joined.save(folder / "r_raw.fif", verbose="error")
    return "r_raw.fif"


def new_epoch_in_bdf(folder):
    status = np.zeros(len(PAUSED))
    status[:SFREQ] = status[LOST.start :][:SFREQ] = 2**16
    write_edf(folder / "r.bdf", by_label(PAUSED) | {"Status": status}, len(STARTS))
    return "r.bdf"


@pytest.mark.parametrize(
    "write", [undated_brainvision, joined_in_eeglab, joined_in_mne, new_epoch_in_bdf]
)
def test_a_trial_ends_at_a_pause_of_unknown_length(write, tmp_path, clean, caplog):
    r, seconds = likeness(table(tmp_path, write(tmp_path), onset=STORED_ONSETS), clean)
    assert r.min() > 0.95 and list(seconds) == [12, 4, 12, 12]
    assert "Trial 2 is cut to 4.0 s, where a pause of unknown length begins" in caplog.text
    assert "share EEG" not in caplog.text


@pytest.mark.parametrize("name", ["r.eeg", "r.bdf", "r.xdf"])
def test_a_file_that_was_cut_short_gives_the_trials_that_it_has(name, tmp_path, clean, caplog):
    write_brainvision(tmp_path / "r.vhdr", NAMES, EEG, SFREQ)
    write_edf(tmp_path / "r.bdf", by_label(EEG), LENGTH)
    write_xdf(tmp_path / "r.xdf", [AMPLIFIER])
    data = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(data[: len(data) * 2 // 3 + 1])
    r, seconds = likeness(table(tmp_path, name), clean[:3])
    assert r.min() > 0.98 and seconds == pytest.approx([12, 12, 8.3], abs=0.8)
    assert "Trial 3 is cut to" in caplog.text and "That trial is left out" in caplog.text


@pytest.mark.parametrize(
    ("channels", "artefact"),
    [
        (slice(None), 30_000 * np.random.default_rng(0).normal(size=(20, 8))),  # a tug
        (slice(2, 3), np.full((1, 1), 20_000)),  # a spike
        (slice(2, 3), np.full((10**4, 1), 50_000)),  # a step that stays
        (slice(0, 2), 20_000 * np.exp(-np.arange(200) / 10)[:, None]),  # one that dies away
    ],
)
def test_a_huge_artefact_costs_its_own_stretch_alone(channels, artefact, tmp_path, clean, caplog):
    eeg = EEG.copy()
    eeg[20 * SFREQ :, channels][: len(artefact)] += artefact[: len(eeg) - 20 * SFREQ]
    write_brainvision(tmp_path / "r.vhdr", NAMES, eeg, SFREQ)
    r, seconds = likeness(table(tmp_path, "r.vhdr"), clean)
    assert r.min() > 0.97 and 10 < seconds[1] < 11.5 and list(seconds[[0, 2, 3]]) == [12] * 3
    assert "lie in huge artefacts" in caplog.text


def test_a_stretch_that_is_annotated_as_bad_is_left_out(tmp_path, clean):
    raw = as_raw(EEG).set_annotations(mne.Annotations([20, 30], 2, ["BAD_cough", "badge"]))
    raw.crop(1).save(tmp_path / "r_raw.fif", verbose="error")
    r, seconds = likeness(table(tmp_path, "r_raw.fif", onset=np.subtract(ONSETS, 1)), clean)
    assert r.min() > 0.97 and list(seconds) == [12, 10, 12, 12]


@pytest.mark.parametrize("version", [5, 7.3])
def test_matlab_files_hold_eeg_and_the_envelopes_of_talkers_who_take_turns(
    version, tmp_path, clean
):
    first = np.arange(SECONDS * SFREQ) // 100 % 2
    turns = [np.array([envelope * first, envelope * (1 - first)]) for envelope in ENVELOPES]
    labels = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    recording = {"data": EEG.T, "srate": SFREQ, "chanlocs": labels, "times": TIMES}
    speech = {"a": turns[1][0], "b": turns[1][1], "c": turns[2][0], "d": turns[2][1]}
    write_matlab(tmp_path / "r.mat", {"rec": recording, "speech": speech}, version)
    write_matlab(tmp_path / "one.mat", {"x": turns[0].repeat(2, axis=1), "fs": 2 * SFREQ}, version)
    np.save(tmp_path / "a+b.npy", turns[3].T)
    named = [
        "one.mat",
        "r.mat:speech.a + r.mat:speech.b",
        "r.mat:speech.c|r.mat:speech.d",
        "a+b.npy",
    ]
    path = table(tmp_path, "r.mat", attended=named)
    assert likeness(path, clean)[0].min() > 0.999
    for ours, theirs in zip(read_trials(path), clean, strict=True):
        assert np.corrcoef(ours.attended, theirs.attended)[0, 1] > 0.98 and not ours.ignored
    with pytest.raises(UserError, match=r"not clear which variable is the envelope.*speech\.a"):
        read_trials(table(tmp_path, "r.mat", attended="r.mat"))


@pytest.mark.parametrize("jump", [0, 0.2])
def test_a_recorded_waveform_gives_the_onset_and_the_drift(jump, tmp_path):
    """The amplifier runs 1,500 ppm fast, and its EEG shows the sound's own clock."""
    sounds = [babble(60, 4096, seed) for seed in (1, 2)]
    for name, sound in zip("ab", sounds, strict=True):
        soundfile.write(tmp_path / f"{name}.wav", sound, 4096)
    sound_times = (np.arange(70 * 1024) / 1024 - 3.21) / 1.0015
    sound_times -= jump * (sound_times > 45)
    mixed = resample(sum(sounds), 4096, 1024)
    heard = 1e4 * np.interp(sound_times, np.arange(len(mixed)) / 1024, mixed, 0, 0)
    channels = {"Cz": 100 * np.sin(2 * np.pi * 5 * sound_times), "Fp3": heard}
    write_edf(tmp_path / "r.bdf", channels, 70)
    text = "participant,trial,eeg,attended,ignored,audio_channel\n1,1,r.bdf,a.wav,b.wav,Fp3"
    (tmp_path / "trials.csv").write_text(text)
    (trial,) = read_trials(tmp_path / "trials.csv")
    wave = np.sin(2 * np.pi * 5 * np.arange(len(trial.eeg)) / 128)
    assert trial.channels == ["Cz"] and trial.usable.mean() == pytest.approx(
        0.67 if jump else 1, abs=0.01
    )
    assert np.corrcoef(trial.eeg[trial.usable, 0], wave[trial.usable])[0, 1] > 0.995  # 3 ms


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"marker": "stop"}, 'no marker "stop". It has .*"go" \\(2 times\\)'),
        ({"marker": "one/go"}, 'column "occurrence".* 2 times'),
        ({"marker": "one/go", "occurrence": 3}, "from 1 to 2"),
        ({"marker": "x"}, 'differing times. Write "one/x" or "two/x"'),
        ({"marker": "go", "occurrence": 0}, "write 1 for the first"),
        ({"occurrence": 2}, "no marker to count"),
        ({"stream": "amplifer"}, 'Did you mean "amplifier"'),
        ({"stream": None}, '2 streams that could be the EEG.*column "stream"'),
        ({"audio_channel": "Erg1"}, "no such channel"),
        ({"audio_channel": "T7"}, "sound is nowhere in T7"),
        ({"sfreq": 128}, "says 64 Hz, and the table 128 Hz"),
        ({"onset": [2, 14000, 26000, 38000]}, "row 3: the trial needs 12 s.*at 64 Hz"),
    ],
)
def test_what_cannot_be_known_gets_one_message(columns, words, tmp_path):
    one = ("one", "Markers", 0, ["m"], [502.0, 503.0, 504.0], ["go", "go", "x"])
    two = ("two", "Markers", 0, ["m"], [509.0], ["x"])
    write_xdf(tmp_path / "r.xdf", [AMPLIFIER, ("partner", *AMPLIFIER[1:]), one, two])
    with pytest.raises(UserError, match=words):
        read_trials(table(tmp_path, "r.xdf", **{"stream": "amplifier"} | columns))


def test_a_header_with_twice_the_rate_shows_as_trials_that_overlap(tmp_path, caplog):
    write_brainvision(tmp_path / "r.vhdr", NAMES, EEG, 2 * SFREQ, [(t * SFREQ, t) for t in ONSETS])
    read_trials(table(tmp_path, "r.vhdr", onset=None, marker=ONSETS, envelope_sfreq=SFREQ))
    assert "trial 2 starts 6.0 s after it" in caplog.text and "really 128 Hz" in caplog.text


def test_a_header_that_was_copied_beside_another_recording_is_refused(tmp_path):
    write_brainvision(tmp_path / "first.vhdr", NAMES, EEG, SFREQ)
    write_brainvision(tmp_path / "second.vhdr", NAMES, EEG[::-1], SFREQ, stem="first")
    with pytest.raises(UserError, match=r"names first\.eeg, but second\.eeg lies beside it"):
        read_trials(table(tmp_path, "second.vhdr"))
