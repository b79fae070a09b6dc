"""The restaurant on real parts: eight outputs on JACK, PsychoPy's pixels, and real keys."""

import datetime
import signal
import subprocess
import sys
import time
import uuid

import numpy as np
import pylsl
import pytest
from PIL import ImageGrab
from scipy.signal import correlate

from aadlab.paradigm.display.layout import BORDER, layout
from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.session import Session
from aadlab.protocols.study import load_booth, load_study

from level_meter import a_weighted
from level_meter import full_scale as full_scale_of
from media import numbered_video
from participant_keys import press
from processes import AADLAB, rig, running, wait_for
from sound_servers import monitoring
from support import events
from tiny_studies import fit_for_a_person, give_consent, tiny_restaurant

SFREQ, FPS = 48_000, 25
JACK = {"sound.device": "system", "sound.block_size": 2048}
OUTPUTS = {"front-1": 8, "front-2": 1, "back-left-1": 3, "back-left-2": 6}
OUTPUTS |= {"back-right-1": 2, "back-right-2": 5, "left": 4, "right": 7}


def starting_with(study, condition):
    """A participant whose first trial is of that condition."""
    plan = load_study(study).plan
    return next(str(n) for n in range(99) if plan(str(n)).trials[0].condition == condition)


def begin(run, folder):
    for n in (1, 2):  # the welcome, and the trial's instruction
        wait_for(lambda n=n: len(events(folder, "screen")) >= n or run.poll() is not None)
        assert run.poll() is None, run.stdout.read()
        press("space")
    return wait_for(lambda: events(folder, "trial_start"))[0]


def decibels(sound):
    """Without the silences."""
    return 10 * np.log10(np.mean(sound[np.abs(sound) > 1e-5].astype(float) ** 2))


def calibrate(study, readings):
    """Type each reading once its noise has played for a second. Also returns that noise."""
    command = [*AADLAB, "calibrate", study, "--yes"]
    with monitoring("jack", 8) as monitor, running(command, stdin=subprocess.PIPE) as run:
        for reading in readings:
            prompt = ""
            while not prompt.endswith("skip: "):
                prompt += run.stdout.read(1)
                assert run.poll() is None, prompt + run.stdout.read()
            monitor.catch_up(1)
            print(reading, file=run.stdin, flush=True)
        return run.stdout.read(), run.wait(30), monitor.sound()


def test_a_calibrated_booth_plays_each_talker_alone_at_its_level(tmp_path, screen, jack):
    # A keyboard with an é. Otherwise xdotool lends it a key for a moment, which may be missed.
    subprocess.run(["setxkbmap", "ca"], check=True)
    stream, capture = uuid.uuid4().hex, tmp_path / "capture.npz"
    booth = JACK | {"amplifier.stream": stream, "loudspeakers": OUTPUTS}
    study = tiny_restaurant(tmp_path / "study", 6, booth=booth)
    who = starting_with(study, "sustained")
    command = [*AADLAB, "run", give_consent(study, who), "--participant", who]
    with running(command) as refused:
        assert "Run `aadlab calibrate`" in refused.stdout.read()

    readings = dict(zip(OUTPUTS, [66, 61.5, 58, 70, 55, 63.2], strict=False))
    typed = ["loud", *(f"{value} dB".replace(".", ",") for value in readings.values())]
    began = datetime.date.today()
    _, status, noise = calibrate(study, typed)
    assert status == 0
    assert began <= load_booth(study).calibration["front-2"].date <= datetime.date.today()
    assert (noise != 0).sum(axis=1).max() == 1  # one loudspeaker at a time
    # As a meter would have it: how many dB A each output gives at full scale.
    full_scale = {name: readings[name] - decibels(noise[:, OUTPUTS[name] - 1]) for name in readings}
    assert list(full_scale.values()) == pytest.approx([r + 27 for r in readings.values()], abs=0.3)

    folder = study / "sessions" / f"sub-{who}" / "ses-01"
    with rig("loopback_amplifier", stream, capture), running(command) as run:
        begin(run, folder)
        wait_for(lambda: events(folder, "question"))
        press("9", "2", "Return", "Up", "Up", "Return")
        press("KP_1", "KP_0", "KP_0", "KP_Enter", "KP_Home", "KP_Insert", "Return", "Tab")
        press("Return", "1", "5", "0", "Return", "BackSpace", "Return", "x", "0", "Return")
        press("4", "2", "Return", "equal", "H", "eacute", "space", "less", "b", "Return")
        wait_for(lambda: len(events(folder, "answer")) == 9)
        press("Escape")
        assert run.wait(30) == 1

    session = Session(folder)
    assert session.record.equipment.calibrated
    first, second, *_ = session.record.plan.steps[3].questions
    expected = [first.choices[1], second.choices[-2], 100, 70, None, 15, 0, 42, "=Hé <b"]
    assert [answer["value"] for answer in events(folder, "answer")] == expected
    with np.load(capture) as heard:
        sound = heard["sound"]
    starts = set()
    for source in session.record.plan.trials[0].sources:
        talker, output = (
            load_sound(session.sound_file(source.sound))[0],
            sound[:, OUTPUTS[source.loudspeaker] - 1],
        )
        start = correlate(output, talker, "valid", "fft").argmax()
        starts.add(start)
        played = output[start : start + len(talker)]
        speaking = played.reshape(3, 2, SFREQ)[:, source.sound.recording.channel]
        level = 20 * np.log10(a_weighted(speaking.ravel(), SFREQ).std())
        level += full_scale_of(readings[source.loudspeaker], SFREQ)
        assert level == pytest.approx(60 if source.target == "front" else 54.5, abs=0.1)
        played -= played @ talker / (talker @ talker) * talker
    assert len(starts) == 1
    assert np.abs(sound).max() < 1e-5  # nothing else is on any output, at any time


def test_a_reading_above_the_limit_is_refused_and_the_earlier_ones_stay(tmp_path, jack):
    study = tiny_restaurant(tmp_path / "study", booth=JACK)
    said, status, _ = calibrate(study, ["60", "", "91"])
    assert status == 2
    assert '"back-left-1" played at 91 dB A' in said
    assert list(load_booth(study).calibration) == ["front-1"]


def look(display):
    """The time, and for each pane the number of its frame and the colour around it."""
    before = pylsl.local_clock()
    pixels = np.asarray(ImageGrab.grab(xdisplay=display))
    now = (before + pylsl.local_clock()) / 2
    height, width, _ = pixels.shape
    seen = {}
    for place, box in layout(["front", "left", "right"], width / height).items():
        row, centre = pixels[round(height * (0.5 - box.y))], width / 2 + height * box.x
        stripes = (np.arange(10) - 4.5) / 10 * (1 - 2 * BORDER)
        *bits, frame = row[(centre + height * box.width * np.append(stripes, 0.485)).astype(int)]
        number = sum(int(bit[0] > 128) << n for n, bit in enumerate(bits))
        seen[place] = number, ("red", "green", "blue")[frame.argmax()]
    return now, seen


@pytest.mark.alone
def test_videos_follow_the_sound_through_a_stall_and_a_switch(tmp_path, screen, jack):
    stream = uuid.uuid4().hex
    booth = {
        "amplifier.stream": stream,
        "screen.fullscreen": True,
    }
    videos = {f"conversations.talk{n}.video": "materials/a film.mp4" for n in (1, 2, 3)}
    study = tiny_restaurant(tmp_path / "study", 12, videos | {"session.cue": 2}, JACK | booth)
    numbered_video(study / "materials" / "a film.mp4", 12, FPS)
    who = starting_with(study, "switch")
    fit_for_a_person(study, who)
    folder = study / "sessions" / f"sub-{who}" / "ses-01"
    with (
        rig("loopback_amplifier", stream, tmp_path / "capture.npz"),
        running([*AADLAB, "run", study, "--participant", who]) as run,
    ):
        began = begin(run, folder)["time"]
        wait_for(lambda: pylsl.local_clock() > began + 1)
        run.send_signal(signal.SIGSTOP)
        time.sleep(1)
        stalled, after = look(screen), []
        run.send_signal(signal.SIGCONT)
        while len(events(folder, "screen")) < 4:  # until the switch
            after.append(look(screen))
            assert after[-1][0] < began + 12
            time.sleep(0.1)
        switched = look(screen)
        wait_for(lambda: events(folder, "trial_end"))
        press("Escape")
        assert run.wait(30) == 1

    session = Session(folder)
    trial = session.record.plan.trials[0]
    with np.load(tmp_path / "capture.npz") as capture:
        front, stamps, period = capture["sound"][:, 0], capture["stamps"], capture["period"]
    talker = load_sound(session.sound_file(trial.sources[0].sound))[0]
    start = correlate(front, talker, "valid", "fft").argmax()
    np.testing.assert_array_equal(front[start : start + len(talker)], talker)  # it never stalled
    assert not front[:start].any()
    assert events(folder, "trial_end")[0]["dropped_frames"] >= FPS - 2
    near = np.arange(start // period, start // period + 50)
    onset = (stamps[near] + (start - near * period) / SFREQ).min()

    def behind(now, seen):
        return [int((now - onset) * FPS) - number for number, _ in seen.values()]

    assert min(behind(*stalled)) >= FPS - 2
    # A busy computer makes a picture late, and never early. test_deadlines.py holds every frame.
    lags = np.array([behind(*each) for each in after])
    assert np.abs(np.quantile(lags, 0.25, axis=0)).max() <= 1
    for (_, seen), segment in zip((after[0], switched), trial.segments, strict=True):
        for place, (_, colour) in seen.items():
            assert colour == ("green" if place == segment.target else "red")


def test_the_demo_falls_back_on_headphones_where_outputs_are_missing(tmp_path, screen, jack):
    shortened = (
        "from aadlab.app import cli, demo_study; "
        "from aadlab.protocols.restaurant import PROTOCOL;"
        "from aadlab.paradigm.simulation import participant as p;"
        "p.READING_TIME = p.ANSWER_TIME = 0; PROTOCOL.samples['demo'].update({'session.cue': 0.2,"
        "'session.duration': 7.5, 'session.switch_at': 3, 'live.enabled': False, 'seed': 1});"
        "demo_study.DEMO_BOOTH.update("
        "{'sound.device': 'system', 'loudspeakers.front-1': 12}); cli.main()"
    )
    out = tmp_path / "demo"
    with monitoring("jack", 8) as monitor:
        command = [
            sys.executable,
            "-c",
            shortened,
            "demo",
            "--protocol",
            "restaurant",
            "--no-console",
            "--aloud",
            "--out",
            out,
        ]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "rendered for headphones" in (out / "results" / "report.html").read_text(
        encoding="utf-8"
    )
    assert len(events(out / "sessions" / "sub-01" / "ses-01", "answer")) == 8 * 9
    assert list(monitor.sound().any(axis=0)) == [True] * 2 + [False] * 6
