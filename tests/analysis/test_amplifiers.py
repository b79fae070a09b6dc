"""Recordings in the makers' layouts: what is EEG, what it is called, and where the triggers are."""

import json
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf

from aadlab.analysis import read_raw
from aadlab.analysis.io.formats.any_format import open_recording
from aadlab.analysis.io.formats.signals import Eeg, stream_signals
from aadlab.analysis.io.formats.xdf import read_streams
from aadlab.analysis.io.session_trials import recorded_trials
from aadlab.analysis.preprocessing.channels import cap_for, find
from aadlab.analysis.report.figures import scalp_maps
from aadlab.paradigm.acquisition.xdf import XdfWriter
from aadlab.paradigm.simulation.virtual import stream_header
from aadlab.protocols.amplifier import montages
from aadlab.protocols.amplifier.channels import Channel, described_channels, eeg_columns
from aadlab.protocols.amplifier.settings import Amplifier
from aadlab.protocols.amplifier.trigger_inputs import (
    StreamIdentity,
    carries_triggers_of,
    marked_codes,
)
from aadlab.protocols.session import Session
from aadlab.stimuli.clicks import END, POSITION, WIDTH, find_codes

from amplifier_layouts import CAP, CEEGRID, IN_EAR, LAYOUTS, PINS, biosemi
from support import aadlab, events, shared
from tiny_studies import tiny_study

pytestmark = pytest.mark.usefixtures("undrawn")
LATE, JITTER, CHUNK = 0.06, 0.008, 20  # of the amplifier's time stamps; samples
BIOSEMI = {n: mne.channels.make_standard_montage(f"biosemi{n}").ch_names for n in (32, 64)}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    study = tiny_study(tmp_path_factory.mktemp("study"), 12, {"tags.depths": [100]})
    aadlab("simulate", study, "--participants", 1)
    return study / "sessions" / "sub-sim01" / "ses-01"


def recorded_with(layout, simulated, folder, amplifier=None):
    """The session as that amplifier would have sent it. Its first electrode shows the true time."""
    shutil.copytree(simulated, folder)
    _, ours = pyxdf.load_xdf(path := folder / "recording-01.xdf")[0]
    path.unlink()
    rng, writer, starts = np.random.default_rng(0), XdfWriter(path), events(folder, "trial_start")
    times = np.arange(ours["time_stamps"][0] - 1, ours["time_stamps"][-1] + 1, 1 / layout.sfreq)
    port, eeg = np.zeros(len(times), int), rng.normal(0, 20, (len(times), len(layout.eeg_labels)))
    for start in starts:
        for second, code in enumerate([start["trial"], *[POSITION] * 11, END]):
            due = start["time"] + second
            port[(times >= due) & (times < due + WIDTH)] = code
        during = np.abs(times - start["time"] - 6) < 7
        eeg[during, 0] = 100 * (times[during] - start["time"])
    stream = writer.add_stream(layout.info().as_xml())
    marking = writer.add_stream(layout.marker_info().as_xml()) if layout.markers else None
    for first in range(0, len(times), CHUNK):
        rows = slice(first, first + CHUNK)
        values, markers = layout.encode(eeg[rows], port[rows], port[first - 1], rng)
        stamps = times[rows] + LATE + rng.uniform(-JITTER, JITTER)
        writer.numbers(stream, stamps, values)
        for at, text in markers:
            writer.strings(marking, stamps[at : at + 1], [[text.encode()]])
    own = writer.add_stream(stream_header("aadlab-markers", "Markers", 0, "string", ["m"]))
    writer.strings(own, ours["time_stamps"], [[x.encode()] for (x,) in ours["time_series"]])
    writer.close()
    record = json.loads((folder / "session.json").read_bytes())
    record["equipment"]["eeg_stream"] = layout.name.format("")
    record["booth"]["timing"]["trigger_port"] = "COM3"
    if amplifier is not None:
        del record["booth"]["amplifier"]["montage"]
        record["format"] = 1  # in which a session could lack one
        record["booth"]["amplifier"] |= amplifier
    (folder / "session.json").write_text(json.dumps(record))
    return Session(folder)


WITH_TRIGGERS = [name for name in LAYOUTS if not name.startswith(("smart", "open", "brainamp w"))]


@pytest.mark.parametrize("name", WITH_TRIGGERS)
def test_triggers_place_the_eeg_within_a_sample_whatever_its_stamps_say(simulated, tmp_path, name):
    layout = LAYOUTS[name]
    trials = list(recorded_trials(recorded_with(layout, simulated, tmp_path / "ses-01")))
    assert len(trials) == 2
    for trial in trials:
        assert (trial.timed_by, trial.holes) == ("triggers", [])
        assert trial.channels == layout.eeg_labels
        during = (trial.sound_times > 0) & (trial.sound_times < 11.9)
        true = (trial.eeg[during, 0] - layout.offset) / 100
        np.testing.assert_allclose(trial.sound_times[during], true, atol=1 / layout.sfreq)
        assert any("1,000,000 times larger" in note for note in trial.notes) == (name == "eego")


def test_mne_and_bids_get_the_onsets_that_the_triggers_give(simulated, tmp_path):
    layout = LAYOUTS["biosemi"]
    session = recorded_with(layout, simulated, tmp_path / "ses-01")
    raw = read_raw(session.folder)
    starts = [each["onset"] for each in raw.annotations if each["description"].startswith("trial/")]
    # The first channel rises by 100 µV a second from the true onset on.
    late = (1e6 * raw.get_data([0])[0, raw.time_as_index(starts, True)] - layout.offset) / 100
    assert len(late) == 2 and np.abs(late).max() < 1.5 / layout.sfreq < LATE / 2
    aadlab("export", session.folder, "--bids", tmp_path / "bids")
    (sidecar,) = tmp_path.glob("bids/**/*_eeg.json")
    assert json.loads(sidecar.read_bytes())["Manufacturer"] == "n/a"


@pytest.mark.parametrize("count", [128, 256])
def test_the_pins_of_a_large_cap_have_their_places(count):
    pins, cap = montages.biosemi_pins(count), f"biosemi{count}"
    sites = montages.as_sites(pins, cap)
    assert sites[0] == "Cz"
    eyes = find("Fp1 Fpz Fp2", sites).columns
    assert len(eyes) == 3 and all(montages.places(pins, cap)[column][1] > 0.85 for column in eyes)
    if count == 128:  # as BioSemi lists them
        assert [pins[sites.index(x)] for x in ("Fpz", "Oz", "T7", "T8")] == [
            "C17",
            "A23",
            "D23",
            "B26",
        ]
    pattern = {("a", "b"): dict(zip(pins, range(count), strict=True))}
    assert scalp_maps(pattern, ["a"], ["b"], cap) and not scalp_maps(pattern, ["a"], ["b"], "none")


def test_a_ceegrid_has_the_same_places_with_a_leading_zero():
    padded = [f"{name[0]}0{name[1:]}" for name in CEEGRID]
    assert montages.places(padded, "ceegrid") == montages.places(CEEGRID, "ceegrid")
    assert None not in montages.places(padded, "ceegrid")


def test_a_channel_that_loses_most_pulses_times_nothing(simulated, tmp_path):
    session = recorded_with(LAYOUTS["brainamp without markers"], simulated, tmp_path / "ses-01")
    assert {trial.timed_by for trial in recorded_trials(session)} == {"markers"}


@pytest.mark.parametrize(
    ("n_pins", "amplifier", "names", "note"),
    [
        (32, {"montage": "biosemi64"}, BIOSEMI[64][:32], ""),
        (32, {"montage": "biosemi32"}, BIOSEMI[32], ""),
        (64, {"montage": "biosemi32"}, BIOSEMI[32], ""),
        (32, {"montage": "none", "preset": "biosemi"}, PINS[:32], "No montage is chosen"),
        (64, {"montage": "none"}, PINS, "No montage is chosen"),
        (32, {}, BIOSEMI[32], "cap of 32 is a guess"),  # as the first release stored it
        (64, {}, BIOSEMI[64], "cap of 64 is a guess"),
    ],
)
def test_a_cap_is_chosen_and_only_an_old_session_keeps_its_guess(
    simulated, tmp_path, n_pins, amplifier, names, note
):
    session = recorded_with(biosemi(n_pins), simulated, tmp_path / "ses-01", amplifier)
    trial = next(recorded_trials(session))
    assert trial.channels == names
    assert [note in each for each in trial.notes] == ([True] if note else [])
    if amplifier == {} and n_pins == 32:
        assert note in aadlab("analyze", session.folder).out
        assert note in (session.folder / "results" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "montage", "names"),
    [
        ("smarting", "none", ["Fp1", "Fp2", "Cz", "TP9", "TP10"]),
        ("smarting with ceegrid", "ceegrid", CEEGRID),
        ("smarting in the ear", "in-ear", IN_EAR),
        ("openbci", "none", list("12345678")),
        ("openbci", "openbci8", ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]),
        ("gtec", "openbci8", CAP),  # its own names are never overwritten
    ],
)
def test_each_montage_s_electrodes_are_eeg_and_have_a_place_of_their_own(name, montage, names):
    amplifier = Amplifier(montage=montage)
    picked = eeg_columns(described_channels(LAYOUTS[name].info().as_xml(), amplifier), amplifier)
    assert (picked.labels, picked.notes) == (names, [])
    places = montages.places(names, montage)
    assert set(places) == {None} if names[0] == "1" else len(set(places) - {None}) == len(names)


NOT_EEG = [
    *("Erg1", "Ana3", "AUX_1", "StimTrak", "Audio", "Sound-L", "Envelope", "Mic", "Photodiode"),
    *("TRG", "Trigger", "DeviceTrigger", "Markers", "Status", "STI 014", "Counter", "Timestamp"),
    *("GSR1", "EDA", "Resp", "Plet", "Temp", "PPG", "REOG", "hEOG", "EKG1", "EMG_chin", "BIP2"),
    *("GyroX", "x_acc", "ACC_Z", "Quaternion1", "MagY", "Battery"),
]


@pytest.mark.parametrize("label", [*NOT_EEG, "Left talker", "Stimulus"])
def test_no_other_input_passes_for_eeg_whatever_its_type_says(label):
    for electrodes in (CAP, CEEGRID, PINS, [f"Ch{n}" for n in range(8)]):
        channels = [Channel(name, "EEG") for name in (*electrodes, label)]
        assert eeg_columns(channels, Amplifier()).labels == electrodes
    if label in NOT_EEG:
        assert not eeg_columns([Channel("EX1")], Amplifier(labels={"ex1": label})).columns


def test_every_electrode_that_mne_knows_stays_eeg():
    for montage in mne.channels.get_builtin_montages():
        if not montage.startswith("artinis"):  # those are optodes
            names = mne.channels.make_standard_montage(montage).ch_names
            picked = eeg_columns([Channel(name) for name in names], Amplifier())
            assert len(picked.columns) == len(names), (montage, picked.notes)


def test_real_files_lose_their_trigger_eye_and_heart_channels():
    streams = read_streams(shared("recordings/ssvep_example.xdf"))
    dsi = stream_signals(next(each for each in streams if each.name == "DSI7"), Amplifier())
    assert Eeg(dsi, Amplifier()).channels == ["S2", "F4", "C4", "S3", "S1", "C3", "F3"]
    expected = {"recordings/test.bdf": 66, "arithmetic/Subject00_1.edf": 20}
    for name, count in (expected | {"blinks/eeglab_data.set": 30}).items():
        eeg = Eeg(open_recording(shared(name), Amplifier()).eeg, Amplifier())
        assert (len(eeg.channels), eeg.notes) == (count, [])


@pytest.mark.slow
def test_a_trial_table_names_its_cap_and_never_decodes_the_sound_s_own_channel(tmp_path):
    rng, layout = np.random.default_rng(0), biosemi(32)
    layout = replace(layout, sfreq=64, channels=[*layout.channels[1:33], ("Erg1", "EEG", "uV", "")])
    rows = []
    for trial in range(3):
        envelope = np.convolve(rng.random(1300), np.hanning(9), "same")
        np.save(tmp_path / f"{trial}.npy", envelope)
        writer = XdfWriter(tmp_path / f"{trial}.xdf")
        values = np.column_stack([rng.normal(0, 20, (1300, 32)), 100 * envelope])
        stream = writer.add_stream(layout.info().as_xml())
        writer.numbers(stream, np.arange(1300) / 64, values.astype(np.float32))
        writer.close()
        rows.append(f"p,{trial},{trial}.xdf,{trial}.npy,MONTAGE\n")
    said = {}
    for montage in ("", "BioSemi64", "biosemi46"):
        text = "participant,trial,eeg,attended,montage\n" + "".join(rows)
        (tmp_path / "trials.csv").write_text(text.replace("MONTAGE", montage))
        said[montage] = aadlab(
            "analyze", tmp_path / "trials.csv", status=2 if "46" in montage else 0
        )
    assert "is a guess" in said[""].out and "is a guess" not in said["BioSemi64"].out
    assert 'Did you mean "biosemi64"' in said["biosemi46"].err
    assert abs(pd.read_csv(tmp_path / "results" / "tracking.csv")["r_attended"].mean()) < 0.15


def test_the_paper_s_channel_lists_go_by_names_and_pins_are_no_places():
    small_cap_and_ears, notes = [*CAP, *CEEGRID, *IN_EAR], []
    assert cap_for(small_cap_and_ears, "none", notes) == 24
    assert cap_for(BIOSEMI[32], "none", notes) == cap_for(BIOSEMI[64], "unknown", notes) == 64
    assert notes == []
    assert cap_for(small_cap_and_ears, "unknown", notes) == 64 and "a guess" in notes[0]
    assert find("C3 F7", montages.biosemi_pins(256)).columns == []


@pytest.mark.parametrize("seed", range(20))
def test_every_pulse_is_found_once_in_each_kind_of_channel_and_stream(seed):
    rng = np.random.default_rng(seed)
    sfreq, codes = rng.choice([250, 500, 2048]), rng.integers(1, 256, 12)
    onsets = np.cumsum(rng.integers(0.1 * sfreq, sfreq, 12))
    port = np.zeros(onsets[-1] + sfreq, int)
    for onset, code in zip(onsets, codes, strict=True):
        port[onset : onset + round(WIDTH * sfreq)] = code
    port ^= rng.choice([0, 255, 0xFF00])  # an input may idle high
    changes = np.flatnonzero(np.diff(port, prepend=port[0]))
    only_changes = np.full(len(port), -1)
    only_changes[changes] = port[changes]
    form = rng.choice(["{}", "S{:3d}", "{}.0"])
    marked = marked_codes([0, *changes / sfreq], ["start", *map(form.format, port[changes])])
    for places, found in (find_codes(port, sfreq), find_codes(only_changes, sfreq)):
        assert (list(places + 0.5), list(found)) == (list(onsets), list(codes))
    assert (list(marked[0]), list(marked[1])) == (list(onsets / sfreq), list(codes))


def test_a_marker_stream_belongs_to_its_own_amplifier_alone():
    def identity(info, host="booth"):
        fields = ElementTree.fromstring(info.as_xml())
        names = fields.findtext("name"), fields.findtext("source_id")
        return StreamIdentity(*names, host, info.nominal_srate())

    for layout in (layout for layout in LAYOUTS.values() if layout.markers):
        markers = identity(layout.marker_info())
        owners = [x for x in LAYOUTS.values() if carries_triggers_of(identity(x.info()), markers)]
        assert owners == [layout]
        assert not carries_triggers_of(identity(layout.info(), "next door"), markers)
        assert not carries_triggers_of(identity(layout.info()), identity(layout.marker_info("2")))
