"""Every command that writes: over a user's file, through a link, on a full disk, killed, and twice.

`run`, `record` and `timing` need a booth. Their files are tested in tests/paradigm.
"""

import json
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from random import Random
from unittest import mock

import pandas as pd
import pytest
import soundfile

from aadlab.protocols.files.disk import is_scratch
from aadlab.protocols.study.rows import read_rows, take_row

from media import babble
from processes import RIGS, running
from public_sets import write_dtu
from support import aadlab, files_in
from tiny_studies import simulate_as, tiny_study

POSIX = pytest.mark.skipif(sys.platform != "linux", reason="it needs links, fork and limits")
SESSION = "study/sessions/sub-01/ses-01"
# Each with a file that it writes. Where there are several, it is the one that comes last.
NEW_OUTPUTS = {
    "analyze study --out paper": "paper/report.html",
    f"replay {SESSION} --out live.csv": "live.csv",
    "export study --bids bids": "bids/dataset_description.json",
    "pack study new.zip": "new.zip",
    "preview study --participant 01 --trial 1 --out trial.wav": "trial.wav",
    "tag story.wav tagged.wav --depth 70": "tagged.wav",
    "init new --protocol noise-tagging": "new/study.toml",
    "init new --from old.zip": "new/study.toml",
    "import dtu downloads": "downloads/trials.csv",
    "certificate study": "study/booth-certificate.html",
}
CHANGES = {
    "analyze study": "study/results/report.html",
    "exclude study --participant 02 --reason asleep": "study/exclusions.csv",
    "trim study left-story --start 1": "study/study.toml",
    "add study story.wav --as unused": "study/materials/story.wav",
    "replace study --participant 02 --by 09": "study/counterbalancing.json",
    f"attach {SESSION} raw.xdf": f"{SESSION}/attached/01/raw.xdf",
}
COMMANDS = NEW_OUTPUTS | CHANGES


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """A lab whose results are older than its exclusions, with a cache that has the new ones."""
    lab = tmp_path_factory.mktemp("files")
    settings = {"counterbalance": {"order": True}, "analysis.response": 0.2, "live.enabled": True}
    study = tiny_study(lab / "study", 4, settings, {"sound.sample_rate": 8000})
    for participant in ("01", "02"):
        simulate_as(study, participant)
        take_row(study, participant, int(participant))
    aadlab("analyze", study)
    aadlab("exclude", study, "--participant", "01", "--trial", 1, "--reason", "cough")
    aadlab("analyze", study, "--out", lab / "new results")
    shutil.rmtree(lab / "new results")
    aadlab("pack", study, lab / "old.zip")
    shutil.copy(next(study.glob("sessions/sub-01/*/*.xdf")), lab / "raw.xdf")
    soundfile.write(lab / "story.wav", babble(2, seed=9), 16_000)
    write_dtu(lab / "downloads")
    return lab


@pytest.fixture
def lab(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(examples, tmp_path / "lab"))
    return folder


@pytest.mark.parametrize("command", NEW_OUTPUTS)
def test_a_user_s_file_is_not_replaced(lab, command):
    (mine := lab / NEW_OUTPUTS[command]).parent.mkdir(exist_ok=True)
    shutil.copy("raw.xdf", mine)
    before = files_in(lab)
    assert "overwrites nothing" in aadlab(*command.split(), status=2).err
    assert files_in(lab) == before


@POSIX
@pytest.mark.parametrize("target", ["raw.xdf", "nothing yet"])
@pytest.mark.parametrize("command", NEW_OUTPUTS)
def test_nothing_is_written_through_a_link(lab, command, target):
    (link := lab / NEW_OUTPUTS[command]).parent.mkdir(exist_ok=True)
    link.symlink_to(lab / target)
    before = files_in(lab)
    aadlab(*command.split(), status=2)
    assert files_in(lab) == before and link.is_symlink()


@POSIX
@pytest.mark.parametrize("name", ["accuracy.csv", "figures"])
def test_a_link_among_the_results_is_refused(lab, name):
    link = lab / "study" / "results" / name
    link.symlink_to(link.rename(lab / name))
    before = files_in(lab)
    assert name in aadlab("analyze", "study", status=2).err
    assert files_in(lab) == before


def test_a_result_that_was_edited_is_the_researcher_s_and_the_rest_is_replaced(lab):
    results = lab / "study" / "results"
    (results / "mine.csv").write_text("participant\n02\n")
    table = pd.read_csv(results / "accuracy.csv").assign(remark="look at this")
    table.to_csv(results / "accuracy.csv", index=False)
    before = files_in(lab)
    assert "accuracy.csv, which aadlab did not write" in aadlab("analyze", "study", status=2).err
    assert files_in(lab) == before
    (results / "accuracy.csv").rename(results / "remarks.csv")
    aadlab("analyze", "study")
    assert {"mine.csv", "remarks.csv", "accuracy.csv"} <= set(files_in(results))


def test_the_results_folder_holds_one_analysis(lab):
    aadlab("analyze", "study", "--method", "default", "--method", "best")
    assert "patterns.csv" in files_in(lab / "study" / "results")
    aadlab("exclude", "study", "--participant", "02", "--reason", "asleep")
    aadlab("analyze", "study")
    aadlab("analyze", "study", "--out", "fresh")
    assert files_in(lab / "study" / "results") == files_in(lab / "fresh")


def test_a_list_from_elsewhere_vouches_for_no_file_outside_its_folder(lab):
    listing = lab / "study" / "results" / ".aadlab-files.json"
    outputs = json.loads(listing.read_text())
    shutil.copy(listing.with_name("accuracy.csv"), "mine.csv")
    for name in ("../../mine.csv", str(lab / "mine.csv")):
        outputs["outputs"]["results"][name] = outputs["outputs"]["results"]["accuracy.csv"]
    listing.write_text(json.dumps(outputs))
    aadlab("analyze", "study")
    assert Path("mine.csv").is_file()


@contextmanager
def room_for(n_bytes):
    """The kernel refuses to let any file grow beyond that."""
    import resource

    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, usual[1]))
    try:
        with mock.patch("sys.dont_write_bytecode", True):  # Python would keep half a file
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@POSIX
@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_changes_nothing(lab, command):
    before = files_in(lab)
    with room_for(4000 if command.startswith(("analyze", "export", "import")) else 60):
        message = aadlab(*command.split(), status=2).err
    assert "room" in message or "full" in message
    assert files_in(lab) == before and not any(map(is_scratch, lab.rglob("*")))


@pytest.fixture(scope="module")
def killer():
    options = {"stdin": subprocess.PIPE, "stderr": None}
    with running([sys.executable, RIGS / "killer.py"], **options) as process:
        assert process.stdout.readline() == "ready\n"

        def run(folder, *commands):
            """Each is (the change at which it is killed, its words)."""
            split = [(fatal, command.split()) for fatal, command in commands]
            print(json.dumps([str(folder), split]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield run


def sizes(lab):
    """A seed or a date may differ between two runs, and so may the length of a seed."""
    return {name: pytest.approx(len(data), abs=3) for name, data in files_in(lab).items()}


def is_as_in(files, lab):
    return {name: len(data) for name, data in files.items()} == sizes(lab)


@POSIX
@pytest.mark.parametrize("command", COMMANDS)
def test_a_kill_leaves_the_old_or_the_new_and_a_second_try_finishes(
    examples, tmp_path, killer, command
):
    finished, last = shutil.copytree(examples, tmp_path / "lab"), COMMANDS[command]
    ((status, n_changes),) = killer(finished, (0, command))
    assert status == 0
    old, new, rng = files_in(examples), files_in(finished), Random(command)
    late = range(max(1, n_changes - 40), n_changes + 1)  # where the files get their names
    for number, fatal in enumerate([rng.randint(1, n_changes), *rng.sample(late, 2)]):
        lab = shutil.copytree(examples, tmp_path / str(number) / "lab")
        assert killer(lab, (fatal, command))[0][0] in (-9, 0)
        if (left := files_in(lab)) != old and not is_as_in(left, finished):
            # Killed between two renames: whole files of one run, and not the one that vouches.
            assert last not in left
            assert left.items() <= old.items() or left.items() <= new.items()
        if not is_as_in(left, finished) or left == old:
            assert killer(lab, (0, command))[0][0] == 0
            assert is_as_in(files_in(lab), finished)
            assert not [
                path for path in lab.rglob("*") if is_scratch(path) and "cache" not in path.parts
            ]


@POSIX
@pytest.mark.parametrize("command", [each for each in COMMANDS if not each.startswith("attach")])
def test_two_at_once_give_one_whole_output(examples, tmp_path, killer, command):
    alone, lab = (shutil.copytree(examples, tmp_path / name / "lab") for name in "ab")
    killer(alone, (0, command))
    statuses = sorted(status for status, _ in killer(lab, (0, command), (0, command)))
    assert statuses in ([0, 0], [0, 2])
    assert is_as_in(files_in(lab), alone)


@POSIX
def test_changes_at_once_are_all_kept(lab, killer):
    commands = [f"exclude study --participant 02 --trial {n} --reason r" for n in (1, 2, 3, 4)]
    commands += [f"replace study --participant 0{n} --by 1{n}" for n in (1, 2)]
    commands += [f"attach {SESSION} raw.xdf"] * 2
    assert {status for status, _ in killer(lab, *((0, each) for each in commands))} == {0}
    assert aadlab("exclude", "study").out.count("02, ses-01, trial") == 4
    assert read_rows(lab / "study").replaces == {"11": "01", "12": "02"}
    assert len(list(lab.glob("study/sessions/sub-01/ses-01/attached/*/raw.xdf"))) == 2


@POSIX
def test_after_a_kill_a_second_withdrawal_leaves_nothing(examples, tmp_path, killer):
    command, finished = (
        "forget study --participant 01 --yes",
        shutil.copytree(examples, tmp_path / "a"),
    )
    ((status, n_changes),) = killer(finished, (0, command))
    assert status == 0 and not list(finished.glob("study/sessions/sub-01"))
    for fatal in Random(0).sample(range(1, n_changes), 25):
        lab = shutil.copytree(examples, tmp_path / str(fatal))
        killer(lab, (fatal, command))
        killer(lab, (0, command))
        assert files_in(lab) == files_in(finished), fatal
        assert not list(lab.glob("study/cache/results/*")) + list(
            lab.glob("study/results/*.*[!kn]")
        )
        shutil.rmtree(lab)


@POSIX
def test_a_simulation_that_is_killed_or_runs_twice_spoils_no_session(lab, killer):
    command, before = "simulate study --participants 1", files_in(lab)
    ends = killer(lab, (0, command), (0, command))
    assert 0 in {status for status, _ in ends} <= {0, 2}
    for fatal in Random(0).sample(range(1, max(n for _, n in ends)), 3):
        killer(lab, (fatal, command))
    assert before.items() <= files_in(lab).items()
    for record in lab.glob("study/sessions/*/*/session.json"):
        sounds = json.loads(record.read_bytes())["sounds"].values()
        assert all((record.parent / "sounds" / f"{name}.flac").is_file() for name in sounds)
