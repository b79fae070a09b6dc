"""Sound reaches the output that was named, or nothing plays: on JACK, PulseAudio and PipeWire."""

import datetime
import json
import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack, closing
from unittest import mock

import numpy as np
import psutil
import pytest

from aadlab.app.timing import MOST_JITTER
from aadlab.paradigm.audio.card import LiveCard
from aadlab.paradigm.audio.last_stage import SoundStopped
from aadlab.paradigm.audio.opening import find_card
from aadlab.paradigm.calibration import calibrate
from aadlab.paradigm.output_test import QUIET, output_test
from aadlab.paradigm.preflight import survey
from aadlab.paradigm.timing import measure
from aadlab.protocols.errors import DeviceError, UserError
from aadlab.protocols.files.sound_store import store_sound
from aadlab.protocols.study import load_booth, save_calibration
from aadlab.protocols.study.booth import Booth, Calibration
from aadlab.protocols.study.rendering import Track

from level_meter import loudest
from media import babble
from participant_keys import press
from processes import AADLAB, rig, running, wait_for
from sound_servers import SFREQ, decibels, monitoring, pactl, plug_in, sounding, unplug
from support import aadlab, events
from tiny_studies import change, give_calibration, give_consent, tiny_restaurant, tiny_study

KINDS = ("jack", "pulseaudio", "pipewire")
DESKTOP = KINDS[1:]


def on(kinds, *outputs):
    servers = [(kind, n) for kind in kinds for n in outputs]
    ids = [f"{kind}-{n}" for kind, n in servers]
    return pytest.mark.parametrize("server", servers, ids=ids, indirect=True)


def settings(server):
    """On a desktop's server the card is the default one, as a new booth.toml has it."""
    return {"sound.device": "system" if server.kind == "jack" else "", "sound.block_size": 2048}


def booth_on(server, device=None):
    sound = {key.split(".")[1]: value for key, value in settings(server).items()}
    return Booth(sound=sound | ({"device": device} if device else {}), loudspeakers={"left": 1})


@on(KINDS, 2, 6, 8)
def test_calibration_noise_and_test_bursts_sound_on_their_output_alone(tmp_path, server):
    outputs = list(range(1, server.outputs + 1))
    names = {f"speaker-{n}": n for n in outputs}
    study = tiny_study(tmp_path, booth=settings(server) | {"loudspeakers": names})
    heard = []

    def meter(name, output):
        sound = monitor.next_sound()
        heard.append(sounding(sound))
        assert decibels(sound).max() == pytest.approx(-27, abs=1.5)

    with monitoring(server.kind, server.outputs) as monitor:
        alone = {2: [1], 6: [1, 3], 8: []}[server.outputs]  # a booth that needs only some outputs
        for output in alone:
            list(calibrate(study, [f"speaker-{output}"], -27, meter))
        list(calibrate(study, list(names), -27, meter))
        with output_test(load_booth(study)) as test:
            assert test.n_outputs == server.outputs
            for output in outputs:
                test.play(output, QUIET)
                heard.append(sounding(monitor.next_sound()))
    assert heard == [[output] for output in alone + outputs + outputs]


@on(KINDS, 6)
def test_timing_plays_on_its_output_alone_and_finds_it_on_the_input_device(tmp_path, server):
    study = tiny_study(tmp_path, booth=settings(server))
    with monitoring(server.kind, 6) as monitor:
        said = aadlab("timing", study, "--output", 3, "--clicks", 10, "--yes").out
    assert sounding(monitor.sound()) == [3]
    assert "10 of 10 found" in said
    assert ("system" if server.kind == "jack" else "Monitor of Booth") in said
    assert abs(load_booth(study).timing.latency) < 0.15
    assert "Sound card's latency  done" in aadlab("certificate", study).out


@on(["pipewire"], 2)
def test_clicks_near_an_underrun_are_played_again(server):
    """A stall of PipeWire shows 1.5 s late. Until then, each marker is early by all of it."""
    (graph,) = [child for child in psutil.Process().children() if child.cmdline() == ["pipewire"]]
    stalls = [0.3]

    def stall_once(task, done, total):
        if done == 5 and stalls:
            graph.suspend()
            time.sleep(stalls.pop())
            graph.resume()

    found = measure(booth_on(server), 1, 0, 12, stall_once)
    assert found.underruns and len(found.lags) == found.n_played == 12
    assert found.jitter < MOST_JITTER
    # Its monitor lags by one cycle. A stale report of the input would add most of another.
    assert found.latency == pytest.approx(2048 / SFREQ, abs=0.01)


@on(KINDS, 2)
def test_a_stereo_card_is_listed_and_refused_as_stereo_whatever_a_plug_in_claims(tmp_path, server):
    (card,) = json.loads(aadlab("devices", "--json").out)["cards"]
    assert (card["outputs"], card["sample_rate"]) == (2, SFREQ)
    assert card["host_api"].lower().startswith(server.kind)
    study = tiny_restaurant(tmp_path, booth=settings(server))
    plug_ins = ["jack"] if server.kind == "jack" else ["", "default", "pulse, ALSA"]
    with monitoring(server.kind, 2) as monitor:
        for device in [card["name"], *plug_ins]:
            change(study / "booth.toml", {"sound.device": device})
            refusal = aadlab("calibrate", study, "--yes", status=2).err
            assert "output 6 is used" in refusal and "has only 2" in refusal
    assert not monitor.sound().any()


@on(["pulseaudio"], 2)
def test_a_sink_that_makes_six_outputs_of_two_and_a_muted_card_are_refused(server):
    six = "front-left,front-right,rear-left,rear-right,front-center,lfe"
    maps = f"channel_map={six}", f"master_channel_map={six}"
    pactl("load-module", "module-remap-sink", "sink_name=six", "master=booth", "channels=6", *maps)
    pactl("set-default-sink", "six")
    with pytest.raises(UserError, match=r'passes its sound on.*one of: "Booth, PulseAudio"\.$'):
        find_card(booth_on(server))
    pactl("set-sink-mute", "booth", 1)
    with pytest.raises(UserError, match="is muted"):
        find_card(booth_on(server, "Booth, PulseAudio"))


@on(DESKTOP, 6)
def test_an_unplugged_card_stops_the_run_which_goes_on_at_another_port(tmp_path, screen, server):
    unplug(server.module)
    card = plug_in("usb-port-1", 6, "Studio", serial="A17", bus_path="usb-1")
    plug_in("laptop", 2, "Laptop")
    booth = settings(server) | {"sound.device": "Studio", "loudspeakers.left": 3}
    booth |= {"loudspeakers.right": 5, "amplifier.stream": (stream := uuid.uuid4().hex)}
    study = tiny_study(tmp_path / "study", 30, {"tags.depths": [0]}, booth)
    list(calibrate(give_consent(study), [], -27, lambda *_: 60))
    folder = study / "sessions" / "sub-01" / "ses-01"
    command = [*AADLAB, "run", study, "--participant", "01"]

    def play(run, sink):
        n_screens, n_trials = (len(events(folder, name)) for name in ("screen", "trial_start"))
        with monitoring(server.kind, 6, sink) as monitor:
            wait_for(lambda: len(events(folder, "screen")) > n_screens or run.poll() is not None)
            assert run.poll() is None, run.stdout.read()
            press("space")
            wait_for(lambda: len(events(folder, "trial_start")) > n_trials)
            monitor.next_sound()
        assert sounding(monitor.sound()) in ([3], [5])

    with rig("counting_amplifier", stream, 8, 500), monitoring(server.kind, 2, "laptop") as laptop:
        with running(command) as run:
            play(run, "usb-port-1")
            unplug(card)
            said = run.stdout.read()
            assert run.wait() == 1
        assert "has vanished" in said and "--resume" in said and "Traceback" not in said
        assert not events(folder, "trial_end")[0]["complete"]
        assert "Connect that card" in aadlab(*command[3:], "--resume", status=2).err

        other = plug_in("borrowed", 6, "Studio", serial="B99", bus_path="usb-1")
        assert "serial number B99 now" in aadlab(*command[3:], "--resume", status=2).err
        unplug(other)
        plug_in("usb-port-2", 6, "Studio", serial="A17", bus_path="usb-2")
        with running([*command, "--resume"]) as run:
            play(run, "usb-port-2")
            press("Escape")
            assert run.wait(30) == 1
    assert not laptop.sound().any()
    assert not survey(study, "02", "booth").remarks["calibration"]


@pytest.fixture
def playing(tmp_path, server):
    """A card with speech on its first output."""
    booth = booth_on(server)
    with closing(LiveCard(booth, find_card(booth), blind_gain=1)) as card:
        card.play([Track(store_sound(babble(30, SFREQ), SFREQ, tmp_path), 0)], 0)
        yield card


def play_on(card, seconds):
    end = card.position() + round(seconds * SFREQ)
    while card.position() < end:
        card.wait(end)


@on(DESKTOP, 6)
def test_the_server_cannot_move_the_sound_to_another_card(server, playing):
    plug_in("laptop", 2, "Laptop")
    with monitoring(server.kind, 2, "laptop") as laptop, ExitStack() as later:
        pactl("set-default-sink", "laptop")
        booth = later.enter_context(monitoring(server.kind, 6))  # or it would follow the default
        stream = pactl("list", "short", "sink-inputs").split()[0]
        pactl("move-sink-input", stream, "laptop", check=False)
        play_on(playing, 1)
        assert sounding(booth.next_sound()) == [1]
    assert not laptop.sound().any()


@on(["jack"], 6)
def test_a_jack_port_that_is_rewired_silences_the_card(server, playing):
    ports = subprocess.run(["jack_lsp"], capture_output=True, text=True, check=True).stdout.split()
    ours = next(port for port in ports if port.startswith("aadlab-") and port.endswith(":out_0"))
    with monitoring("jack", 6) as monitor:
        play_on(playing, 0.3)
        subprocess.run(["jack_connect", ours, "system:playback_4"], check=True)
        with pytest.raises(DeviceError, match="output 1 rewired"):
            play_on(playing, 25)
        monitor.wait_for_silence()  # test_deadlines.py holds how soon


@on(DESKTOP, 2)
def test_a_stall_is_an_underrun_and_the_clock_moves_by_the_silence(server, playing):
    listed = pactl("list", "clients").split("Client #")
    ours = next(client for client in listed if 'application.name = "aadlab"' in client)
    pid = int(ours.split('application.process.id = "')[1].split('"')[0])
    with monitoring(server.kind, 2) as monitor:
        play_on(playing, 1.5)
        lag = monitor.lag()
        playing.underruns()
        before, start = playing.position(), monitor.n_frames
        os.kill(pid, signal.SIGSTOP)
        try:
            monitor.wait_for_silence()
        finally:
            os.kill(pid, signal.SIGCONT)
        play_on(playing, 2.5)
        after, heard = playing.position(), monitor.sound(start)[:, 0]
        unrecorded = monitor.lag() - lag
    assert playing.underruns()
    delay = playing.time_of(after) - playing.time_of(before) - (after - before) / SFREQ
    silence = np.count_nonzero(heard == 0) / SFREQ
    assert silence >= 1
    assert delay == pytest.approx(silence + unrecorded, abs=0.02)  # under a cycle of the server


@on(DESKTOP, 2)
def test_two_cards_of_one_name_are_told_apart_also_when_one_has_gone(server):
    twin = plug_in("twin", 2)
    names = [card["name"] for card in json.loads(aadlab("devices", "--json").out)["cards"]]
    assert sorted(names) == ["Booth [booth]", "Booth [twin]"]
    with pytest.raises(UserError, match="2 sound cards match"):
        find_card(booth_on(server, "Boot"))
    with (
        monitoring(server.kind, 2) as first,
        monitoring(server.kind, 2, "twin") as second,
        output_test(booth_on(server, "Booth [twin]")) as test,
    ):
        test.play(2, QUIET)
        assert sounding(second.next_sound()) == [2]
    assert not first.sound().any()
    name = find_card(booth_on(server, "Booth [booth]")).name
    unplug(twin)
    assert find_card(booth_on(server, name)).name == name
    with pytest.raises(UserError, match="no sound card matches"):
        find_card(booth_on(server, "Booth [twin]"))


@on(["pulseaudio"], 6)
def test_a_calibration_that_the_first_release_took_there_must_be_taken_again(tmp_path, server):
    study = tiny_restaurant(tmp_path, booth={"sound.device": "default, ALSA"})
    for name, output in load_booth(study).loudspeakers.items():
        facts = {"reading": 60, "dbfs": -27, "output": output, "date": datetime.date(2026, 12, 1)}
        save_calibration(study, name, Calibration(device="default, ALSA", **facts))
    refusal = aadlab("run", study, "--participant", "01", status=2).err
    assert "must be taken again" in refusal and "played on other loudspeakers" in refusal
    assert "Take it again" in aadlab("certificate", study).out
    list(calibrate(study, [], -27, lambda *_: 60))
    assert "calibration of" not in aadlab("run", study, "--participant", "01", status=2).err


@on(DESKTOP, 2)
def test_a_change_of_the_system_s_volume_voids_the_calibration(tmp_path, server):
    study = tiny_study(tmp_path, booth=settings(server))
    list(calibrate(study, [], -27, lambda *_: 60))
    assert load_booth(study).calibration["left"].volume == "+0.0 dB"
    pactl("set-sink-volume", "booth", "+18dB")
    wait_for(lambda: "18.0" in pactl("get-sink-volume", "booth"))
    (refusal,) = survey(study, "01", "simulated booth").lacks["calibration"]
    assert "volume was +0.0 dB then, and is +18.0 dB now" in refusal
    pactl("set-sink-volume", "booth", "100%")
    assert not survey(study, "01", "simulated booth").lacks["calibration"]
    change(study / "booth.toml", {"calibration.left.volume": ""})
    (refusal,) = survey(study, "01", "simulated booth").lacks["calibration"]
    assert "of left must be taken again: the system's volume was not noted" in refusal


@on(DESKTOP, 2)
@pytest.mark.parametrize("slider", ["card", "program"])
def test_a_slider_that_moves_stops_the_sound(tmp_path, server, slider):
    study = tiny_study(tmp_path, booth=settings(server))
    found = find_card(booth_on(server))
    give_calibration(study, found.name, opened_as=found.opened_as, volume="+0.0 dB")
    booth = load_booth(study).using(["left"])
    with closing(LiveCard(booth, find_card(booth))) as card, monitoring(server.kind, 2) as monitor:
        card.play([Track(store_sound(babble(30, SFREQ), SFREQ, tmp_path), 0)], 0)
        play_on(card, 0.5)
        assert sounding(monitor.next_sound()) == [1]
        if slider == "card":
            pactl("set-sink-volume", "booth", "+6dB")
        else:
            pactl("set-sink-input-volume", pactl("list", "short", "sink-inputs").split()[0], "+6dB")
        with pytest.raises(SoundStopped, match=r"volume went from \+0.0 dB to .*\+6.0 dB"):
            play_on(card, 25)
        monitor.wait_for_silence()


@on(["pulseaudio"], 2)
def test_alsa_s_mixer_tells_its_volume(server):
    """Through its plug-in, for want of a card. ALSA reads its configuration once in a process."""
    program = (
        "from aadlab.paradigm.audio.drivers.alsa_mixer import mixer_reader\n"
        "with mixer_reader('pulse') as read: print(read())"
    )
    pactl("set-sink-volume", "booth", 30_000, 40_000)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "Master 30000 40000\n", done.stderr


@on(["jack"], 2)
def test_without_a_calibration_or_a_yes_nothing_sounds(tmp_path, server):
    study = tiny_study(tmp_path, booth=settings(server))
    booth = booth_on(server)
    with monitoring("jack", 2) as monitor, mock.patch("builtins.input", return_value=""):
        assert "add --yes" in aadlab("calibrate", study, status=2).err
        assert "add --yes" in aadlab("timing", study, "--output", 1, status=2).err
        assert "with --output" in aadlab("timing", study, "--yes", status=2).err
        with closing(LiveCard(booth, find_card(booth))) as card:
            card.play([Track(store_sound(babble(1, SFREQ), SFREQ, tmp_path), 0)], 0)
            play_on(card, 1)
    assert not monitor.sound().any()


@on(["jack"], 2)
def test_the_card_stops_a_gain_that_no_check_has_seen(tmp_path, server):
    study = give_calibration(tiny_study(tmp_path, booth=settings(server)), readings={"left": 80})
    booth = load_booth(study).using(["left"])
    with monitoring("jack", 2) as monitor, closing(LiveCard(booth, find_card(booth))) as card:
        card.play([Track(store_sound(babble(30, SFREQ), SFREQ, tmp_path), 0)], 0)
        play_on(card, 1)
        card.set_volume(3)
        with pytest.raises(SoundStopped, match="limit of 85 dB A"):
            play_on(card, 25)
        monitor.wait_for_silence()
    assert 84 < loudest(monitor.sound()[:, :1], [80], SFREQ) <= 85
