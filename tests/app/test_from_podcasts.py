"""From an empty folder and some podcasts to a finished session, in the real console alone."""

import json
import sys
from itertools import pairwise

import pytest

from aadlab.protocols.files.turn_files import read_turns
from aadlab.protocols.session import Session
from aadlab.protocols.study import load_study
from aadlab.stimuli.noise import speech_shaped_noise

from console_checks import check_what_is_stored, work
from conversations import SFREQ, conversation, share_right, talkers
from media import encode
from processes import RIGS
from support import events, shared

PREPARER = [sys.executable, RIGS / "materials_user.py"]


@pytest.fixture
def talk(tmp_path):
    """Fills the folder of podcasts. Gives the first conversation, with its true turns."""
    voices = [voice[: 25 * SFREQ] for voice in talkers(shared("speech")).values()]
    talks = [conversation(pair, seed=1) for pair in (voices[1:5:3], voices[2:4])]
    for name in ("podcasts", "sentences"):
        (tmp_path / name).mkdir()
    encode(tmp_path / "podcasts" / "Story 1.m4a", voices[0], SFREQ, "-ar", 44_100, "-ac", 2)
    encode(tmp_path / "podcasts" / "Story 2.mp4", voices[5])
    encode(tmp_path / "podcasts" / "Talk 1.mp4", talks[0].audio)
    encode(tmp_path / "podcasts" / "Talk 2.m4a", talks[1].audio[: 22 * SFREQ])
    (tmp_path / "podcasts" / "broken.m4a").write_bytes(bytes(1000))
    for n in range(5):
        encode(tmp_path / "sentences" / f"{n}.m4a", voices[5][(n + 1) * SFREQ :][: SFREQ + 800])
    encode(tmp_path / "hiss.m4a", speech_shaped_noise(3, SFREQ, -27))
    truth = {"marks": talks[0].marks, "change": talks[0].turns[-2].start}
    (tmp_path / "truth.json").write_text(json.dumps(truth))
    return talks[0]


def finished(folder):
    assert events(folder, "session_end")[0]["outcome"] == "finished"
    assert events(folder, "practice_end")
    plan = Session(folder).record.plan
    assert len(events(folder, "trial_end")) >= len(plan.trials)
    return plan


@pytest.mark.parametrize("server", [("pulseaudio", 2)], indirect=True)
def test_noise_tagging(tmp_path, screen, server, talk):
    plan = finished(work("noise-tagging", tmp_path / "study", PREPARER))
    files = [trial.sources[0].sound.recording.file for trial in plan.trials]
    assert [file.partition("#t=")[0] for file in files] == [
        "materials/Story 1.m4a",
        "materials/Story 2.mp4",
    ]
    assert all(3 < trial.duration <= 4.1 for trial in plan.trials)
    assert plan.steps[0].text.startswith("请听")
    assert load_study(tmp_path / "second").plan("01") == plan


def test_the_restaurant(tmp_path, screen, talk):
    plan = finished(work("restaurant", tmp_path / "study", PREPARER))
    settings = load_study(tmp_path / "study").settings
    assert list(settings.conversations) == ["talk-1", "talk-2", "talk-2-2"]
    split = settings.conversations["talk-1"]
    assert split.video == split.file != "materials/Talk 1.mp4"
    turns = read_turns(tmp_path / "study" / split.turns)
    assert share_right(talk, turns) > 0.95
    assert any(a.end - b.start > 0.3 for a, b in pairwise(turns))
    assert {len(trial.sources) for trial in plan.trials if trial.condition == "sustained"} == {4}
    assert [step.kind for step in plan.steps[1:3]] == ["practice", "matrix"]


def test_listening_and_on_to_its_report(tmp_path, screen, talk):
    study = tmp_path / "study"
    plan = finished(folder := work("listening", study, PREPARER))
    check_what_is_stored(study, folder, n_answers=4)
    assert plan.trials[-1].screens[-1].task.pages[0].startswith("اقرأ")
