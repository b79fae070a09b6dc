"""Clicks, triggers, the photodiode and `aadlab timing`, on JACK's loopback and a serial line."""

import io
import os
import subprocess
import sys
import threading
import uuid
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pylsl
import pytest
from PIL import ImageGrab

from aadlab.paradigm import timing as timing_module
from aadlab.paradigm.audio.card import LiveCard
from aadlab.paradigm.audio.trigger import baud_rate, open_port
from aadlab.paradigm.timing import measure
from aadlab.protocols.errors import UserError, no_progress
from aadlab.protocols.study import load_booth
from aadlab.protocols.study.booth import Booth, Timing
from aadlab.stimuli.clicks import END, POSITION

from participant_keys import press
from processes import AADLAB, rig, running, wait_for
from sound_servers import jack_server
from support import aadlab, events
from tiny_studies import fit_for_a_person, tiny_restaurant, tiny_study

LATE = 0.08  # the rig's time stamps


def wired_booth(stream):
    booth = {"sound.device": "system", "sound.block_size": 2048, "amplifier.stream": stream}
    return booth | {"timing.click_output": 8, "timing.click_channel": "Erg1"}


def test_latency_is_measured_stored_and_dropped_when_the_set_up_changes(tmp_path, jack):
    study = tiny_study(tmp_path / "study", booth=wired_booth(stream := uuid.uuid4().hex))
    with mock.patch.object(LiveCard, "underruns", return_value=[0]):
        unwired = aadlab("timing", study, "--input", 9, "--clicks", 10, "--yes", status=2).err
    assert "Only 0 of 10" in unwired and "Check the cable" in unwired and "dropped out" in unwired
    assert "10 of 10 found" in aadlab("timing", study, "--input", 16, "--clicks", 10, "--yes").out
    latency = load_booth(study).timing.latency
    with rig("loopback_amplifier", stream, tmp_path / "capture.npz", LATE):
        aadlab("timing", study, "--clicks", 10, "--yes")
    timing = load_booth(study).timing
    assert timing.latency == latency != 0
    assert timing.latency + timing.amplifier_delay == pytest.approx(LATE, abs=0.01)
    assert len(list((study / "timing").glob("*.png"))) == 2
    assert not timing.holds_for(Booth().setup("system, JACK Audio Connection Kit", 48_000))


@pytest.mark.alone
def test_clicks_triggers_and_the_patch_tell_a_session_s_timing(tmp_path, screen, jack):
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    booth = wired_booth(stream := uuid.uuid4().hex) | {"timing.trigger_port": os.ttyname(theirs)}
    booth |= {"screen.photodiode": "bottom-right", "screen.fullscreen": True}
    study = tiny_study(
        tmp_path / "study",
        3,
        {"tags.depths": [100], "analysis.response": 0.2, "analysis.windows": [0.25]},
        booth,
    )
    fit_for_a_person(study)
    folder, codes = study / "sessions" / "sub-01" / "ses-01", []

    def listen():
        while len(codes) < 8:
            codes.extend((code, pylsl.local_clock()) for code in os.read(ours, 9) if code)

    threading.Thread(target=listen, daemon=True).start()
    with (
        rig("loopback_amplifier", stream, tmp_path / "capture.npz", LATE),
        running([*AADLAB, "run", study, "--participant", "01"]) as run,
    ):
        patches = []
        for n in (1, 2, 3):
            wait_for(lambda n=n: len(events(folder, "screen")) == n)
            patches.append(ImageGrab.grab(xdisplay=screen).getpixel((1270, 790))[0])
            n == 1 and press("space")
        assert run.wait(60) == 0, run.stdout.read()
    os.close(ours), os.close(theirs)
    assert patches in ([0, 255, 0], [255, 0, 255])
    assert [code for code, _ in codes] == [1, POSITION, POSITION, END, 2, POSITION, POSITION, END]
    due = [start["time"] + n for start in events(folder, "trial_start") for n in range(4)]
    assert abs(np.median(np.array(codes)[:, 1] - due)) < 0.005  # a buffer lasts 0.043

    aadlab("analyze", study)
    quality = pd.read_csv(study / "results" / "quality.csv")
    assert list(quality["timed_by"]) == ["clicks"] * 2
    assert list(quality["offset_ms"]) == pytest.approx([1000 * LATE] * 2, abs=10)
    assert "Erg1" not in (report := (study / "results" / "report.html").read_text("utf-8"))
    assert "<h2>Timing</h2>" in report


def test_the_last_of_128_outputs_can_be_played_on(jack, monkeypatch):
    with jack_server(2048, n_outputs=128) as variables:
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        booth = Booth(sound={"device": "system", "block_size": 2048}, loudspeakers={"left": 128})
        assert len(measure(booth, 128, 8 + 128, 10, no_progress).lags) == 10


@pytest.mark.slow
def test_asio_is_enabled_before_the_import_and_opened_on_the_main_thread(tmp_path):
    (tmp_path / "sounddevice.py").write_text(
        "import os, threading, types\n"
        "assert os.environ['SD_ENABLE_ASIO']\n"
        "default, PortAudioError = types.SimpleNamespace(device=[0, 0]), KeyError\n"
        "card = dict(name='UMC', hostapi=0, index=0, max_output_channels=8, max_input_channels=0)\n"
        "def query_devices(): return [card | {'default_samplerate': 48000}]\n"
        "def query_hostapis(index): return {'name': 'ASIO'}\n"
        "def check_output_settings(*_): pass\n"
        "def OutputStream(*_, **__): raise KeyError(threading.current_thread().name)\n"
    )
    study = tiny_study(tmp_path / "study")
    environment = {k: v for k, v in os.environ.items() if k != "SD_ENABLE_ASIO"}
    environment["PYTHONPATH"] = str(tmp_path)
    command = [sys.executable, "-m", "aadlab", "calibrate", study, "--yes"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert '"UMC, ASIO" does not open (MainThread)' in done.stderr


@pytest.mark.parametrize(
    ("description", "setting", "baud"),
    [
        ("TriggerBox Plus (COM3)", 0, 2_000_000),
        ("TriggerBox VirtualSerial Port (COM3)", 0, 9600),
        ("USB Serial Port (COM3)", 0, 115_200),
        ("TriggerBox Plus (COM3)", 115_200, 115_200),
    ],
)
def test_the_baud_rate_is_the_box_s_unless_the_booth_names_one(
    monkeypatch, description, setting, baud
):
    port = SimpleNamespace(device="COM3", description=description, manufacturer=None, product=None)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    assert baud_rate(Timing(trigger_port="com3", baud=setting)) == baud


def test_a_space_bar_that_is_held_down_passes_one_screen(tmp_path, screen, jack):
    booth = {"sound.device": "system", "sound.block_size": 2048, "amplifier.external": True}
    study = fit_for_a_person(tiny_restaurant(tmp_path / "study", booth=booth))
    folder = study / "sessions" / "sub-01" / "ses-01"
    with running([*AADLAB, "run", study, "--participant", "01"]) as run:
        wait_for(lambda: events(folder, "screen"))
        press("x")  # which gives the window the keyboard
        subprocess.run(
            ["xdotool", "keydown", "space", "sleep", "2.5", "keyup", "space"], check=True
        )
        wait_for(lambda: len(events(folder, "screen")) >= 2)
        assert len(events(folder, "screen")) == 2
        press("space")
        wait_for(lambda: events(folder, "trial_start"))
        press("Escape")
        assert run.wait(30) == 1


@pytest.mark.parametrize(
    ("description", "box", "sent"),
    [
        ("Cedrus c-pod", "auto", b"mh\0\0mh\xfb\0"),
        ("USB Serial Port", "cedrus", b"mh\0\0mh\xfb\0"),
        ("USB Serial Port", "auto", b"\0\xfb"),
    ],
)
def test_a_cedrus_box_gets_its_command(monkeypatch, description, box, sent):
    port = SimpleNamespace(device="COM3", description=description, manufacturer=None, product=None)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    monkeypatch.setattr("serial.Serial", lambda *_, **__: line)
    line = io.BytesIO()
    with open_port(Timing(trigger_port="COM3", trigger_box=box)) as write:
        write(251)
        assert line.getvalue() == sent


def test_on_macos_an_input_of_zeros_is_blamed_on_the_privacy_setting(jack, monkeypatch):
    monkeypatch.setattr(timing_module, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(timing_module, "WARM_UP", 0)
    monkeypatch.setattr(timing_module, "NEAR_UNDERRUN", 0)
    booth = Booth(sound={"device": "system", "block_size": 2048})
    with pytest.raises(UserError, match="denies the microphone"):
        measure(booth, 1, 1, 2, no_progress)


def test_spaces_are_typed_in_macos_s_order_of_events_too(screen):
    program = """
from aadlab.paradigm.display.keyboard import Keyboard
for order in (1, -1):
    keyboard = Keyboard()
    for letter in " peter has two  red":
        events = [(keyboard._on_key, ord(letter), 0), (keyboard._on_text, letter)]
        for handler, *arguments in events[::order]:
            handler(*arguments)
    for _ in range(9):  # held down
        keyboard._on_text(" ")
    print("".join(keyboard.keys()).replace("space", "_"))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["_peter_has_two__red"] * 2, done.stderr
