"""What the tests share: small studies, the command, and processes that always end."""

import datetime
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import psutil
import pytest
import pyxdf
import soundfile
import tomlkit
from imageio_ffmpeg import get_ffmpeg_exe

from aadlab.app.cli import main
from aadlab.paradigm.acquisition.xdf import XdfWriter
from aadlab.paradigm.sessions import Watcher, open_for_simulation, run_virtual, simulated_listener
from aadlab.paradigm.simulation.virtual import stream_header
from aadlab.protocols.errors import no_progress
from aadlab.protocols.session import journal
from aadlab.protocols.session.intake import load_form, save_intake
from aadlab.protocols.study import create_study, load_booth, save_calibration
from aadlab.protocols.study.booth import Calibration

ROOT = Path(__file__).resolve().parents[1]
RIGS = ROOT / "tests" / "rigs"
AADLAB = [sys.executable, "-m", "aadlab"]
SMALL_BOOTH = {"simulation.channels": 16, "simulation.sample_rate": 250, "screen.fullscreen": False}
LAYERS = ("stimuli", "protocols", "paradigm", "analysis", "app")
BOOTH_LIBRARIES = {"psychopy", "pyglet", "pylsl", "sounddevice", "PyQt6", "pyqtgraph"}
NO_DATA = "it needs the public data set "
JACK_CARD = "system, JACK Audio Connection Kit"
NOT_LIVE = {"live.enabled": False}  # it has tests of its own, and takes seconds to start
NO_PRACTICE = {"practice.duration": 0}  # it has tests of its own too
UNBALANCED = {"counterbalance": {}}
PLAIN = NOT_LIVE | NO_PRACTICE | UNBALANCED


def shared(name):
    """Public data that is not part of the project. `python3 scripts/run.py data` fetches it."""
    import public_data  # of scripts/, which the rigs do not have on their path

    return public_data.find(name) or pytest.skip(f"{NO_DATA}{name.partition('/')[0]}")


def stored(tmp_path, paradigm):
    """A copy of the study that the first release stored."""
    return shutil.copytree(ROOT / "tests" / "stored" / f"format-1-{paradigm}", tmp_path / "study")


def copy_of_the_checkout(folder):
    made = (
        "__pycache__",
        "*.egg-info",
        "aadlab-demo*",
        "build",
        "dist",
        "site",
        "test-data",
        "*-env",
    )
    return shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "tests", *made))


class Done(NamedTuple):
    status: int
    out: str
    err: str


def aadlab(*arguments, status=0):
    """Run the command in this process, and check its exit status."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["aadlab", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    done = Done(ended.value.code, out.getvalue(), err.getvalue())
    assert done.status == status, done
    return done


@contextmanager
def running(command, patience=10, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(patience)
            except subprocess.TimeoutExpired:
                process.kill()


def rig_environment():
    """In which a rig can import the tests' helpers."""
    paths = filter(None, [str(RIGS.parent), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def like_hardware(process):
    """A real amplifier or sound card never waits for our processor, so its stand-in goes first.

    Where the system allows no higher priority, it stays as it is.
    """
    if sys.platform != "linux":
        return
    with suppress(psutil.Error, OSError):
        for each in (parent := psutil.Process(process.pid), *parent.children(recursive=True)):
            for thread in each.threads():  # each has a priority of its own
                with suppress(ProcessLookupError):
                    os.setpriority(os.PRIO_PROCESS, thread.id, -10)


@contextmanager
def rig(name, *arguments):
    """A program of tests/rigs, once it has said that it is ready."""
    command = [sys.executable, RIGS / f"{name}.py", *arguments]
    # It may have a long recording to save as it ends.
    with running(command, patience=120, stderr=None, env=rig_environment()) as process:
        assert process.stdout.readline() == "ready\n"
        like_hardware(process)
        yield process


@contextmanager
def jack_server(period, synchronous=True, n_outputs=8):
    """Gives the variables that lead to it.

    A synchronous one waits for a late buffer. The other runs as a lab's would, in real time.
    """
    with _jack_name() as name, _run_jack(name, period, synchronous, n_outputs) as variables:
        yield variables


@contextmanager
def _jack_name():
    """JACK has room for eight names, and only a namesake frees that of a crashed server."""
    import fcntl

    for name in (f"aadlab-test-{os.getuid()}-{number}" for number in count()):
        with (Path(tempfile.gettempdir()) / f"{name}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield name
            return


@contextmanager
def _run_jack(name, period, synchronous, n_outputs):
    variables = {"JACK_DEFAULT_SERVER": name, "JACK_NO_AUDIO_RESERVATION": "1"}
    server = ["jackd", "-n", name, "-t", "2000", *(["-r", "-S"] if synchronous else ["-R"])]
    card = ["-d", "dummy", "-r", "48000", "-p", period, "-P", n_outputs, "-C", "8", "-m"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with running([*server, *card], env=os.environ | variables, **quiet) as process:
        waiting = ["jack_wait", "-s", name, "-n", f"{name}-wait", "-w", "-t", "20"]
        subprocess.run(waiting, check=True, capture_output=True)
        like_hardware(process)
        yield variables | {"JACK_PID": str(process.pid)}


def part_of(runner, role):
    """The session's "audio" or "recorder" process."""
    for child in runner.children():
        with suppress(psutil.Error):
            if role == "audio" and any("portaudio" in part.path for part in child.memory_maps()):
                return child
            if role == "recorder" and any(f.path.endswith(".xdf") for f in child.open_files()):
                return child
    return None


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"nothing happened in {seconds} s"
        time.sleep(0.02)
    return result


def wait_to_grow(path, n_bytes=1):
    size = path.stat().st_size
    wait_for(lambda: path.stat().st_size >= size + n_bytes)


def events(session, name):
    return [event for event in journal.read(session / "journal.jsonl") if event["event"] == name]


def press(*keys):
    """Real key presses, on the participant's window."""
    window = ["search", "--sync", "--name", "aadlab participant", "windowfocus", "--sync"]
    subprocess.run(["xdotool", *window], check=True, timeout=30)
    subprocess.run(["xdotool", "key", "--delay", "40", *keys], check=True, timeout=30)


@contextmanager
def another_program(screen):
    """Its window has the keyboard."""
    from Xlib import X, display

    with closing(display.Display(screen)) as connection:
        window = connection.screen().root.create_window(0, 0, 50, 50, 0, X.CopyFromParent)
        window.map()
        connection.sync()
        window.set_input_focus(X.RevertToNone, X.CurrentTime)
        assert connection.get_input_focus().focus.id == window.id
        yield


def take_part(run, journal_file):
    """Press the space bar at each text, and leave each question unanswered."""
    handled, deadline = 0, time.monotonic() + 300
    while run.poll() is None:
        assert time.monotonic() < deadline
        shown = [e for e in journal.read(journal_file) if e["event"] in ("screen", "question")]
        if len(shown) > handled:
            handled, last = len(shown), shown[-1]
            if last["event"] == "question" or last["picture"] == "text":
                press("Tab" if last["event"] == "question" else "space")
        time.sleep(0.05)


def babble(seconds, sfreq=16_000, seed=0):
    """Noise that comes in syllables, with no long pause."""
    rng = np.random.default_rng(seed)
    times = np.arange(round(seconds * sfreq)) / sfreq
    beats = np.arange(0, seconds + 1, 0.08)
    loudness = np.interp(times, beats, 0.1 + rng.random(len(beats)) ** 2)
    return 0.1 * loudness * rng.uniform(-1, 1, len(times))


def change(path, changes):
    """Set values such as "session.rest" in a TOML file."""
    document = tomlkit.parse(path.read_text(encoding="utf-8"))
    for name, value in changes.items():
        *tables, key = name.split(".")
        table = document
        for step in tables:
            table = table[step]
        table[key] = value
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


def tiny_study(folder, seconds=4, study=None, booth=None):
    """A noise-tagging study with two depths, in a booth that is quick to simulate."""
    create_study(folder, "noise-tagging")
    for number in (1, 2):
        path = folder / "materials" / f"story-{number}.wav"
        soundfile.write(path, babble(seconds, seed=number), 16_000)
    quick = {"seed": 1, "tags.depths": [0, 100], "session.rest": 1, "analysis.windows": [1]}
    change(folder / "study.toml", quick | PLAIN | (study or {}))
    change(folder / "booth.toml", SMALL_BOOTH | (booth or {}))
    return folder


def give_calibration(study, device=JACK_CARD, readings=None, **facts):
    """Of every loudspeaker. With the usual reading, a sound of 60 dB A plays as it is stored."""
    facts = {"dbfs": -27, "device": device, "date": datetime.date.today()} | facts
    for name, output in load_booth(study).loudspeakers.items():
        reading = (readings or {}).get(name, 60)
        save_calibration(study, name, Calibration(reading=reading, output=output, **facts))
    return study


def give_consent(study, participant="01"):
    save_intake(study, participant, load_form(study), {"consent": "yes"}, "a test")
    return study


def fit_for_a_person(study, participant="01"):
    """On JACK."""
    return give_consent(give_calibration(study), participant)


def real_talkers():
    """Six, at 16 kHz."""
    folders = sorted(path for path in shared("speech").iterdir() if path.is_dir())
    return [
        np.concatenate([soundfile.read(file)[0] for file in sorted(folder.iterdir())])
        for folder in folders
    ]


def files_in(folder):
    """Each with its content, apart from the cache and from what is hidden."""
    files = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    shown = (name for name in files if not any(p[0] == "." or p == "cache" for p in name.parts))
    return {name.as_posix(): (folder / name).read_bytes() for name in shown}


def simulate_as(folder, participant):
    """A simulated session under an ID of one's choice. Gives its folder."""
    study, booth = open_for_simulation(folder, no_progress)
    listener = simulated_listener(booth, study.settings.seed, participant)
    return run_virtual(study, booth, participant, listener, Watcher()).session.folder


def dialogue(seconds, seed=0, sfreq=16_000):
    """(samples, 2): two talkers who take turns of a second."""
    speech = babble(seconds, sfreq, seed)
    first = np.arange(len(speech)) // sfreq % 2 == 0
    return np.column_stack([speech * first, 0.3 * speech * ~first])


def tiny_restaurant(folder, seconds=4, study=None, booth=None, n_conversations=3):
    """With stereo conversations "talk1" and up, and two questions on each material."""
    create_study(folder, "restaurant")
    sounds = {f"story{n}": babble(seconds, seed=100 + n) for n in (1, 2)}
    sounds |= {f"talk{n}": dialogue(seconds, seed=n) for n in range(1, n_conversations + 1)}
    for name, audio in sounds.items():
        soundfile.write(folder / "materials" / f"{name}.wav", audio, 16_000)
    rows = [f"{name},On {name}: {n}?,yes,no,maybe\n" for name in sounds for n in (1, 2)]
    table = "material,question,right,wrong 1,wrong 2\n" + "".join(rows)
    (folder / "materials" / "questions.csv").write_text(table)
    files = {name: f"materials/{name}.wav" for name in sounds}
    quick = {
        "seed": 1,
        "matrix.training": 0,
        "session.duration": seconds,
        "session.switch_at": seconds / 2,
        "session.cue": 0.5,
        "session.reuse": "any",
        "session.shortest_break": 1,
        "analysis.window": 1,
        "analysis.windows": [1],
        "stories": {name: {"file": file} for name, file in files.items() if "story" in name},
        "conversations": {
            name: {"talkers": [file]} for name, file in files.items() if "talk" in name
        },
    }
    change(folder / "study.toml", quick | PLAIN)
    change(folder / "study.toml", study or {})
    change(folder / "booth.toml", SMALL_BOOTH | (booth or {}))
    return folder


def numbered_video(path, seconds, fps=25):
    """Each frame shows its number in ten stripes, white for 1, from the lowest bit on."""
    bits = np.arange(round(seconds * fps))[:, None] >> np.arange(10) & 1
    frames = (255 * bits).astype(np.uint8).repeat(32, axis=1)[:, None].repeat(180, axis=1)
    raw = ["-f", "rawvideo", "-pix_fmt", "gray", "-s", "320x180", "-r", str(fps), "-i", "-"]
    tone = ["-f", "lavfi", "-i", f"sine=duration={seconds}"]  # which must never be heard
    command = [get_ffmpeg_exe(), "-v", "error", *raw, *tone, "-pix_fmt", "yuv420p", str(path)]
    subprocess.run(command, input=frames.tobytes(), check=True)


def tiny_listening(folder, study=None, booth=None):
    """Part 2 has 6 s of arithmetic from 2 s on, and then a question block."""
    create_study(folder, "listening")
    for number, seconds in enumerate((2, 14, 14, 8), start=1):
        soundfile.write(
            folder / "materials" / f"story-{number}.wav", babble(seconds, seed=number), 16_000
        )
    (folder / "materials" / "text.txt").write_text("Word after word. " * 150)
    rows = [
        "part1,One?,yes,no,1",
        "part2a,Two?,yes,no,9",
        "part2b,Three?,yes,no,9",
        "part3,Four?,yes,no,",
    ]
    table = "\n".join(["material,question,right,wrong 1,time", *rows])
    (folder / "materials" / "questions.csv").write_text(table)
    schedule = {"block": 6, "arithmetic": [2], "question": [8]}
    quick = {f"{part}.{key}": schedule[key] for part in ("part2a", "part2b") for key in schedule}
    quick |= {"seed": 1, "part1.duration": 0, "session.cue": 0.5}
    change(folder / "study.toml", quick | PLAIN | (study or {}))
    change(folder / "booth.toml", SMALL_BOOTH | (booth or {}))
    return folder


def rewrite(path, change):
    """`change` gets the EEG's times and values, and the markers as (time, event)."""
    eeg, markers = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    labels = [c["label"][0] for c in eeg["info"]["desc"][0]["channels"][0]["channel"]]
    listed = [
        (t, json.loads(x))
        for t, (x,) in zip(markers["time_stamps"], markers["time_series"], strict=True)
    ]
    times, values, listed = change(eeg["time_stamps"], eeg["time_series"].copy(), listed)
    path.unlink()
    writer = XdfWriter(path)
    writer.add_stream(stream_header(eeg["info"]["name"][0], "EEG", 250, "float32", labels))
    writer.add_stream(stream_header("aadlab-markers", "Markers", 0, "string", ["m"]))
    writer.numbers(1, times, values)
    writer.strings(
        2, np.array([t for t, _ in listed]), [[json.dumps(e).encode()] for _, e in listed]
    )
    writer.close()
