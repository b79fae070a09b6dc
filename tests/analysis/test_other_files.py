"""Other people's amplifiers and recorders."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import pyxdf
from recording_writers import write_brainvision, write_edf

from aadlab.analysis.io.formats.signals import Eeg, stream_signals
from aadlab.analysis.io.formats.xdf import read_streams
from aadlab.analysis.io.session_trials import recorded_trials
from aadlab.paradigm.acquisition.xdf import XdfWriter
from aadlab.paradigm.simulation.virtual import stream_header
from aadlab.protocols.amplifier.settings import Amplifier
from aadlab.protocols.session import Session
from aadlab.stimuli.clicks import END, POSITION

from amplifier_layouts import PINS
from support import ROOT, aadlab, events, shared
from tiny_studies import tiny_study

pytestmark = pytest.mark.usefixtures("undrawn")


def described(name, sfreq, dtype, labels, **facts):
    info = ElementTree.fromstring(stream_header(name, "EEG", sfreq, dtype, labels))
    for channel in info.iter("channel"):
        channel.remove(channel.find("unit"))
        for tag, text in ({"unit": "microvolts"} | facts).items():
            ElementTree.SubElement(channel, tag).text = text
    return ElementTree.tostring(info, encoding="unicode")


@pytest.mark.parametrize(
    ("name", "labels", "dtype", "facts", "per_unit", "settings", "expected"),
    [
        (
            "BioSemi",
            ["Trig1", *PINS, "EX1", "AUX1"],
            "float32",
            {},
            1,
            {"montage": "biosemi64"},
            ["Fp1", 64, "O2"],
        ),
        (
            "BrainAmpSeries",
            ["Fz", "Cz", "triggerStream"],
            "float32",
            {"scalingfactor": "0.1"},
            1,
            {},
            ["Fz", 2, "Cz"],
        ),
        (
            "BrainAmpSeries",
            ["Fz", "triggerStream"],
            "int16",
            {"unit": "INT_16", "scalingfactor": "0.1"},
            0.1,
            {},
            ["Fz", 1, "Fz"],
        ),
        (
            "my phone",
            ["FP1", "Tp9", "GyroX", "AccZ", "Quat1"],
            "float32",
            {},
            1,
            {},
            ["Fp1", 2, "TP9"],
        ),
        (
            "other",
            ["Ch1", "Ch2"],
            "float32",
            {"unit": "V"},
            1e6,
            {"labels": {"ch2": "Oz"}},
            ["Ch1", 2, "Oz"],
        ),
        (
            "other",
            ["", ""],
            "float32",
            {},
            1e3,
            {"unit": "millivolts", "not_eeg": ["1"]},
            ["2", 1, "2"],
        ),
    ],
)
def test_a_50_microvolt_sine_on_an_offset_arrives_as_50_microvolts(
    tmp_path, name, labels, dtype, facts, per_unit, settings, expected
):
    times = np.arange(4096) / 2048
    offset = 1000 if dtype == "int16" else 100_000  # 16 bits end at 3 mV
    values = (offset + 50 * np.sin(2 * np.pi * 8 * times)) / per_unit
    writer = XdfWriter(tmp_path / "a.xdf")
    stream = writer.add_stream(described(name, 2048, dtype, labels, **facts))
    writer.numbers(stream, times, values[:, None].repeat(len(labels), 1).astype(dtype))
    writer.close()
    amplifier = Amplifier(**settings)
    eeg = Eeg(stream_signals(read_streams(tmp_path / "a.xdf")[0], amplifier), amplifier)
    assert [eeg.channels[0], len(eeg.channels), eeg.channels[-1]] == expected
    kept, microvolts = eeg.read(0, 2)
    wave = offset + 50 * np.sin(2 * np.pi * 8 * kept)
    np.testing.assert_allclose((microvolts - wave[:, None])[8:-8], 0, atol=0.15)


def inspected(path):
    return json.loads(aadlab("inspect", path, "--json").out)["streams"]


@pytest.mark.slow
def test_inspect_counts_what_pyxdf_and_mne_count():
    import mne

    for path in shared("recordings").glob("*.*"):
        streams = inspected(path)
        assert streams[0]["name"] in aadlab("inspect", path).out
        if path.suffix == ".xdf":
            expected = [len(stream["time_stamps"]) for stream in pyxdf.load_xdf(path)[0]]
            assert [stream["n_samples"] for stream in streams] == expected
        else:
            header = path.with_suffix(".vhdr") if path.suffix != ".bdf" else path
            assert streams[0]["n_samples"] == mne.io.read_raw(header, verbose="error").n_times
    assert "cannot be read" in aadlab("inspect", ROOT / "LICENSE", status=2).err


@pytest.mark.parametrize("seed", range(20))
def test_inspect_finds_the_true_rate_and_every_drop_out_in_a_file_cut_anywhere(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rate, size, jitter = rng.choice([499.83, 500.6]), rng.integers(1, 40), rng.uniform(0, 0.03)
    gaps = {10: 0.1, 25: rng.uniform(0.1, 5), 40: rng.uniform(0.1, 0.2)} if seed % 4 else {}
    true = np.arange(30_000) / rate
    for onset, duration in gaps.items():
        true = true[(true < onset) | (true >= onset + duration)]
    writer = XdfWriter(path := tmp_path / "a.xdf")
    stream = writer.add_stream(stream_header("eeg", "EEG", 500, "float32", ["a"]))
    for stretch in np.split(true, np.flatnonzero(np.diff(true) > 0.05) + 1):
        for chunk in np.array_split(stretch, len(stretch) // size):
            stamps = 77 + chunk + rng.uniform(-jitter, jitter)  # these run backwards too
            writer.numbers(stream, stamps, np.zeros((len(chunk), 1), np.float32))
    writer.close()
    (found,) = inspected(path)
    assert found["effective_rate"] == pytest.approx(rate, abs=0.15)
    assert [gap["onset"] for gap in found["gaps"]] == pytest.approx([*gaps], abs=0.1)
    assert [gap["duration"] for gap in found["gaps"]] == pytest.approx([*gaps.values()], abs=0.02)
    data = path.read_bytes()
    for size in (seed % 5, *rng.integers(0, 500, 2), rng.integers(len(data))):
        path.write_bytes(data[:size])
        assert sum(stream["n_samples"] for stream in inspected(path)) <= size / 13


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    study = tiny_study(tmp_path_factory.mktemp("study"), 6, booth={"simulation.clock_error": 900})
    aadlab("simulate", study, "--participants", 1)
    return study / "sessions" / "sub-sim01" / "ses-01"


def write_labrecorder(path, labels, eeg, markers):
    """With another booth's markers in it too."""
    writer = XdfWriter(path)
    for shift in (7.5, 0):
        stream = writer.add_stream(stream_header("aadlab-markers", "Markers", 0, "string", ["m"]))
        texts = [[text.encode()] for (text,) in markers["time_series"]]
        writer.strings(stream, markers["time_stamps"] + shift, texts)
    stream = writer.add_stream(stream_header("amplifier", "EEG", 250, "float32", labels))
    writer.numbers(stream, eeg["time_stamps"], eeg["time_series"])
    writer.close()


@pytest.mark.parametrize("suffix", [".bdf", ".vhdr", "from 8 bits.vhdr", ".xdf"])
def test_an_attached_recording_gives_the_same_trials(simulated, tmp_path, suffix):
    expected = list(recorded_trials(Session(simulated)))
    eeg, markers = pyxdf.load_xdf(simulated / "recording-01.xdf")[0]
    labels, path = expected[0].channels, tmp_path / f"één{suffix}"
    triggers = [
        (np.searchsorted(eeg["time_stamps"], start["time"] + second), code)
        for start in events(simulated, "trial_start")
        for second, code in enumerate([start["trial"], *[POSITION] * 5, END])
    ]
    if suffix == ".bdf":
        status = np.full(len(eeg["time_stamps"]), 0x1CFF00)
        for at, code in triggers:
            status[at : at + 2] += code
        whole = np.column_stack([eeg["time_series"], status])[: len(status) // 250 * 250]
        write_edf(
            path, dict(zip([*labels, "Status"], whole.T.copy(), strict=True)), len(whole) // 250
        )
    elif suffix == ".vhdr":
        write_brainvision(path := tmp_path / "a.vhdr", labels, eeg["time_series"], 250, triggers)
    elif suffix.endswith(".vhdr"):  # the Recorder gives four lines to each kind of marker
        marks = [f"Response,R{code // 16:3d},{at + 1},1,0" for at, code in triggers if code > 15]
        low = [(at, code % 16) for at, code in triggers if code % 16]
        write_brainvision(path := tmp_path / "a.vhdr", labels, eeg["time_series"], 250, low, marks)
    else:
        write_labrecorder(path, labels, eeg, markers)
    folder = shutil.copytree(simulated, tmp_path / "ses-01")
    (folder / "recording-01.xdf").unlink()
    assert "4 of the 4 trials" in aadlab("attach", folder, path, "--stream", "amplifier").out
    for file in tmp_path.glob("*.*"):
        file.unlink()
    for ours, theirs in zip(recorded_trials(Session(folder)), expected, strict=True):
        middle = np.searchsorted(theirs.sound_times, 3)
        same = np.abs(ours.eeg - theirs.eeg[middle]).max(axis=1).argmin()
        np.testing.assert_allclose(ours.eeg[same], theirs.eeg[middle], atol=0.51)
        assert ours.sound_times[same] == pytest.approx(theirs.sound_times[middle], abs=0.5 / 250)
        assert not ours.holes
    aadlab("analyze", folder)


def test_another_session_s_file_is_refused(simulated, tmp_path):
    triggers = [(2500 * n + at, code) for n in range(1, 5) for at, code in [(0, n), (1500, END)]]
    write_brainvision(tmp_path / "a.vhdr", ["Cz"], np.zeros((15_000, 1)), 250, triggers)
    assert "another session's" in aadlab("attach", simulated, tmp_path / "a.vhdr", status=2).err
    assert not (simulated / "attached").exists()
