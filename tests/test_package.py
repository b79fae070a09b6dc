import os
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata

from aadlab.protocols.plugins.names import protocol_names

from support import BOOTH_LIBRARIES, LAYERS, ROOT


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "aadlab", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", *BOOTH_LIBRARIES}
    assert "analyze" in done.stdout


def test_the_wheel_is_whole_and_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    junk = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "aadlab-demo*")
    shutil.copytree(ROOT, source, ignore=junk)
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
