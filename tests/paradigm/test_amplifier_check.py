"""`aadlab check` and the recorder, against live streams in the makers' layouts."""

import json
import re
import sys
import uuid
from contextlib import closing, contextmanager

import numpy as np
import pylsl
import pytest
import pyxdf

from aadlab.analysis.io.session_trials import recorded_trials
from aadlab.paradigm.acquisition.live import LiveAcquisition
from aadlab.paradigm.acquisition.streams import find_amplifier, marker_streams_of
from aadlab.paradigm.amplifier_check import check_amplifier
from aadlab.paradigm.audio.card import LiveCard
from aadlab.paradigm.audio.opening import simulated_card
from aadlab.paradigm.wiring_check import CODES, check_wiring
from aadlab.protocols.session import Session
from aadlab.protocols.study.booth import Booth

from amplifier_layouts import LAYOUTS
from participant_keys import press
from processes import AADLAB, rig, running, wait_for
from support import aadlab, events
from tiny_studies import change, fit_for_a_person, give_calibration, tiny_study

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="the trigger cable is a pty"),
]
JACK = {"sound.device": "system", "sound.block_size": 2048}


@contextmanager
def amplifier(layout, **options):
    """Its stream's name, and the port of its trigger cable."""
    suffix = str(uuid.uuid4().int)[:9]
    with rig("maker_amplifier", layout, suffix, json.dumps(options)) as process:
        yield LAYOUTS[layout].name.format(suffix), process.stdout.readline().strip()


def wired(folder, stream, port="", **study):
    booth = JACK | {"amplifier.stream": stream, "timing.trigger_port": port}
    return give_calibration(tiny_study(folder, study=study, booth=booth))


def sent_through(stream, port):
    booth = Booth(timing={"trigger_port": port}, sound={"block_size": 4096})
    info = find_amplifier(stream)
    (finding,) = check_wiring(booth, simulated_card(booth), info, marker_streams_of(info))
    return finding


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("brainamp", '14 of 14 came back in the stream "BrainAmpSeries-1'),
        ("actichamp", "14 of 14 came back in channel Markers"),
        ("liveamp with extension", "14 of 14 came back in channel STETriggerIn"),
        ("liveamp", "7 of 14 came back in channel DeviceTrigger"),
        ("gtec", '14 of 14 came back in the stream "gUSBamp-1'),
    ],
)
def test_each_maker_s_triggers_come_back(layout, words):
    with amplifier(layout) as (stream, port):
        finding = sent_through(stream, port)
    assert words in finding.text
    assert finding.state == ("warning" if layout == "liveamp" else "good")  # it has one bit


def one_bit(line):
    return [code >> line & 1 for code in range(256)]


def only(*codes):
    return [code if code in codes else 0 for code in range(256)]


@pytest.mark.parametrize(
    ("layout", "arriving", "words"),
    [
        # Which pulses a BrainAmp's channel keeps is a matter of chance. One time in six it is none.
        ("brainamp without markers", only(), r"0 of 14 .* separate \(unsampled\) marker stream"),
        ("actichamp", only(4), r"1 of 14 .* separate \(unsampled\) marker stream"),
        ("actichamp", one_bit(0), "2 of 14 .* Connect a one-bit input"),
        ("actichamp", one_bit(2), "1 of 14 .* Connect a one-bit input"),
        ("biosemi", only(), "0 of 14 .* Trig1. Check the cable, and baud"),
        ("openbci", only(), "no trigger channel and no marker stream"),
    ],
    ids=["all lost", "all but one lost", "bit 0", "bit 2", "no cable", "no trigger input"],
)
def test_triggers_that_do_not_come_back_get_the_remedy_that_fits(layout, arriving, words):
    with amplifier(layout, arriving=arriving) as (stream, port):
        finding = sent_through(stream, port)
    assert finding.state == "fault"
    assert re.search(words, finding.text)


@pytest.mark.parametrize(
    ("trouble", "state", "words"),
    [
        ({"late": [250]}, "good", "14 of 14"),
        ({"late": [251] * 3}, "fault", "The others came at the wrong time"),
    ],
    ids=["late once", "always late"],
)
def test_a_late_trigger_is_not_blamed_on_the_cable(trouble, state, words):
    with amplifier("biosemi", **trouble) as (stream, port):
        finding = sent_through(stream, port)
    assert finding.state == state and words in finding.text


def test_a_cable_with_a_loose_contact_gets_no_second_try(monkeypatch):
    monkeypatch.setattr(LiveCard, "underruns", lambda _: [])
    with amplifier("biosemi", lost=CODES.tolist()) as (stream, port):
        finding = sent_through(stream, port)
    assert finding.state == "fault" and re.search("0 of 14 .* Check the cable", finding.text)


def test_check_says_what_it_measured_and_that_no_cap_is_chosen(tmp_path, screen, jack):
    with amplifier("biosemi") as (stream, port):
        said = aadlab("check", wired(tmp_path, stream, port)).out
    assert "14 of 14 came back in channel Trig1" in said
    assert "512.0 Hz measured" in said and "64 EEG channels" in said
    assert "No montage is chosen" in said


def test_check_questions_volts_that_are_called_microvolts(tmp_path, screen, jack):
    with amplifier("eego") as (stream, port):
        study = wired(tmp_path, stream, port)
        assert 'set unit = "volts"' in aadlab("check", study, status=2).err
        change(study / "booth.toml", {"amplifier.unit": "volts"})
        said = aadlab("check", study).out
    assert "14 of 14 came back" in said
    assert float(said.split("Unit:")[1].split()[0]) == pytest.approx(20, abs=1)


@pytest.mark.parametrize(("speed", "stamped_by"), [(0.96, "clock"), (0.5, "count")])
def test_neither_the_header_nor_the_stamps_are_trusted(speed, stamped_by):
    with amplifier("smarting", speed=speed, stamped_by=stamped_by) as (stream, _):
        _, state, refusal = check_amplifier(Booth(), find_amplifier(stream))[0]
    assert state == "fault" and "says that its rate is 500 Hz" in refusal
    assert float(refusal.split("it sends ")[1].split()[0]) == pytest.approx(500 * speed, abs=8)


def test_check_sees_clicks_come_back_and_plays_on_no_loudspeaker(tmp_path, screen, jack):
    study = wired(tmp_path / "study", stream := uuid.uuid4().hex)
    change(study / "booth.toml", {"timing.click_output": 7, "timing.click_channel": "Erg1"})
    with rig("loopback_amplifier", stream, tmp_path / "capture.npz", 0.05):
        assert "0 of 14 clicks on output 7" in aadlab("check", study, status=2).err
        change(study / "booth.toml", {"timing.click_output": 8})
        assert "of 14 came back in channel Erg1" in aadlab("check", study).out
    with np.load(tmp_path / "capture.npz") as capture:
        assert not capture["sound"][:, :6].any()


def test_a_session_records_the_marker_stream_and_an_eye_tracker(tmp_path, screen, jack):
    eyes = f"eyes-{uuid.uuid4().hex}"
    with amplifier("brainamp") as (stream, port):
        study = wired(tmp_path, stream, port, **{"tags.depths": [100]})
        change(study / "booth.toml", {"amplifier.other_streams": [eyes]})
        command = [*AADLAB, "run", fit_for_a_person(study), "--participant", "01"]
        assert (
            f'other_streams: There is no LSL stream named "{eyes}"'
            in aadlab(*command[3:], status=2).err
        )
        folder = study / "sessions" / "sub-01" / "ses-01"
        with rig("counting_amplifier", eyes, 2, 120) as tracker, running(command) as run:
            wait_for(lambda: events(folder, "screen"))
            press("space")
            wait_for(lambda: events(folder, "trial_end"))
            tracker.kill()
            said = run.stdout.read()
            assert run.wait() == 0, said
    assert f'The stream "{eyes}" has stopped' in said and "The amplifier has" not in said
    recorded = {s["info"]["name"][0]: s for s in pyxdf.load_xdf(folder / "recording-01.xdf")[0]}
    assert set(recorded) == {stream, f"{stream}-Markers", "aadlab-markers", eyes}
    assert len(recorded[eyes]["time_stamps"]) > 4 * 120
    trials = list(recorded_trials(Session(folder)))
    assert [(trial.timed_by, len(trial.channels)) for trial in trials] == [("triggers", 8)] * 2


def test_the_recorder_waits_for_the_large_chunk_that_covers_the_last_marker(tmp_path):
    with amplifier("openbci", chunk=3) as (stream, _):
        uid = find_amplifier(stream).uid()  # which returns just after a chunk
        with closing(LiveAcquisition(tmp_path / "a.xdf", uid, stream)) as recording:
            find_amplifier(stream)
            recording.mark({"event": "last"}, pylsl.local_clock())
    eeg, markers = pyxdf.load_xdf(tmp_path / "a.xdf")[0]
    assert eeg["time_stamps"][-1] > markers["time_stamps"][-1] + 0.4
