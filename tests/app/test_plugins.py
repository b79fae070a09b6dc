"""A lab's paradigm: as a file, as a package, and as a module inside aadlab."""

import hashlib
import json
import shutil

import pandas as pd
import pytest

from aadlab.analysis import read_raw, read_trials
from aadlab.protocols.plugins.trust import agree_to
from aadlab.protocols.study import load_study

from plugin_support import EAR_SWAP, TELLING_EAR_SWAP, install, line_of, swap_study
from support import aadlab
from tiny_studies import change

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    study = swap_study(tmp_path_factory.mktemp("lab") / "study", TELLING_EAR_SWAP)
    aadlab("simulate", study, "--participants", 1)
    (study / "ear_swap.py.ran").unlink()
    return study


@pytest.fixture
def copy(simulated, tmp_path):
    return shutil.copytree(simulated, tmp_path / "moved")


@pytest.mark.slow
def test_init_writes_each_setting_with_its_comment_and_the_file_is_the_study_s_own(tmp_path):
    study = swap_study(tmp_path / "study")
    (tmp_path / "ear_swap.py").unlink()
    text = (study / "study.toml").read_text(encoding="utf-8")
    assert 'protocol = "ear_swap.py"' in text and "interval = 3  # The seconds between two" in text
    assert '# follow = "Listen to the story' in text
    assert "ear_swap.py, 3 trials" in aadlab("check", study).out
    change(study / "study.toml", {"text": {"follow": "Volg de pijl."}, "language": "nl"})
    steps = json.loads(aadlab("plan", study, "--participant", "01", "--json").out)["steps"]
    assert steps[0]["text"] == "Volg de pijl." and "spatie" in steps[0]["prompt"]
    assert not list(study.rglob("__pycache__"))


def test_a_setting_without_a_default_is_asked_for_and_a_missing_sample_is_explained(tmp_path):
    source = EAR_SWAP[: EAR_SWAP.index("LEFT, RIGHT")] + "PROTOCOL = Protocol(EarSwap, make_plan)"
    (file := tmp_path / "bare.py").write_text(source.replace("= Field(default=4, ge=2)", ""))
    refused = aadlab("init", tmp_path / "study", "--protocol", file, "--sample", status=2)
    assert "bare.py has no sample" in refused.err and not (tmp_path / "study").exists()
    aadlab("init", tmp_path / "study", "--protocol", file)
    assert "# n_trials =   # fill this in" in (tmp_path / "study" / "study.toml").read_text("utf-8")
    assert '"n_trials" is missing' in aadlab("check", tmp_path / "study", status=2).err


def test_reading_a_session_never_runs_its_paradigm(copy, tmp_path):
    session = copy / "sessions" / "sub-sim01" / "ses-01"
    aadlab("analyze", copy)
    aadlab("replay", session)
    aadlab("export", copy, "--bids", tmp_path / "bids")
    assert len(read_trials(session)) == 3 and read_raw(session).times[-1] > 18
    assert not (copy / "ear_swap.py.ran").exists()
    assert list((tmp_path / "bids").rglob("*task-earswap_*.vhdr"))
    assert not list((tmp_path / "bids").rglob("*.log"))
    stored = json.loads((session / "session.json").read_bytes())["materials"]["ear_swap.py"]
    assert stored == hashlib.sha256((copy / "ear_swap.py").read_bytes()).hexdigest()

    accuracy = pd.read_csv(copy / "results" / "accuracy.csv")
    assert accuracy.query("method == 'backward'")["accuracy"].item() > 0.75
    (copy / "ear_swap.py").unlink()
    aadlab("analyze", copy)
    alone = session.rename(tmp_path / "ses-01")
    aadlab("analyze", alone)
    for results in (copy / "results", alone / "results"):
        pd.testing.assert_frame_equal(pd.read_csv(results / "accuracy.csv"), accuracy)


def test_the_analysis_follows_study_toml_and_names_a_mistake_s_line(copy):
    change(copy / "study.toml", {"analysis.windows": [2], "analysis.window": 2})
    aadlab("analyze", copy, "--method", "backward")
    assert list(pd.read_csv(copy / "results" / "accuracy.csv")["window_s"]) == [2]
    change(copy / "study.toml", {"analysis.widows": [2]})
    line = line_of((copy / "study.toml").read_text("utf-8"), "widows")
    assert (
        f'line {line}: there is no setting "analysis.widows"'
        in aadlab("analyze", copy, status=2).err
    )


@pytest.mark.slow
def test_a_lone_talker_and_the_paradigm_s_own_analysis_settings_do_not_stop_the_analysis(tmp_path):
    source = EAR_SWAP.replace("target=ear", 'target="both"').replace(
        "class EarSwap(StudySettings):",
        "class Own(Settings):\n    window: float = 1\n    windows: list[float] = [1]\n"
        "    depth: int = 2\n\nclass EarSwap(StudySettings):\n    analysis: Own = Own()",
    )
    study = swap_study(tmp_path / "study", source.replace("Protocol, St", "Protocol, Settings, St"))
    aadlab("simulate", study, "--participants", 1)
    assert "the same stimulus half a trial later" in aadlab("analyze", study).out


@pytest.mark.parametrize(
    ("old", "new", "at", "words"),
    [
        ("    steps = []", "    steps = [", "steps = [", "SyntaxError"),
        (
            "from random import",
            "import no_such_module\nfrom random import",
            "import no_",
            "no_such",
        ),
        ("    steps = []", "    steps = 1 / 0", "1 / 0", "ZeroDivisionError"),
        ("    steps = []", "    raise SystemExit(3)", "SystemExit", "SystemExit"),
        ("    steps = []", "    open('absent.txt')", "absent.txt", "absent.txt"),
        ("duration=study.duration,", "", "trial = Trial(", "duration: Field required"),
        ('phrases("follow")', 'phrases("folow")', "folow", "folow"),
        ("return Plan(steps=steps)", "return steps", "def make_plan", "Return Plan"),
        ("number=number", "number=1", "def make_plan", "two of its trials have one number"),
        ('"swap", target=ear', '"swap", target="both"', "def make_plan", 'target "both"'),
        (", rng: Random)", ")", "def make_plan", "positional arguments"),
        (
            "    left: FileName",
            "    def model_post_init(self, _): self.absent\n    left: FileName",
            "self.absent",
            "AttributeError",
        ),
    ],
)
def test_an_error_in_a_paradigm_names_its_file_and_line(copy, old, new, at, words):
    source = EAR_SWAP.replace(old, new)
    (copy / "ear_swap.py").write_text(source, encoding="utf-8")
    agree_to(copy / "ear_swap.py")
    for command in (["plan", copy, "--participant", "01"], ["simulate", copy, "--participants", 1]):
        message = aadlab(*command, status=2).err
        assert f"{copy / 'ear_swap.py'}, line {line_of(source, at)}: " in message
        assert words in message


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ear-swap.py", 'Did you mean "ear_swap.py"'),
        ("../ear_swap.py", "belongs in the study's folder"),
        ("ear-swap", "name its .py file"),
        ("empty.py", "defines no paradigm"),
    ],
)
def test_a_paradigm_that_cannot_be_loaded_is_explained(copy, name, words):
    (copy / "empty.py").touch()
    agree_to(copy / "empty.py")
    change(copy / "study.toml", {"protocol": name})
    assert words in aadlab("plan", copy, "--participant", "01", status=2).err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_paradigm_s_file_reads_the_same_however_it_was_saved(copy, encoding):
    source = EAR_SWAP.replace("Listen to", "Écoute").replace("\n", "\r\n")
    (copy / "ear_swap.py").write_bytes(source.encode(encoding))
    agree_to(copy / "ear_swap.py")
    assert load_study(copy).plan("01").steps[0].text.startswith("Écoute")


@pytest.mark.slow
def test_an_installed_paradigm_is_found_and_a_broken_one_spoils_no_other(tmp_path, monkeypatch):
    entries = (
        "ear_swap = swap_lab.swap:PROTOCOL\nbroken = swap_lab.broken\nrestaurant = swap_lab.swap"
    )
    modules = {"swap": EAR_SWAP, "broken": "\nimport no_such_module"}
    install(tmp_path / "site", "swap_lab", modules, f"[aadlab.protocols]\n{entries}")
    with monkeypatch.context() as installed:
        installed.syspath_prepend(tmp_path / "site")
        study = swap_study(tmp_path / "study", protocol="Ear Swap")
        aadlab("simulate", study, "--participants", 1)
        for name, words in {"broken": "broken.py, line 2: ", "restaurant": "Several"}.items():
            assert words in aadlab("init", tmp_path / name, "--protocol", name, status=2).err
    assert "no protocol" in aadlab("check", study, status=2).err
    assert "with the backward decoder" in aadlab("analyze", study).out
