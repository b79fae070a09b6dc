"""A researcher who reviews a trial table and then a study in the real console: STUDY TABLE."""

import shutil
import sys
from pathlib import Path

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

from console_user import User, work_through


class ReviewingUser(User):
    def exclude(self, kind, reason):
        review = self.console.results.review
        n_before = review.listed.rowCount()
        self.type(review.reason, reason)
        self.click(review.buttons[kind])
        self.wait(lambda: review.listed.rowCount() > n_before)

    def show_trial(self, row):
        browser = self.console.results.review.browser
        self.wait(lambda: browser.trials.rowCount() > row)
        browser.trials.selectRow(row)
        self.wait(lambda: browser.trial)

    def review(self):
        page, left = self.console.results, Qt.MouseButton.LeftButton
        review, browser, view = page.review, page.review.browser, page.review.browser.view
        self.console.go("Results")
        page.choose(Path(sys.argv[2]))
        page.tabs.setCurrentWidget(review)
        self.show_trial(1)
        assert [browser.flags.item(row, 1).text() for row in (0, 1)] == ["flat", "artefact"]
        browser.flags.selectRow(1)
        assert 5.4 < view.stretch[0] < 6 < view.stretch[1] < 7
        start, stop = (
            QPoint(round(view.x_of(view.start + t)), round(view.y_of(2))) for t in (1, 2)
        )
        QTest.mouseClick(view, left, pos=start)
        self.click(review.buttons["channel"])
        assert "reason first" in review.status.text()
        self.exclude("channel", "<i>Loose</i>")
        QTest.mousePress(view, left, pos=start)
        QTest.mouseMove(view, stop)
        QTest.mouseRelease(view, left, pos=stop)
        self.exclude("stretch", "Cough")
        self.exclude("participant", "By mistake")
        review.listed.selectRow(2)
        self.click(review.undo)
        self.wait(lambda: review.listed.rowCount() == 2)
        self.look("review")
        page.tabs.setCurrentWidget(page.analysis)
        self.click(page.analysis.edit)
        editor = page.analysis.editor
        for name, text in {
            "window": "2",
            "windows": "2",
            "shrinkage": "0,1",
            "peaks": "N1 0.1-0.2",
        }.items():
            self.type(editor.form.editors["analysis", name], text)
            editor.form.editors["analysis", name].editingFinished.emit()
        self.look("settings of a table", editor)
        editor.accept()
        page.analysis.encoding.setChecked(True)
        self.click(page.analysis.analyse)
        self.wait(page.analysis.open.isEnabled)
        assert "exclusions.csv is applied" in page.analysis.notes.toPlainText()
        self.look("table results")
        page.tabs.setCurrentWidget(page.planning)
        self.click(page.planning.plan)
        assert "their accuracy from 2 s" in self.wait(page.planning.answer.toPlainText)
        self.look("planning")

        self.console.study.open(study := Path(sys.argv[1]))
        self.wait(lambda: str(study) in page.source.text())
        self.console.go("Results")
        page.tabs.setCurrentWidget(review)
        self.show_trial(1)
        self.exclude("trial", "Door")
        self.look("review of a study")

    def withdraw_and_report_a_bug(self):
        console, page = self.console, self.console.study
        self.click(console.about_button)
        self.click(console.about_dialog.copy)
        assert "numpy" in self.application.clipboard().text()
        self.look("about", console.about_dialog)
        console.about_dialog.close()
        console.go("Study")
        assert self.wait(page.progress.rowCount) == 1 and not page.withdraw.isEnabled()
        page.progress.selectRow(0)
        self.look("progress")
        for answer in ("Cancel", "Delete for good"):
            assert any(self.study.glob("sessions/*"))
            self.click(page.withdraw)
            self.confirm(answer)
        self.wait(lambda: "is deleted" in page.status.text() and not page.progress.rowCount())
        assert not any(self.study.glob("sessions/*"))

    def everything(self):
        self.review()
        self.study = shutil.copytree(self.study, self.study.with_name("copy"))
        self.console.study.open(self.study)
        self.withdraw_and_report_a_bug()


if __name__ == "__main__":
    work_through(ReviewingUser(Path(sys.argv[1])), "everything")
    print("done")
