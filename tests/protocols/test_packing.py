"""Sharing a study with a second lab."""

import json
import zipfile

import pytest

from plugin_support import TELLING_EAR_SWAP, swap_study
from support import aadlab
from tiny_studies import change, tiny_restaurant

AS_NEW = {"practice.duration": 2, "counterbalance": {"order": True, "material": True}}


@pytest.fixture
def packed(study, tmp_path):
    aadlab("pack", study, tmp_path / "study.zip")
    return tmp_path / "study.zip"


@pytest.mark.slow
def test_a_second_lab_gets_the_same_plans_and_nobody_s_data(tmp_path):
    study = tiny_restaurant(tmp_path / "study", 2, AS_NEW)
    aadlab("simulate", study, "--participants", 1)
    aadlab("replace", study, "--participant", "sim01", "--by", "secret")
    (study / "answers.csv").write_text("secret")
    (study / "elsewhere").mkdir()
    (study / "materials" / "story1.wav").rename(study / "elsewhere" / "é.wav")
    change(study / "study.toml", {"stories.story1.file": "elsewhere/é.wav"})
    aadlab("pack", study, tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        tops = {name.split("/")[0] for name in archive.namelist()}
    assert tops == {"study.toml", "intake.toml", "materials", "elsewhere", "aadlab-pack.json"}
    assert b"secret" not in (tmp_path / "a.zip").read_bytes()
    aadlab("init", tmp_path / "second", "--from", tmp_path / "a.zip")
    for participant in ("01", "02", "P7"):
        ours, theirs = (
            aadlab("plan", folder, "--participant", participant, "--json").out
            for folder in (study, tmp_path / "second")
        )
        assert ours == theirs
    assert (tmp_path / "second" / "booth.toml").is_file()
    assert "overwrites nothing" in aadlab("init", study, "--from", tmp_path / "a.zip", status=2).err


def test_unpacking_runs_no_code_and_says_that_there_is_some(tmp_path):
    aadlab("pack", swap_study(tmp_path / "study", TELLING_EAR_SWAP), tmp_path / "a.zip")
    out = aadlab("init", tmp_path / "second", "--from", tmp_path / "a.zip").out
    assert "ear_swap.py. It is a program" in out
    assert not (tmp_path / "second" / "ear_swap.py.ran").exists()


def test_a_material_outside_the_study_is_named(study, tmp_path):
    (study / "materials" / "story-1.wav").rename(tmp_path / "outside.wav")
    change(study / "study.toml", {"stories.left": "../outside.wav"})
    assert "outside.wav cannot be packed" in aadlab("pack", study, tmp_path / "a.zip", status=2).err
    assert not (tmp_path / "a.zip").exists()


def repack(path, changes, listed=True):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["aadlab-pack.json"])
    if listed:
        manifest["files"] = dict.fromkeys(changes, "0") | manifest["files"]
    files |= {"aadlab-pack.json": json.dumps(manifest)} | changes
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)


def refusal(packed):
    before = sorted(packed.parent.rglob("*"))
    message = aadlab("init", packed.parent / "new" / "study", "--from", packed, status=2).err
    assert sorted(packed.parent.rglob("*")) == before
    return message


@pytest.mark.parametrize(
    "name",
    [
        *("../evil", "materials/../../evil", "/evil", "C:/evil", "..\\evil", "materials/a:b"),
        *("materials/NUL.wav", "materials/.. /evil", "sessions/sub-01/x", "cache/sounds/x"),
        *("booth.toml", "Study.TOML"),
    ],
)
def test_an_archive_that_would_write_elsewhere_is_refused_whole(packed, name):
    repack(packed, {name: b"x"})
    assert "would be written outside" in refusal(packed)


@pytest.mark.parametrize(
    ("changes", "listed", "words"),
    [
        ({"materials/story-1.wav": b"x"}, True, "its hash differs"),
        ({"materials/more.wav": b"x"}, False, "does not match its own list"),
        ({"study.toml/x": b"x"}, True, "does not match its own list"),
        ({"aadlab-pack.json": b"[" * 100_000}, False, "is no packed study"),
        ({"aadlab-pack.json": b'{"format": 3, "files": {}}'}, False, "Upgrade"),
    ],
    ids=["changed", "added", "file as folder", "nested", "newer"],
)
def test_an_archive_that_was_altered_is_refused(packed, changes, listed, words):
    repack(packed, changes, listed)
    assert words in refusal(packed)


def test_an_archive_that_would_swell_is_refused_with_the_limit(packed):
    repack(packed, {"materials/zeros": bytes(150 * 10**6)})
    assert "the limit is 100 times its own size" in refusal(packed)


def test_an_archive_that_was_cut_short_is_named(packed):
    packed.write_bytes(packed.read_bytes()[:5000])
    assert "study.zip cannot be unpacked" in refusal(packed)
