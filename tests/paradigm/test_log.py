"""The log that a lab sends with a bug report."""

import logging

import pytest

from aadlab.paradigm import runner
from aadlab.paradigm.session_log import SessionLog
from aadlab.paradigm.worker import Worker
from aadlab.protocols.errors import DeviceError
from aadlab.protocols.session import Session

from support import aadlab
from tiny_studies import tiny_restaurant


@pytest.mark.slow
def test_each_session_logs_its_own_steps_and_no_answer(tmp_path):
    study = tiny_restaurant(tmp_path, 2, {"session.switch_at": 1}, {"sound.sample_rate": 8000})
    aadlab("simulate", study, "--participants", 2)
    log = (study / "sessions/sub-sim01/ses-01/aadlab.log").read_text(encoding="utf-8")
    assert log.count("trial_start") == 8 and "outcome=finished" in log and "Python 3" in log
    assert "sim02" not in log and "value=" not in log
    assert not logging.getLogger("aadlab").handlers


def test_an_unforeseen_error_leaves_its_traceback_also_from_another_process(study, monkeypatch):
    monkeypatch.setattr(runner, "play_trial", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        aadlab("simulate", study, "--participants", 1)
    session = Session(study / "sessions/sub-sim01/ses-01")
    with pytest.raises(DeviceError, match="The recorder has failed"), SessionLog() as log:
        logging.getLogger("aadlab.checks").warning("Before the folder was known.")
        log.begin(session)
        Worker("recorder", len)  # which cannot measure the pipe that it is given
    first, second = session.log.read_text(encoding="utf-8").split("Before the folder was known.")
    assert "outcome=failed" in first and "in _perform" in first and "ZeroDivisionError" in first
    assert "in _serve" in second and "TypeError" in second
