"""Each way to install runs as the manual has it, and its aadlab works outside the checkout.

Nothing is downloaded. A new environment gets links to the libraries that pip would fetch, and to no
others, so pip fails if the lists of requirements are incomplete.
"""

import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from manual_reader import blocks, result_table
from support import BOOTH_LIBRARIES, ROOT, copy_of_the_checkout, stored

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="it types into bash"),
]
SETUP, OWN_ENVIRONMENT, WHEEL, GIT, ANALYSIS_ALONE = (
    block.code for block in blocks("docs/how-to/install.md")
)


def with_all_they_need(requirements):
    found, todo = {}, [(Requirement(line), "") for line in requirements]
    while todo:
        requirement, extra = todo.pop()
        if not requirement.marker or requirement.marker.evaluate({"extra": extra}):
            package = metadata.distribution(requirement.name)
            for own in {"", *requirement.extras}:
                if (package.name, own) not in found:
                    found[package.name, own] = package
                    todo += [(Requirement(line), own) for line in package.requires or ()]
    return found.values()


def make_environment(line, requirements, checkout):
    """`line` is the manual's, which ends with the environment's name."""
    *_, name = words = line.split()
    subprocess.run([sys.executable, *words[1:], "--without-pip"], cwd=checkout, check=True)
    (site,) = (checkout / name).glob("lib/python*/site-packages")
    for package in with_all_they_need([*requirements, "pip", "setuptools"]):
        for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(package.locate_file(top))
    return site


def shell(lines, folder, status=0):
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0", "PIP_NO_COMPILE": "0"}
    variables = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | offline
    script = f'pip() {{ python -m pip --disable-pip-version-check "$@"; }}\n{lines}'
    done = subprocess.run(
        ["bash", "-e", "-c", script], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_the_simple_way_is_the_one_that_made_this_environment():
    assert SETUP == "python3 scripts/run.py setup\n"
    if Path(sys.prefix) == ROOT / ".venv":
        assert "Ready" in shell(SETUP, ROOT)


def test_from_the_folder_a_wheel_and_a_git_address(tmp_path):
    checkout = copy_of_the_checkout(tmp_path / "checkout")
    committer = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false"
    shell(f"git init --quiet; git add .; git {committer} commit --quiet --message=all", checkout)
    first, activate, *others = OWN_ENVIRONMENT.splitlines()
    needed = [line for line in metadata.requires("aadlab") if "extra" not in line]
    site = make_environment(first, needed, checkout)
    ways = "\n".join(others), WHEEL, GIT.replace("ADDRESS", checkout.as_uri())
    for number, lines in enumerate(ways):
        elsewhere = f"cd ..; aadlab init study-{number} --protocol restaurant --sample"
        where = "python -c 'import aadlab; print(aadlab.__file__)'; pip uninstall --yes aadlab"
        assert str(site / "aadlab") in shell(f"{activate}\n{lines}\n{elsewhere}\n{where}", checkout)
        assert (tmp_path / f"study-{number}" / "materials" / "questions.csv").is_file()


def test_for_analysis_alone(tmp_path):
    checkout = copy_of_the_checkout(tmp_path / "checkout")
    lines = (ROOT / "requirements-analysis.txt").read_text().splitlines()
    first, activate, *others = ANALYSIS_ALONE.splitlines()
    site = make_environment(first, [line for line in lines if line[0].isalpha()], checkout)
    assert not [name for name in BOOTH_LIBRARIES if (site / name).exists()]
    assert "pylsl is not installed" in shell("\n".join([activate, *others]), checkout)

    stored(tmp_path, "noise-tagging")
    uses = """
        aadlab analyze study
        aadlab export study --bids bids
        aadlab inspect study/sessions/sub-sim01/ses-01/recording-01.xdf
        aadlab init new --protocol noise-tagging --sample
    """
    shell(f"{activate}; cd ..{uses}", checkout)
    assert len(result_table(tmp_path / "study" / "results"))
    for command in ("run study --participant 01", "gui"):
        said = shell(f"{activate}; cd ..; aadlab {command}", checkout, status=2)
        assert "which is not installed" in said and "Traceback" not in said
