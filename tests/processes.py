"""Programs that the tests start, which always end, and ways to wait for them."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

from support import ROOT

RIGS = ROOT / "tests" / "rigs"
AADLAB = [sys.executable, "-m", "aadlab"]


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
