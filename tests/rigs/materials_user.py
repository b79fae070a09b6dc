"""Someone who prepares a study in the real console, and opens no text editor: PARADIGM STUDY.

The recordings lie in the folder "podcasts", beside the study's.
"""

import json
import sys
from pathlib import Path

from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLineEdit

from console_user import User, work_through

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Preparer(User):
    def create(self, paradigm, settings):
        """And then drop the folder of podcasts on the Materials page."""
        study, self.page = self.console.study, self.console.materials
        self.tab, self.podcasts = self.page.recordings, self.study.with_name("podcasts")
        self.type(study.protocol, paradigm)
        study.create_in(self.study)
        self.wait(study.tabs.isEnabled)
        study.show_tab("Settings")
        editors = self.wait(lambda: study.settings.editors)
        editors["live", "enabled"].click()  # it has tests of its own
        for name, text in settings.items():
            self.type(editors[tuple(name.split("."))], text, enter=True)
        assert study.settings.status.text().startswith("Saved"), study.settings.status.text()
        study.show_tab("Booth settings")
        study.search.cancel()
        self.type(study.booth.editors["simulation", "channels"], "16")
        study.booth.editors["screen", "fullscreen"].click()
        study.show_tab("Progress")
        self.click(study.fill)
        self.settle()
        self.look(f"{paradigm}-empty")
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(self.podcasts))])
        actions = Qt.DropAction.CopyAction | Qt.DropAction.MoveAction
        QApplication.sendEvent(self.page, QDragEnterEvent(QPoint(9, 9), actions, data, LEFT, PLAIN))
        QApplication.sendEvent(self.page, QDropEvent(QPointF(9, 9), actions, data, LEFT, PLAIN))
        self.settle()
        assert "broken.m4a cannot be read" in self.page.status.toPlainText()

    def settle(self):
        self.wait(lambda: self.page.tabs.isEnabled() and not self.page.bench.is_locked)

    def select(self, name):
        names = [each.entry.name for each in self.page.bench.inventory.recordings]
        self.tab.table.selectRow(names.index(name))
        self.wait(lambda: self.tab.waveform.shape)

    def drag(self, start, end):
        waveform = self.tab.waveform
        first, last = (QPoint(round(waveform.x_of(time)), 20) for time in (start, end))
        QTest.mousePress(waveform, LEFT, PLAIN, first)
        QTest.mouseRelease(waveform, LEFT, PLAIN, last)

    def fill_in(self, grid, down, texts):
        for across, text in texts.items():
            grid.setCurrentCell(down, across)
            if grid.state() != grid.State.EditingState:
                grid.editItem(grid.currentItem())
            editor = self.wait(lambda: [e for e in grid.findChildren(QLineEdit) if e.isVisible()])[
                0
            ]
            editor.setText(text)
            QTest.keyClick(editor, Qt.Key.Key_Return)
            self.wait(lambda t=text, a=across: grid.rows[down].get(grid.columns[a]) == t)

    def ask(self, editor, question, at=None):
        self.click(editor.add)
        self.fill_in(editor.grid, len(editor.grid.rows) - 1, {0: question, 1: "yes", 2: "no"})
        if at is not None:
            self.drag(at, at)
            self.click(editor.stamp)

    def see_the_session(self, name):
        self.wait(lambda: self.page.bench.is_idle)
        self.tab.details.setCurrentIndex(0)
        assert not any(need.missing for need in self.page.bench.inventory.needs)
        assert self.page.bench.plan, self.page.bench.problems
        self.page.tabs.setCurrentWidget(self.tab)
        self.look(f"{name}-needs")
        self.page.tabs.setCurrentWidget(self.page.session)
        self.look(f"{name}-session")

    def rehearse(self):
        self.prepare(simulate=True)
        self.wait(lambda: not self.console.shared.running, 300)
        assert self.run.outcome == "finished"

    def noise_tagging(self):
        quick = {"tags.depths": "70", "session.rest": "0", "practice.duration": "2"}
        self.create("noise-tagging", quick)
        for name in ("left-story", "right-story"):
            self.select(name)
            self.drag(2, 6)
            self.click(self.tab.keep)
            self.settle()
        self.wait(lambda: self.tab.waveform.played[0] > 1)
        self.click(self.tab.play)
        self.confirm("Yes, play")
        assert 1.9 <= self.wait(lambda: self.tab.waveform.playhead) <= 6.1
        self.look("noise-tagging-trimmed")
        QTest.keyClick(self.tab.table, Qt.Key.Key_Escape)
        self.wait(lambda: not self.tab.play.job.busy)

        self.page.tabs.setCurrentWidget(phrases := self.page.phrases)
        phrases.text.setPlainText("请听两个故事。\n\nבהצלחה")
        self.click(phrases.store)
        self.wait(lambda: phrases.table.currentRow() == 1)
        self.look("instructions")
        self.see_the_session("noise-tagging")
        session = self.page.session
        self.click(session.headphones)
        self.confirm("Yes, play")
        self.wait(lambda: "Playing" in session.state.text())
        self.click(session.stop)
        self.wait(lambda: not session.job.busy)
        assert not (self.study / "sessions").exists()
        self.rehearse()

        study = self.console.study
        self.console.go("Study")
        study.tabs.setCurrentWidget(study.balance)
        self.click(study.balance.replace)
        self.confirm("Replace")
        self.wait(lambda: study.balance.tables[0][1].rowCount() == 2)
        self.look("balance")
        study.pack_to(self.study.with_name("study.zip"))
        self.wait(lambda: "no session" in study.status.text())
        study.create_from(self.study.with_name("study.zip"), self.study.with_name("second"))
        self.wait(lambda: self.console.shared.folder.name == "second")

    def restaurant(self):
        quick = {"switch_at": "1", "duration": "2", "cue": "0,5", "shortest_break": "0"}
        settings = {f"session.{key}": text for key, text in (quick | {"reuse": "any"}).items()}
        settings |= {"questions.per_trial": "1", "practice.duration": "2"}
        self.create("restaurant", settings | {"matrix.count": "5", "matrix.training": "1"})
        self.select("talk-1")
        self.tab.details.setCurrentWidget(turns := self.tab.turns)
        self.wait(turns.propose.isEnabled)
        truth = json.loads(self.podcasts.with_name("truth.json").read_text())
        for start, end, talker in truth["marks"]:
            self.drag(start, end)
            self.click(turns.talkers[talker])
        self.click(turns.propose)
        self.settle()
        self.wait(lambda: len(self.tab.waveform.turns or ()) > len(truth["marks"]))
        self.drag(truth["change"] - 0.2, truth["change"] + 0.2)
        self.click(turns.both)
        self.look("restaurant-turns")
        self.drag(truth["change"] - 1, truth["change"] + 9)
        self.click(self.tab.keep)
        self.settle()
        self.select("talk-2")
        self.tab.length.setValue(9)
        self.click(self.tab.cut)
        self.settle()
        self.tab.details.setCurrentWidget(self.tab.questions)
        for each in self.page.bench.inventory.recordings:
            self.select(each.entry.name)
            self.ask(self.tab.questions, f"Was it about {each.entry.name}?")
        self.look("restaurant-questions")

        self.page.tabs.setCurrentWidget(matrix := self.page.matrix)
        matrix.add(sorted(self.podcasts.with_name("sentences").iterdir()))
        self.settle()
        for down in range(5):
            self.fill_in(matrix.grid, down, {1: f"Anna has {down} red cups"})
        self.look("restaurant-matrix")
        self.type(self.page.use, "matrix noise")
        self.page.add([self.podcasts.with_name("hiss.m4a")])
        self.settle()
        self.see_the_session("restaurant")
        self.rehearse()

    def listening(self):
        settings = {"part1.duration": "5", "part3.duration": "4", "practice.duration": "3"}
        for part in ("part2a", "part2b"):
            schedule = {"duration": "5", "block": "3", "arithmetic": "2", "question": ""}
            settings |= {f"{part}.{key}": text for key, text in schedule.items()}
        self.create("listening", settings | {"analysis.folds": "3", "analysis.windows": "1"})
        self.tab.details.setCurrentWidget(self.tab.questions)
        for part in ("part1", "part2a", "part2b"):
            self.select(f"story-of-{part}")
            self.ask(self.tab.questions, "क्या यह कहानी थी?", at=1)
        self.look("listening-questions")
        self.page.tabs.setCurrentWidget(reading := self.page.reading)
        self.wait(reading.text.isEnabled)
        reading.text.setPlainText("اقرأ هذا النص بهدوء. " * 90)
        self.ask(reading.questions, "هل قرأت؟")
        self.wait(lambda: not reading.unsaved.isActive())
        self.look("listening-text")
        self.see_the_session("listening")
        self.simulated()


if __name__ == "__main__":
    work_through(Preparer(Path(sys.argv[2])), sys.argv[1].replace("-", "_"))
