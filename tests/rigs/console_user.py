"""An experimenter who works the real console: SCENARIO STUDY.

Qt stays bound to its first screen, so each scenario needs a process of its own. With SCREENSHOTS
set to a folder, it saves a picture at each stop, and with DARK set it uses a dark theme.
"""

import os
import sys
import time
from pathlib import Path

from PyQt6.QtCore import QSettings, Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QComboBox, QLabel, QMessageBox, QPushButton

from aadlab.app.console.start import open_console
from aadlab.protocols.plan import Question, Questions

Key = Qt.Key
HEALTHY = {"consent": "yes", "age": "23", "native_speaker": "yes", "otoscopy": "yes"}


class User:
    def __init__(self, study):
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(study.parent))
        self.application, self.console = open_console()
        self.study, self.run, self.events, self.faults = study, self.console.run, [], []
        sys.excepthook = lambda *error: (sys.__excepthook__(*error), self.faults.append(error))
        self.run.event_seen.connect(self.events.append)
        self.run.job.failed.connect(self.faults.append)
        if os.environ.get("DARK"):  # as when the desktop turns dark in the evening
            self.application.setPalette(QPalette(QColor("#3a3d42"), QColor("#2b2d31")))
            self.wait(lambda: self.run.order.list.palette().base().color().lightness() < 128)

    def wait(self, condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert not self.faults, self.faults
            assert time.monotonic() < deadline, "nothing happened"
            QTest.qWait(10)
        return result

    def seen(self, name, **facts):
        wanted = {"event": name, **facts}.items()
        return [event for event in self.events if wanted <= event.items()]

    def click(self, button):
        self.wait(button.isEnabled)
        assert button.isVisible()
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def confirm(self, text):
        box = self.wait(
            lambda: [b for b in self.console.findChildren(QMessageBox) if b.isVisible()]
        )[0]
        self.click(next(each for each in box.findChildren(QPushButton) if text in each.text()))

    def type(self, widget, text, enter=False):
        if isinstance(widget, QComboBox):
            widget.setCurrentIndex(widget.findText(text, Qt.MatchFlag.MatchContains))
            assert text in widget.currentText()
            widget.activated.emit(widget.currentIndex())
            return
        if hasattr(widget, "clear"):
            widget.clear()
        QTest.keyClicks(widget, text)
        if enter:
            QTest.keyClick(widget, Key.Key_Return)

    def look(self, name, dialog=None):
        QApplication.sendPostedEvents()  # so that the layout is up to date
        size = self.console.minimumSizeHint().expandedTo(self.console.size())
        assert size.width() <= 1366, name
        assert size.height() <= 700, name  # what a title and a task bar leave of 768
        if folder := os.environ.get("SCREENSHOTS"):
            QTest.qWait(100)  # for the meters and traces to be drawn
            self.hide_the_temporary_folder()
            (dialog or self.console).grab().save(f"{folder}/{name}.png")

    def hide_the_temporary_folder(self):
        lab = str(self.study.parent)
        for label in self.console.findChildren(QLabel):
            label.setText(label.text().replace(lab, "lab"))
        recent = self.console.study.recent
        recent.setItemText(0, recent.itemText(0).replace(lab, "lab"))

    def prepare(self, simulate, answering="participant", pseudonym="01"):
        """From opening the study to its first screen."""
        console, page = self.console, self.console.participant
        console.go("Study")
        console.study.open(self.study)
        self.click(console.study.next)
        assert page.pseudonym.text() == "01"
        self.type(page.pseudonym, pseudonym)
        for name, field in page.fields.items():
            hearing = str(5 * (len(name) % 4)) if name[-1].isdigit() else None
            if (text := HEALTHY.get(name, hearing)) or (
                isinstance(field, QComboBox) and field.count() == 3
            ):
                self.type(field, text or "no")
        assert page.save.isEnabled()
        self.type(page.fields["left_4000"], "30")
        assert not page.save.isEnabled()
        self.type(page.reason, "<b>Pilot</b> only")
        self.look("participant")
        self.click(page.save)
        if simulate:
            self.click(console.ready.simulate)
        self.type(console.ready.answering, answering)
        self.wait(lambda: "Measured" in console.ready.rows["EEG"][1].text())
        self.look("ready")
        self.click(console.ready.next)
        self.click(self.run.start)
        self.wait(lambda: self.seen("screen"))

    def loudest(self):
        levels = self.run.meters.levels()
        return max(levels[name] for name in self.run.meters.loudspeakers)

    def interfere(self):
        """Pause in trial 1, take a note, and have trial 2 repeated once it is over."""
        self.wait(lambda: self.seen("position", trial=1))
        self.wait(lambda: self.loudest() > 30)
        QTest.keyClick(self.run.note, Key.Key_Escape)
        self.wait(lambda: self.run.paused and self.loudest() < 20)
        self.type(self.run.note, "=cough")
        self.click(self.run.add_note)
        self.click(self.run.pause)
        self.wait(lambda: self.seen("position", trial=2))
        self.look("run")
        self.wait(lambda: self.seen("trial_end", trial=2))
        self.click(self.run.repeat)
        self.confirm("Repeat")

    def conclude(self):
        """Correct the first answer, if the plan has questions, and go on to the report."""
        console = self.console
        self.wait(lambda: not console.shared.running, 150)
        console.go("Questionnaires")
        page = console.answers
        self.wait(page.question.text)
        if any(isinstance(step, Questions) for step in self.run.session.record.plan.steps):
            first = page.answers[0]
            other = next(
                n for n, c in enumerate(first.question.choices, start=1) if c != first.value
            )
            self.type(page.entry, str(other), enter=True)
            self.wait(lambda: page.answers[0].source == "entered")
        self.look("questionnaires")
        console.go("Results")
        results = console.results.analysis
        self.click(results.analyse)
        self.click(results.cancel)
        results.decoder.setCurrentIndex(results.decoder.findData("best"))
        self.click(results.analyse)
        results.remarks.setChecked(True)
        results.export_to(self.study / "exported.csv")
        self.wait(lambda: not (results.job.busy or results.exporting.busy))
        self.look("results")
        assert "with best" in results.headline.text(), results.notes.toPlainText()
        assert results.open.isEnabled()
        console.go("Study")
        progress = console.study.progress
        self.wait(lambda: progress.rowCount() and progress.item(0, 6).text().startswith("finished"))
        self.look("study")

    def simulated(self):
        self.prepare(simulate=True)
        self.interfere()
        view, live = self.run.attention, self.run.session.live.enabled
        assert view.isVisible() == view.job.busy == live
        self.conclude()
        if live:  # a replay, since a busy computer may starve the training of so short a session
            from aadlab.app.live.pacing import for_a_window

            self.run.session.live_output.unlink(missing_ok=True)
            self.console.go("Run")
            view.job.start(for_a_window, self.run.session.folder, 0)
            self.wait(lambda: not view.job.busy)
            assert [(v.trial, v.second) for v in view.plot.verdicts] == [
                (4, 2),
                (4, 3),
                (4, 4),
            ]
            self.look("live")

    def spoken(self):
        """With a real card and amplifier. Every answer is typed at the console."""
        self.prepare(simulate=False, answering="spoken")
        mirror, handled = self.run.mirror, [None]
        keys = {"choice": "2", "rating": "75", "text": "=A1 <i>", "words": "0152"}

        def answer():
            if (shown := mirror.shown) is handled[0] or mirror.entry or self.run.paused:
                return
            handled[0] = shown
            if isinstance(shown, Question):
                assert self.console.focusWidget() is mirror
                self.type(
                    mirror, keys[shown.form] + ("5" if shown.form == "words" else ""), enter=True
                )
            elif shown and "space bar" in shown.text:
                QTest.keyClick(mirror, Key.Key_Space)

        wait = self.wait
        self.wait = lambda condition, seconds=90: wait(lambda: answer() or condition(), seconds)
        self.interfere()
        self.conclude()

    def whole_session(self):
        """A participant goes through it, with the keyboard in the console's window."""
        self.prepare(simulate=False)
        levels = self.console.ready.rows["levels"][1].text()
        assert "dB A on" in levels and self.run.levels.text() == f"{levels}."
        mirror, handled = self.run.mirror, None
        volume_keys = [Key.Key_Up, Key.Key_Up, Key.Key_Up, Key.Key_Return]
        while self.console.shared.running:
            self.wait(
                lambda last=handled: mirror.shown is not last or not self.console.shared.running
            )
            handled = shown = mirror.shown
            if isinstance(shown, Question) and shown.form == "slider":
                while volume_keys:
                    QTest.keyClick(mirror, volume_keys.pop(0))
            elif isinstance(shown, Question):
                QTest.keyClick(mirror, Key.Key_Tab)
            elif shown and shown.picture == "text" and not shown.attend:
                QTest.keyClick(mirror, Key.Key_Space)
            elif shown and shown.attend and self.seen("trial_start"):
                self.look("levels")
        assert self.run.outcome == "finished"

    def shared_keyboard(self):
        """The participant's keys arrive wherever the experimenter has last clicked."""
        console, run = self.console, self.run
        self.prepare(simulate=False)
        for n in (1, 2):
            self.wait(lambda n=n: len(self.seen("screen")) == n)
            QTest.keyClick(console.menu, Key.Key_Space)
        self.wait(lambda: self.seen("trial_start"))
        self.click(run.skip)
        self.wait(lambda: self.seen("question"))
        self.look("late-skip", console.findChild(QMessageBox))
        self.type_on(console.findChild(QMessageBox), "1")
        self.confirm("Skip")
        self.wait(lambda: self.seen("late_order") and len(self.seen("question")) == 2)
        console.go("Ready?")
        console.go("Run")
        self.type_on(console.menu, "2")
        self.wait(lambda: len(self.seen("question")) == 3)
        self.type_on(console.menu, "73")
        self.wait(lambda: len(self.seen("question")) == 4)
        assert not run.note.isEnabled() and run.isVisible()
        self.look("question")
        console.go("Questionnaires")
        self.wait(console.answers.entry.isEnabled)
        self.type_on(console.answers.entry, "41")
        self.wait(lambda: len(self.seen("answer")) == 4)
        console.go("Run")
        self.click(run.pause)
        self.wait(run.note.isEnabled)
        self.type_on(run.note, "55")
        run.end()
        self.wait(lambda: not console.shared.running)
        console.shared.update(answering="paper")
        console.study.open(self.study.with_name("other"))
        assert console.shared.answering == "participant"
        assert "participant" in console.ready.answering.currentText()

    def type_on(self, widget, text):
        QTest.keyClicks(widget, text)
        QTest.keyClick(widget, Key.Key_Return)

    def killed(self):
        """Gives one answer. The test then kills us."""
        self.prepare(simulate=False, answering="spoken")
        for n in (1, 2):
            self.wait(lambda n=n: len(self.seen("screen")) == n)
            QTest.keyClick(self.run.mirror, Key.Key_Space)
        self.wait(lambda: self.seen("question"))
        self.look("question")
        self.type(self.run.mirror, "1", enter=True)
        self.wait(lambda: self.seen("answer"))
        print("answered", flush=True)
        self.wait(lambda: False)

    def alarmed(self):
        """The test stops the amplifier."""
        self.prepare(simulate=False)
        print("running", flush=True)
        self.console.go("Results")
        self.wait(lambda: "The EEG has stopped" in self.console.alarm.label.text())
        assert self.console.alarm.isVisible()
        self.console.go("Run")
        self.look("alarm")
        self.console.close()
        self.confirm("Cancel")
        assert self.console.isVisible() and not self.seen("session_end")
        self.console.close()
        self.confirm("Stop and close")
        self.wait(lambda: not self.console.isVisible())

    def resuming(self):
        """The session that "alarmed" has stopped."""
        console = self.console
        console.study.open(self.study)
        self.wait(console.study.progress.rowCount)
        console.study.progress.selectRow(0)
        self.click(console.study.resume)
        self.click(console.ready.next)
        self.click(self.run.start)
        self.wait(lambda: self.seen("screen"))
        self.run.end()
        self.wait(lambda: not console.shared.running)

    def off_screen(self):
        """A study with a simulated session, on a computer that may have no sound card."""
        console = self.console
        console.study.open(self.study)
        self.wait(console.study.progress.rowCount)
        console.go("Booth")
        step = console.booth.steps["Amplifier"]
        console.booth.tabs.setCurrentWidget(step)
        self.wait(lambda: not step.job.busy)
        self.type(step.mains, "60")
        console.booth.tabs.setCurrentWidget(step := console.booth.steps["Certificate"])
        assert "skipped" in step.page.toPlainText()
        assert self.study.name in step.page.toPlainText()
        for title in console.pages:
            console.go(title)
            assert not console.grab().isNull()
        results = console.results.analysis
        self.click(results.analyse)
        self.wait(lambda: not results.job.busy, 200)
        assert "accuracy" in results.headline.text(), results.notes.toPlainText()

    def plugged_in(self):
        """A simulated study whose paradigm leaves a file when it runs. A decoder lies beside it."""
        console, ran = self.console, self.study / "ear_swap.py.ran"
        page, results = console.study, console.results.analysis

        def asked():
            return any(box.isVisible() for box in console.findChildren(QMessageBox))

        page.open(self.study)
        self.look("consent", self.wait(lambda: console.findChild(QMessageBox)))
        self.confirm("Cancel")
        page.show_tab("Settings")
        self.confirm("Cancel")
        for title, job in (
            ("Materials", console.materials.bench.job),
            ("Ready?", console.ready.job),
        ):
            console.go(title)
            self.confirm("Cancel")
            assert not job.busy
        console.go("Results")
        results.decoder.add_file(self.study.with_name("my_decoder.py"))
        self.click(results.analyse)
        self.confirm("Run it")
        self.wait(lambda: not results.job.busy, 200)
        assert "with LaggedRidge" in results.headline.text(), results.notes.toPlainText()
        self.look("own-decoder")
        assert not (ran.exists() or page.settings.editors)

        console.go("Study")
        self.confirm("Run it")
        self.type(self.wait(lambda: page.settings.editors)["interval",], "2", enter=True)
        self.look("own-settings")
        console.go("Ready?")
        assert ran.exists() and console.ready.job.busy and not asked()
        with (self.study / "ear_swap.py").open("a") as file:
            file.write("# changed\n")
        page.open(self.study)
        self.confirm("Cancel")
        page.create_in(self.study.with_name("second"), self.study / "ear_swap.py")
        self.confirm("Run it")
        self.wait(lambda: console.shared.folder.name == "second")
        assert not asked()

    def setting_up(self):
        """A new restaurant, with the files that lie beside its folder."""
        page = self.console.study
        self.look("empty")
        self.type(page.protocol, "restaurant")
        page.create_in(self.study)
        self.wait(page.tabs.isEnabled)
        self.click(page.fill)
        self.wait((materials := self.console.materials).tabs.isEnabled)
        self.type(materials.use, "not used")
        materials.add(sorted(self.study.parent.glob("*.wav")))
        self.wait(lambda: materials.recordings.waveform.shape)
        self.look("recordings")
        self.console.go("Study")
        page.show_tab("Settings")
        editors = self.wait(lambda: page.settings.editors)
        self.type(editors["stories", "first", "file"], "a.wav")
        self.type(editors["sound", "back"], "200", enter=True)
        assert "Not saved" in page.settings.status.text()
        self.type(editors["sound", "back"], "52,5", enter=True)
        self.type(editors["conversations",], "New one", enter=True)
        pair = self.wait(lambda: editors.get(("conversations", "new-one", "talkers")))
        self.type(pair.findChild(QComboBox), "b.wav")
        self.look("materials")
        page.show_tab("Booth settings")
        self.wait(lambda: "found" in page.status.text())
        self.type(page.booth.editors["sound", "device"], "system")
        self.type(page.booth.editors["amplifier", "stream"], os.environ["STREAM"])
        self.type(page.booth.editors["loudspeakers", "front-1"], "7")
        self.look("booth")
        page.show_tab("Loudspeakers")
        speakers = page.loudspeakers
        speakers.table.selectRow(2)
        self.click(speakers.play)
        self.confirm("Yes, play")
        self.wait(lambda: "playing" in speakers.status.text())
        self.type(speakers.reading, "61,5", enter=True)
        self.wait(lambda: "61.5 dB A" in speakers.table.item(2, 2).text())
        self.look("loudspeakers")
        self.console.go("Ready?")
        self.wait(lambda: self.console.ready.checks)
        assert "too little material" in self.console.ready.rows["materials"][1].text()
        assert not self.run.start.isEnabled()
        self.look("not-ready")


def work_through(user, scenario):
    try:
        getattr(user, scenario)()
        assert not user.faults
    finally:
        sys.excepthook = sys.__excepthook__
        user.run.end()
        user.console.shared.running = False
        user.console.close()


if __name__ == "__main__":
    work_through(User(Path(sys.argv[2])), sys.argv[1])
