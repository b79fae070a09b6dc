"""Real sound servers that the tests start for themselves, and a way to record their outputs."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from unittest import mock

import numpy as np

from processes import RIGS, like_hardware, running, wait_for

SFREQ = 48_000
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
PROGRAMS = {
    "jack": ["jackd"],
    "pulseaudio": ["pulseaudio", "pactl"],
    "pipewire": ["pipewire", "pipewire-pulse", "wireplumber", "dbus-daemon", "pactl"],
}
# Three kinds of card: stereo, surround in Windows' order, and a studio interface's numbered ones.
SURROUND = "front-left,front-right,front-center,lfe,rear-left,rear-right"
CHANNEL_MAPS = {2: "front-left,front-right", 6: SURROUND, 8: ",".join(f"aux{n}" for n in range(8))}
# As on a desktop, where ALSA's default device claims 32 outputs.
ALSA_CONFIGURATION = "pcm.!default { type pulse }\nctl.!default { type pulse }\n"


def pactl(*arguments, check=True):
    done = subprocess.run(["pactl", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0 or not check, done.stderr
    return done.stdout.strip() if done.returncode == 0 else None


def plug_in(name, outputs, description="Booth", **properties):
    """A card appears. Returns the number by which `unplug` removes it."""
    facts = {f"device.{key}": value for key, value in properties.items()}
    facts = " ".join(f"{k}={v}" for k, v in (facts | {"device.description": description}).items())
    shape = f"channels={outputs}", f"channel_map={CHANNEL_MAPS[outputs]}", f"rate={SFREQ}"
    # Unlike a real card, a null sink would hand its monitor sound that it later takes back.
    sink = f"sink_name={name}", f'sink_properties="{facts}"', "format=float32le", "norewinds=1"
    module = pactl("load-module", "module-null-sink", *sink, *shape)
    wait_for(lambda: name in pactl("list", "short", "sinks").split(), 10)
    return module


def unplug(module):
    pactl("unload-module", module)


@contextmanager
def sound_server(kind, outputs):
    """While it runs, this process and its children see one card: "system" on JACK, or "Booth"."""
    with ExitStack() as stack:
        if kind == "jack":
            variables = stack.enter_context(jack_server(2048, n_outputs=outputs))
            stack.enter_context(mock.patch.dict(os.environ, variables))
            yield None
            return
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="aadlab-")))
        socket = home / "pulse" / "native"
        socket.parent.mkdir(mode=0o700)
        (home / "alsa").mkdir()
        (home / "alsa" / "asoundrc").write_text(ALSA_CONFIGURATION)
        folders = ("XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME")
        variables = dict.fromkeys(folders, str(home)) | {"PULSE_SERVER": f"unix:{socket}"}
        stack.enter_context(mock.patch.dict(os.environ, variables))
        start = _start_pulseaudio if kind == "pulseaudio" else _start_pipewire
        start(stack, home)
        wait_for(lambda: socket.exists() and pactl("info", check=False), 20)
        module = plug_in("booth", outputs)
        wait_for(lambda: pactl("get-default-sink", check=False) == "booth", 20)
        yield module


def _start_pulseaudio(stack, home):
    protocol = f"module-native-protocol-unix auth-anonymous=1 socket={home}/pulse/native"
    options = ["-n", "--exit-idle-time=-1", "--use-pid-file=no", "--load", protocol]
    # PulseAudio 16 can abort when a client goes while the sink still has its shared memory.
    options += ["--disable-shm", "--log-level=error"]
    variables = os.environ | {"HOME": str(home), "DBUS_SESSION_BUS_ADDRESS": "disabled:"}
    server = running(["pulseaudio", *options], env=variables, stdout=None, stderr=None)
    like_hardware(stack.enter_context(server))


def _start_pipewire(stack, home):
    # WirePlumber needs a bus, and must leave this computer's real cards and cameras alone.
    bus = f"unix:path={home}/bus"
    enabled = {"main": 'load_module("metadata")\ndevice_defaults.enable()\n', "bluetooth": ""}
    for part, script in enabled.items():
        (folder := home / "wireplumber" / f"{part}.lua.d").mkdir(parents=True)
        (folder / "90-enable-all.lua").write_text(script)
    variables = os.environ | {"HOME": str(home), "DBUS_SESSION_BUS_ADDRESS": bus}
    commands = {
        "bus": ["dbus-daemon", "--session", "--nofork", f"--address={bus}"],
        "pipewire-0": ["pipewire"],
        "": ["wireplumber"],
        "pulse/native": ["pipewire-pulse"],
    }
    for socket, command in commands.items():
        like_hardware(stack.enter_context(running(command, env=variables, **QUIET)))
        wait_for((home / socket).exists, 20)


class Monitor:
    """What has arrived at a card's outputs so far. Its clock is the recording's own."""

    def __init__(self, pipe, outputs):
        self._pipe, self._outputs, self._data = pipe, outputs, bytearray()
        self._lags = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with suppress(ValueError):  # the pipe has been closed
            while data := self._pipe.read(2**16):
                self._data += data
                self._lags.append(time.monotonic() - self.n_frames / SFREQ)

    @property
    def n_frames(self):
        return len(self._data) // (4 * self._outputs)

    def lag(self):
        """The computer's clock less the recording's. A server that stalls loses time for good."""
        first = len(self._lags)
        self.catch_up()
        return min(self._lags[first:])  # sound can arrive late, but never early

    def sound(self, start=0):
        """(frames, outputs), from that frame on."""
        data = self._data[start * 4 * self._outputs : self.n_frames * 4 * self._outputs]
        return np.frombuffer(data, np.float32).reshape(-1, self._outputs)

    def next_sound(self, seconds=0.25):
        """Once what played before has ended. The silence of an underrun is left out."""
        self.catch_up()
        start, wanted = self.n_frames, round(seconds * SFREQ)

        def heard():
            sound = self.sound(start)
            return sound[sound.any(axis=1)][:wanted]

        wait_for(lambda: len(heard()) == wanted, 20)
        return heard()

    def wait_for_silence(self):
        """Fails unless it comes within five seconds of the recording, and lasts for one."""
        latest = self.n_frames + 5 * SFREQ
        self.catch_up(1)
        while self.sound(self.n_frames - SFREQ).any():
            assert self.n_frames < latest + SFREQ, "the sound goes on"
            assert self._reader.is_alive(), "the recording has ended"
            self.catch_up(0.1)

    def catch_up(self, seconds=0.5):
        """Wait for the sound that is still on its way."""
        end = self.n_frames + seconds * SFREQ
        wait_for(lambda: self.n_frames >= end or not self._reader.is_alive())


def decibels(sound):
    """Of each output, in dB FS."""
    return 10 * np.log10(np.mean(np.square(sound, dtype=float), axis=0) + 1e-20)


def sounding(sound):
    """The outputs that are within 60 dB of the loudest."""
    power = np.square(sound, dtype=float).sum(axis=0)
    return list(1 + np.flatnonzero(power > 1e-6 * power.max()))


def recording_command(sink, outputs):
    shape = f"--channels={outputs}", f"--channel-map={CHANNEL_MAPS[outputs]}", f"--rate={SFREQ}"
    raw = "--raw", "--format=float32le", "--no-remix", "--latency-msec=40"
    return ["parec", f"--device={sink}.monitor", *shape, *raw]


@contextmanager
def monitoring(kind, outputs, sink="booth"):
    command = recording_command(sink, outputs)
    if kind == "jack":
        command = [sys.executable, RIGS / "jack_monitor.py", outputs]
    with running(command, text=False, bufsize=0, stderr=subprocess.DEVNULL) as recorder:
        monitor = Monitor(recorder.stdout, outputs)
        wait_for(lambda: monitor.n_frames)
        like_hardware(recorder)
        yield monitor
        monitor.catch_up()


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
    with running([*server, *card], env=os.environ | variables, **QUIET) as process:
        waiting = ["jack_wait", "-s", name, "-n", f"{name}-wait", "-w", "-t", "20"]
        subprocess.run(waiting, check=True, capture_output=True)
        like_hardware(process)
        yield variables | {"JACK_PID": str(process.pid)}
