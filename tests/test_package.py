import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata

import pytest
import yaml

from aadlab import __version__
from aadlab.app import doctor
from aadlab.protocols.plugins.names import protocol_names

from support import BOOTH_LIBRARIES, LAYERS, ROOT, aadlab, copy_of_the_checkout


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "aadlab", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", *BOOTH_LIBRARIES}
    assert "analyze" in done.stdout


def test_every_file_that_states_the_version_has_this_one():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == __version__ == aadlab("--version").out.split()[1]
    stated = {
        "CHANGELOG.md": f"## {__version__}",
        "docs/how-to/citing.md": f"Version {__version__}",
        "docs/how-to/install.md": f"aadlab-{__version__}-py3",
    }
    assert [file for file in stated if stated[file] not in (ROOT / file).read_text("utf-8")] == []


def test_analysis_alone_lacks_only_the_booth_s_libraries():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    everything = {re.split("[>=]", line)[0] for line in project["dependencies"] if ";" not in line}
    lines = (ROOT / "requirements-analysis.txt").read_text(encoding="utf-8").splitlines()
    booth = {"psychopy-lib", "pylsl", "pyqt6", "pyserial", "slab", "sounddevice"}
    assert {line for line in lines if line[0].isalpha()} | booth == everything
    assert set(doctor.PACKAGES.split()) == everything


@pytest.mark.slow
def test_the_wheel_is_whole_and_works_outside_the_checkout(tmp_path):
    source, site = copy_of_the_checkout(tmp_path / "source"), tmp_path / "site"
    files = [path for folder in LAYERS for path in (source / folder).rglob("*.*")]
    expected = {f"aadlab/{path.relative_to(source).as_posix()}" for path in files}
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run([*build, source], check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(site)
    top = ("__init__.py", "__main__.py", "examples.py", "py.typed")
    assert packed == expected | {f"aadlab/{name}" for name in top}
    (installed,) = metadata.distributions(path=[str(site)])
    assert sorted(installed.entry_points.select(group="aadlab.protocols").names) == protocol_names()

    program = "import aadlab.app.cli as cli; print(cli.__file__); cli.main()"
    init = ["init", "study", "--protocol", "noise-tagging", "--sample"]
    done = subprocess.run(
        [sys.executable, "-c", program, *init],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.startswith(str(site))
    assert len(list((tmp_path / "study" / "materials").iterdir())) == 2
