"""The pinned packages have a wheel for each system and Python that the manual names."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from run import VERSIONS
from support import ROOT

SYSTEMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "macOS on Apple silicon": "aarch64-apple-darwin",
    "macOS on Intel": "x86_64-apple-darwin",
    "Linux": "x86_64-manylinux_2_35",
}


@pytest.mark.skipif(not find_spec("uv"), reason="uv is not installed")
@pytest.mark.parametrize("python", VERSIONS)
@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.slow
def test_every_pin_resolves_without_a_compiler(system, python):
    command = [sys.executable, "-m", "uv", "pip", "compile", "--no-deps", "--only-binary=:all:"]
    command += ["--python", sys.executable, "--python-version", python]
    command += ["--python-platform", SYSTEMS[system], ROOT / "requirements.txt"]
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
    done = subprocess.run(command, capture_output=True, text=True, env=variables)
    if "Failed to fetch" in done.stderr:
        pytest.skip("the package index cannot be reached")
    assert done.returncode == 0, done.stderr
    assert "psychopy-lib==" in done.stdout and ("pycaw==" in done.stdout) == (system == "Windows")


def test_without_liblsl_a_command_says_what_to_install(tmp_path):
    (library := tmp_path / "liblsl.so").write_text("no library")
    variables = os.environ | {"PYLSL_LIB": str(library)}
    command = [sys.executable, "-m", "aadlab", "devices"]
    done = subprocess.run(command, capture_output=True, text=True, env=variables)
    assert done.returncode == 2 and "liblsl, is missing or does not load" in done.stderr
