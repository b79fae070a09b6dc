"""How late things may be. Each clock here waits for the work, however busy the computer is."""

import json
import subprocess
import sys
import threading
import uuid
from contextlib import contextmanager
from queue import SimpleQueue
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from aadlab.analysis.io.formats.inspection import inspect
from aadlab.app.commands import exchanging
from aadlab.paradigm.acquisition import inlet, recorder
from aadlab.paradigm.acquisition.streams import stream_with_uid
from aadlab.paradigm.audio import player
from aadlab.paradigm.audio.opening import simulated_card
from aadlab.paradigm.simulation.amplifier import eeg_outlet
from aadlab.paradigm.worker import pipe
from aadlab.protocols.files.sound_store import store_sound
from aadlab.protocols.study.booth import Booth
from aadlab.protocols.study.rendering import Track

from media import babble, numbered_video
from participant_keys import another_program
from processes import RIGS, rig, wait_for
from sound_servers import SFREQ, monitoring

EEG_RATE = 500


def test_escape_in_another_program_silences_the_next_buffer(tmp_path, screen, monkeypatch):
    """The runner does nothing, as if it hung."""
    fills, pressed = SimpleQueue(), threading.Event()

    @contextmanager
    def stepped_card(card, block_size, fill, capture):
        fills.put(fill)
        yield lambda: ""

    def listen(escape, real=player.listen_for_escape):
        return real(lambda: (escape(), pressed.set()))

    monkeypatch.setattr(player, "open_card", stepped_card)
    monkeypatch.setattr(player, "listen_for_escape", listen)
    for part in ("set_priority", "gc.disable", "sys.setswitchinterval", "os._exit"):
        monkeypatch.setattr(f"aadlab.paradigm.audio.player.{part}", lambda *_: None)
    monkeypatch.setattr(player, "CLOSING", 0)
    booth, (ours, theirs) = Booth(loudspeakers={"left": 1}), pipe()
    arguments = theirs, booth, simulated_card(booth), player.CardConnections(), 1
    (serving := threading.Thread(target=player.serve, args=arguments)).start()

    def next_buffer():
        fill(out := np.ones((1024, 1), np.float32), 0.0, False)
        while ours.poll():
            reports.append(ours.recv())
        return out

    with ours, theirs, another_program(screen):
        try:
            fill, reports = fills.get(timeout=60), []
            assert not ours.recv().needs_keyboard
            ours.send(player.Preload([Track(store_sound(babble(9, SFREQ), SFREQ, tmp_path), 0)]))
            ours.send(player.Play(0))
            wait_for(lambda: next_buffer().any())
            subprocess.run(["xdotool", "key", "a", "Escape"], check=True)
            assert pressed.wait(60)
            after = np.vstack([next_buffer() for _ in range(30)])
            wait_for(lambda: not next_buffer().any() and any(each.escaped for each in reports))
        finally:
            ours.send(None)
            serving.join()
    wait_for(lambda: not any(isinstance(t, threading.Timer) for t in threading.enumerate()))
    assert 0 < np.count_nonzero(after) <= 0.005 * SFREQ


class VirtualAmplifier:
    """A real LSL stream, which sends only while the recorder waits."""

    def __init__(self, monkeypatch):
        self.outlet = eeg_outlet(name := uuid.uuid4().hex, ["Cz"], EEG_RATE)
        self.name, self.n_sent, self.inlets = name, 0, []
        make = pylsl.StreamInlet

        def noting(*arguments, **options):
            self.inlets.append(make(*arguments, **options))
            return self.inlets[-1]

        monkeypatch.setattr(pylsl, "StreamInlet", noting)
        clock = SimpleNamespace(sleep=self.wait, monotonic=self.now)
        for module in (recorder, inlet, exchanging):
            monkeypatch.setattr(module, "time", clock)
        monkeypatch.setattr(recorder.Recorder, "catch_up", lambda *_: None)

    def now(self):
        return self.n_sent / EEG_RATE

    def wait(self, seconds):
        waiting = self.inlets[-1].samples_available()
        count = max(1, round(seconds * EEG_RATE))
        self.outlet.push_chunk(np.zeros((count, 1), np.float32))
        self.n_sent += count
        wait_for(lambda: self.inlets[-1].samples_available() >= waiting + count)


@pytest.mark.slow
def test_a_kill_at_any_moment_costs_at_most_a_quarter_second_of_eeg(tmp_path, monkeypatch):
    amplifier, path, losses = VirtualAmplifier(monkeypatch), tmp_path / "a.xdf", []

    def poll(seconds):
        """The worst moment is the end of this wait. The file is read as a kill leaves it."""
        amplifier.wait(seconds)
        losses.append(amplifier.n_sent - inspect(path)[0].n_samples)
        return amplifier.now() > 6

    runner = SimpleNamespace(send=lambda _: None, recv=lambda: None, poll=poll)
    recorder.serve(runner, path, [amplifier.outlet.get_info().uid()])
    assert 0 < max(losses) <= 0.25 * EEG_RATE


@pytest.mark.slow
def test_a_timed_recording_stops_on_time(tmp_path, monkeypatch):
    amplifier = VirtualAmplifier(monkeypatch)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    exchanging.record(tmp_path / "a.xdf", [amplifier.name], 1.5)
    assert inspect(tmp_path / "a.xdf")[0].n_samples == pytest.approx(1.5 * EEG_RATE, abs=1)


def test_a_silent_amplifier_raises_the_alarm_within_two_seconds(tmp_path, monkeypatch):
    amplifier = VirtualAmplifier(monkeypatch)
    writing = recorder.Recorder(
        tmp_path / "a.xdf", [stream_with_uid(amplifier.outlet.get_info().uid())]
    )
    amplifier.wait(1)
    while not (news := writing.poll()) and amplifier.now() < 9:
        amplifier.n_sent += round(recorder.POLL * EEG_RATE)  # time passes, and nothing is sent
    writing.close()
    assert news[0]["event"] == "stream_lost" and amplifier.now() < 1 + 2


@pytest.mark.parametrize("server", [("jack", 6)], indirect=True)
def test_a_rewired_port_gets_under_a_fifth_of_a_second_of_sound(server):
    with rig("lockstep_player") as process, monitoring("jack", 6) as monitor:
        monitor.next_sound()
        subprocess.run(
            ["jack_connect", f"aadlab-{process.pid}:out_0", "system:playback_4"], check=True
        )
        assert "rewired" in process.stdout.readline()
        monitor.wait_for_silence()
    assert np.count_nonzero(monitor.sound()[:, 3]) < 0.2 * SFREQ


def test_every_picture_of_three_videos_is_within_a_frame_of_the_sound(tmp_path, screen):
    numbered_video(tmp_path / "film.mp4", 6)
    command = [sys.executable, RIGS / "video_follower.py", tmp_path / "film.mp4"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    lags = np.array(json.loads(done.stdout.splitlines()[-1]))
    assert lags.shape[1] == 3 and len(lags) > 30
    assert np.abs(lags).max() <= 1
