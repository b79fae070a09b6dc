"""Where the checkout and the tests' data are, the command, and what it leaves on disk."""

import io
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest

from aadlab.app.cli import main
from aadlab.protocols.session import journal

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ("stimuli", "protocols", "paradigm", "analysis", "app")
BOOTH_LIBRARIES = {"psychopy", "pyglet", "pylsl", "sounddevice", "PyQt6", "pyqtgraph"}
NO_DATA = "it needs the public data set "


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


def events(session, name):
    return [event for event in journal.read(session / "journal.jsonl") if event["event"] == name]


def files_in(folder):
    """Each with its content, apart from the cache and from what is hidden."""
    files = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    shown = (name for name in files if not any(p[0] == "." or p == "cache" for p in name.parts))
    return {name.as_posix(): (folder / name).read_bytes() for name in shown}
