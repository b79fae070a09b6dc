"""A participant who has no keyboard, and needs large text."""

import json
import subprocess
import sys

import pytest

from aadlab.protocols.study import load_study

from processes import RIGS
from tiny_studies import tiny_party


@pytest.mark.parametrize(("way", "rating"), [("pointer", 75), ("buttons", 70)])
def test_a_whole_session_is_answered_without_a_keyboard(tmp_path, screen, way, rating):
    settings = {"participant_screen.answer_by": way, "participant_screen.large_text": True}
    settings |= {"session.repeats": 1, "session.practice": 1, "questions.per_trial": 1}
    study = tiny_party(tmp_path, 12, settings | {"questions.ratings": ["effort"]})
    rows = "".join(f"voice{n},Which?,one,two,three,2\n" for n in (1, 2))
    header = "material,question,right,wrong 1,wrong 2,time\n"
    (study / "materials" / "questions.csv").write_text(header + rows)
    plan = load_study(study).plan("01")
    assert "space" not in plan.model_dump_json() and "Enter" not in plan.model_dump_json()
    command = [sys.executable, RIGS / "older_participant.py", way, study]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    second_choice = plan.steps[-2].questions[0].choices[1]
    assert json.loads(done.stdout.splitlines()[-1]) == [50, 50, second_choice, rating]
