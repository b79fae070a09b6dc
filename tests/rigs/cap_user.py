"""An experimenter who fits a cap before the intake, and loses an electrode later: STUDY."""

import subprocess
import sys
from pathlib import Path

from aadlab.protocols.study import load_booth

from console_user import User, work_through


class CapFitter(User):
    def everything(self):
        rig = Path(__file__).with_name("failing_amplifier.py")
        command = [sys.executable, rig, load_booth(self.study).amplifier.stream]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as amplifier:
            try:
                amplifier.stdout.readline()
                self.fit()
                self.prepare(simulate=False)
                eeg = self.console.shared.eeg
                self.wait(lambda: eeg.states)
                assert not self.console.alarm.isVisible()
                amplifier.stdin.close()
                self.wait(lambda: "stopped giving EEG: Cz." in self.console.alarm.label.text())
                self.look("dead-electrode")
            finally:
                amplifier.kill()

    def fit(self):
        cap = self.console.cap
        self.console.study.open(self.study)
        self.console.go("Cap")
        self.wait(lambda: cap.verdict.text() == "12 of 16 electrodes are good")
        for advice in ("Set mains = 60", "O2: Its offset", "Fp1: It drifts", "Fz and F3: They"):
            assert advice in cap.advice.text(), cap.advice.text()
        self.wait(lambda: len(self.console.shared.eeg.traces) > 500)
        self.look("cap")
        assert not (self.study / "sessions").exists()


if __name__ == "__main__":
    work_through(CapFitter(Path(sys.argv[1])), "everything")
