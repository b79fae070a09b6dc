"""Stops at the console's pages that the manual shows: LAB, a folder with the tutorials' studies."""

import shutil
import sys
from pathlib import Path

from elsewhere import EEG, NAMES, SFREQ, table
from PyQt6.QtWidgets import QMessageBox
from recording_writers import write_brainvision

from aadlab.app.demo_study import create_demo_study

from console_user import User, work_through
from tiny_studies import change


class Photographer(User):
    def everything(self):
        for stop in (self.materials, self.own_paradigm, self.withdrawal, self.review, self.demo):
            self.console.go("Study")
            stop(self.study.parent)

    def materials(self, lab):
        page = self.console.materials
        self.console.study.open(lab / "pilot")
        self.console.go("Materials")
        self.wait(lambda: page.recordings.waveform.shape and page.bench.is_idle and page.bench.plan)
        self.look("materials")
        page.tabs.setCurrentWidget(page.session)
        self.look("session")

    def own_paradigm(self, lab):
        page = self.console.study
        page.open(lab / "trying")
        page.show_tab("Settings")
        self.wait(lambda: ("interval",) in page.settings.editors)
        self.look("own-paradigm")
        page.show_tab("Progress")

    def withdrawal(self, lab):
        page = self.console.study
        page.open(shutil.copytree(lab / "pilot", lab / "studies" / "pilot"))
        self.wait(lambda: page.progress.rowCount() == 2)
        page.progress.selectRow(1)
        self.click(page.withdraw)
        (box,) = self.wait(
            lambda: [box for box in self.console.findChildren(QMessageBox) if box.isVisible()]
        )
        self.look("withdrawal", box)
        self.confirm("Cancel")

    def review(self, lab):
        eeg = EEG * [name != "T7" for name in NAMES]
        eeg[20 * SFREQ :][:16, :7] += 30_000
        (folder := lab / "faulty").mkdir()
        write_brainvision(folder / "eeg.vhdr", NAMES, eeg, SFREQ)
        page = self.console.results
        browser = page.review.browser
        self.console.go("Results")
        page.choose(table(folder, "eeg.vhdr"))
        page.tabs.setCurrentWidget(page.review)
        self.wait(lambda: browser.trials.rowCount() > 1)
        browser.trials.selectRow(1)
        self.wait(lambda: browser.trial and browser.flags.rowCount() > 1)
        self.look("review")

    def demo(self, lab):
        """Some way into its fourth trial, when the live decoder has begun."""
        create_demo_study(study := lab / "aadlab-demo", "noise-tagging")
        change(study / "study.toml", {"seed": 1})
        self.console.study.open(study)
        self.console.shared.update(participant="01", simulate=True)
        self.console.go("Run")
        self.run.begin()
        self.wait(lambda: len(self.seen("position", trial=4)) > 15, 300)
        self.look("console")


if __name__ == "__main__":
    work_through(Photographer(Path(sys.argv[1]) / "pilot"), "everything")
