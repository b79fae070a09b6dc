"""Live decoding beside a running session."""

import sys

import psutil
import pylsl
import pytest

from aadlab.analysis.live.replay import replay
from aadlab.paradigm.sessions import simulated_listener
from aadlab.protocols.session import Session, journal

from processes import RIGS, running, wait_for
from support import events
from tiny_studies import tiny_study


@pytest.mark.alone
@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's priorities and zombies")
@pytest.mark.slow
def test_its_output_is_on_lsl_is_stored_equals_a_replay_and_its_death_costs_nothing(
    tmp_path, monkeypatch
):
    monkeypatch.delenv("DISPLAY", raising=False)
    settings = {"live.enabled": True, "tags.depths": [0, 50], "session.cue": 0.5}
    booth = {"simulation.strength": 10, "simulation.sample_rate": 1024, "sound.device": "none"}
    study = tiny_study(tmp_path / "study", 7, settings, booth)
    folder = study / "sessions" / "sub-01" / "ses-01"
    command = "run", study, "--participant", "01", "--simulate"
    with running([sys.executable, RIGS / "patient_participant.py", *command]) as run:
        (stream,) = pylsl.resolve_byprop("name", "aadlab-attention", timeout=60)
        inlet = pylsl.StreamInlet(stream)
        pushed = [inlet.pull_sample(timeout=60) for _ in range(5)]
        session = Session(folder)
        wait_for(lambda: len(journal.read(session.live_output)) >= 5)
        (live,) = [child for child in psutil.Process(run.pid).children() if child.children()]
        (trainer,) = live.children()
        assert trainer.nice() > live.nice() > 0
        live.kill()
        wait_for(lambda: not trainer.is_running() or trainer.status() == psutil.STATUS_ZOMBIE)
        said = run.stdout.read()
        assert run.wait() == 0
    assert "Live decoding has stopped. The recording goes on." in said
    assert [end["complete"] for end in events(folder, "trial_end")] == [True] * 4
    assert session.record.simulated == simulated_listener(session.booth, 1, "01")

    stored, again = journal.read(session.live_output), list(replay(session, study / "cache"))
    assert len(stored) == len(again)
    assert [(line["trial"], line["second"]) for line in stored[:5]] == [(3, n) for n in range(2, 7)]
    for line, verdict, (sample, stamp) in zip(stored[:5], again[:5], pushed, strict=True):
        assert [*sample, stamp] == pytest.approx([line["tracking"], line["band"], line["time"]])
        assert verdict.r == pytest.approx(line["r"], abs=0.002)
