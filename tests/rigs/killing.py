"""Kill parts of a simulated session at random moments, resume it, and see that all is there."""

import sys
import time
from collections import Counter
from contextlib import suppress

import psutil
import pylsl

from aadlab.analysis.io.formats.xdf import read_streams
from aadlab.analysis.io.session_trials import recorded_trials
from aadlab.protocols.session import Session
from aadlab.protocols.session.answers import read_answers
from aadlab.protocols.session.resuming import is_finished

from processes import part_of, running, wait_for
from support import events
from tiny_studies import tiny_restaurant

VICTIMS = ("display", "audio", "recorder", "everything")
BRISK = (
    "from aadlab.app import cli; from aadlab.paradigm.simulation import participant as p;"
    "p.READING_TIME = p.ANSWER_TIME = 0.1; cli.main()"
)


def make_study(folder):
    return tiny_restaurant(folder, 2.2, booth={"sound.device": "system", "sound.block_size": 2048})


class Ordeal:
    def __init__(self, study, participant):
        self.folder = study / "sessions" / f"sub-{participant}" / "ses-01"
        self._command = [sys.executable, "-c", BRISK, "run", study, "--simulate"]
        self._command += ["--participant", participant]

    @property
    def over(self):
        return (self.folder / "session.json").exists() and is_finished(Session(self.folder))

    def kill(self, victim, delay):
        """Returns the seconds of EEG that it cost. A negative `delay` strikes during the start."""
        before = len(events(self.folder, "session_start"))
        with running(self._command + (["--resume"] if self.folder.parent.exists() else [])) as run:
            if delay >= 0:
                wait_for(lambda: len(events(self.folder, "session_start")) > before)
            time.sleep(abs(delay))
            family = [runner := psutil.Process(run.pid), *runner.children(recursive=True)]
            recording = len(events(self.folder, "session_start")) > before and not self.over
            part = part_of(runner, victim) if recording else None
            killed = pylsl.local_clock()
            for process in family if victim == "everything" else [part or runner]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            said = run.stdout.read()  # which ends with the last process that shares it
            assert "Traceback" not in said, said
            assert run.wait(30) != 0 or self.over
            assert not part or "--resume" in said or self.over, said
            wait_for(lambda: not any(map(_alive, family)), 10)
        if not recording or self.over:
            return 0.0
        eeg = read_streams(max(self.folder.glob("*.xdf")))[0]
        began = events(self.folder, "session_start")[-1]["time"]
        return max(0.0, killed - max([began, *(times[-1] for times, _ in eeg.read())]))

    def finish(self):
        """Each trial was played to its end once, and each question answered once."""
        if not self.over:
            with running(
                self._command + (["--resume"] if self.folder.parent.exists() else [])
            ) as run:
                said = run.stdout.read()
                assert run.wait() == 0, said
        session = Session(self.folder)
        numbers = [trial.number for trial in session.record.plan.trials]
        ends = Counter(end["trial"] for end in events(self.folder, "trial_end") if end["complete"])
        assert ends == Counter(numbers)
        assert {len(answer.values) for answer in read_answers(session)} == {1}
        trials = list(recorded_trials(session))
        assert [trial.plan.number for trial in trials] == numbers
        assert all(trial.sound_times[-1] > trial.plan.duration - 0.25 for trial in trials)
        assert [path.name for path in self.folder.parent.glob("ses-*")] == ["ses-01"]


def _alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
