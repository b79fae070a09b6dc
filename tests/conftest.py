import atexit
import gc
import os
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import pytest

from aadlab.paradigm.acquisition.streams import keep_on_this_machine

from run import virtual_screen
from sound_servers import PROGRAMS, jack_server, sound_server
from support import NO_DATA, ROOT
from tiny_studies import tiny_study

keep_on_this_machine()  # before any test touches LSL; child processes inherit it
matplotlib.use("agg")  # or pyplot would keep to the screen of whichever test drew first
os.environ["JACK_NO_START_SERVER"] = "1"
os.environ["AADLAB_ACCOUNT_FOLDER"] = account = tempfile.mkdtemp(prefix="aadlab-account-")
atexit.register(shutil.rmtree, account, ignore_errors=True)
os.environ.pop("WAYLAND_DISPLAY", None)  # the tests have a screen of their own
if sys.platform == "linux":  # no test may find the desktop's own sound server
    os.environ["PULSE_SERVER"] = "unix:/nonexistent"

PIPEWIRE_DESKTOP = "/etc/alsa/conf.d/99-pipewire-default.conf"
INSIDE_A_TEST = "PYTEST_CURRENT_TEST" in os.environ  # a run that one of the tests has started
SHARED_STUDIES = {"analysed", "examples", "expected", "first_fold", "simulated", "studies"}
BOOTH_PARTS = {"screen", "jack", "server"}
collect_ignore = ["under_wine"]  # run only when named, as `scripts/run.py test --windows` does


def _needs(program):
    if sys.platform != "linux":
        pytest.skip(f"the test booth is built on {program}, which needs Linux")
    if program == "pulseaudio" and not shutil.which(program) and Path(PIPEWIRE_DESKTOP).exists():
        pytest.skip("PulseAudio cannot be installed beside this desktop's PipeWire")
    if not shutil.which(program):
        pytest.fail(f"{program} is missing. `python3 scripts/run.py test` installs it.")


@pytest.fixture
def study(tmp_path):
    return tiny_study(tmp_path / "study")


@pytest.fixture
def as_if_unshared(monkeypatch):
    """The smallest studies play the same few recordings again and again. This overlooks that."""
    for finder in ("_same_speech", "_same_recordings"):
        monkeypatch.setattr(f"aadlab.analysis.evaluation.sharing.{finder}", lambda trials: ())


@pytest.fixture
def undrawn(monkeypatch):
    """For tests of numbers and words. Turning figures into pictures is half of a small analysis."""
    monkeypatch.setattr("aadlab.analysis.report.page._embed", lambda files, chart: "")


@pytest.fixture
def screen(monkeypatch):
    """A screen of our own, so that no key press reaches the desktop."""
    _needs("Xvfb")
    _needs("xdotool")
    with virtual_screen() as display:
        monkeypatch.setenv("DISPLAY", display)
        yield display


@pytest.fixture
def jack(monkeypatch):
    """A real PortAudio device, "system". Its inputs 9 to 16 return its outputs 1 to 8."""
    _needs("jackd")
    with jack_server(2048) as variables:
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        yield


@pytest.fixture
def server(request):
    """A sound server with one card. Its parameter is the kind, and the number of outputs."""
    kind, outputs = request.param
    for program in PROGRAMS[kind]:
        _needs(program)
    with sound_server(kind, outputs) as module:
        yield SimpleNamespace(kind=kind, outputs=outputs, module=module)


@pytest.hookimpl(wrapper=True, tryfirst=True)  # outside the time-out, since it may have to wait
def pytest_runtest_protocol(item):
    """Tests run side by side, as most wait for sound. One marked `alone` gets the computer."""
    if sys.platform != "linux" or INSIDE_A_TEST:
        return (yield)
    import fcntl

    with open(__file__) as gate, open(ROOT / "tests" / "support.py") as room:  # noqa: PTH123
        fcntl.flock(gate, fcntl.LOCK_EX)  # lest a stream of sharers starve it
        fcntl.flock(room, fcntl.LOCK_EX if item.get_closest_marker("alone") else fcntl.LOCK_SH)
        fcntl.flock(gate, fcntl.LOCK_UN)
        return (yield)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Long tests first, and those that run alone last, so that no worker idles for long."""
    for item in items:
        if SHARED_STUDIES & {*item.fixturenames}:  # on one worker, so that each is made once
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
        if (SHARED_STUDIES | BOOTH_PARTS) & {*item.fixturenames}:
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda t: (bool(t.get_closest_marker("alone")), "screen" not in t.fixturenames))


@pytest.hookimpl(wrapper=True, tryfirst=True)  # so that this follows pytest's own summary
def pytest_terminal_summary(terminalreporter):
    result = yield
    reasons = (str(report.longrepr[2]) for report in terminalreporter.stats.get("skipped", []))
    if missing := Counter(reason.partition(NO_DATA)[2] for reason in reasons if NO_DATA in reason):
        terminalreporter.section("skipped for lack of real speech and EEG", yellow=True)
        for name, count in sorted(missing.items()):
            terminalreporter.line(f"Tests that need the data set {name}: {count}")
        terminalreporter.line("To run them, fetch the data with: python3 scripts/run.py data")
    return result


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage would go through all that the tests have imported
