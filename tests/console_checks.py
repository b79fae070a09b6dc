"""Run a scenario of an experimenter at the console, and check what a whole one has stored."""

import json
import subprocess
import sys

import pandas as pd

from aadlab.analysis.io.session_trials import recorded_trials
from aadlab.protocols.session import Session
from aadlab.protocols.session.answers import read_answers

from processes import RIGS
from support import events

USER = [sys.executable, RIGS / "console_user.py"]


def work(scenario, study, user=USER):
    done = subprocess.run([*user, scenario, study], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return study / "sessions" / "sub-01" / "ses-01"


def check_what_is_stored(study, folder, n_answers):
    intake = json.loads((folder.parent / "intake.jsonl").read_text())
    assert intake["failed"] == ["Audiogram, left ear: above 25 dB HL at 4000 Hz"]
    assert (intake["reason"], intake["values"]["age"]) == ("<b>Pilot</b> only", "23")
    assert [event["text"] for event in events(folder, "note")] == ["=cough"]
    assert events(folder, "session_end")[0]["outcome"] == "finished"
    session = Session(folder)
    complete = [event["trial"] for event in events(folder, "trial_end") if event["complete"]]
    assert complete == [1, 2, *range(2, len(session.record.plan.trials) + 1)]
    paused, *others = recorded_trials(session)
    assert len(paused.holes) == 1
    assert len(others) == len(complete) - 2
    assert (study / "results" / "report.html").is_file()
    assert "order=repeat" in (log := session.log.read_text()) and "cough" not in log
    answers = read_answers(session)
    assert len(answers) == n_answers
    if n_answers:
        assert all(answer.values for answer in answers)
        first = pd.read_csv(study / "exported.csv", encoding="utf-8-sig").iloc[0]
        assert [first["earlier"], first["value"]] == answers[0].values
        assert first["value"] == pd.read_csv(study / "results" / "answers.csv")["value"][0]
    return session
