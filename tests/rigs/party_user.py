"""A researcher who sets up the tutorial's study in the real console, and edits no file: STUDY.

Beside the study lies the folder "audiobooks". The study is shortened to trials of 4 s.
"""

import sys
from pathlib import Path

from PyQt6.QtWidgets import QComboBox

from console_user import HEALTHY, work_through
from materials_user import Preparer

DESIGN = {
    "talkers.places": "-60; 60",
    "factors.ratio": "-5; 0; 5",
    "factors.noise": "none; babble",
    "factors.hearing_gain": "on",
    "session.visits": "2",
    "participant_screen.answer_by": "pointer",
}
SHORTENED = {
    "session.repeats": "1",
    "session.duration": "4",
    "session.cue": "0.2",
    "session.practice": "0",
    "session.rest": "1",
    "questions.ratings": "effort",
    "analysis.window": "1",
    "analysis.windows": "1",
}
THRESHOLDS = {"left": "20 25 30 40 50 55 60", "right": "25 30 35 45 50 65 NR"}


class Researcher(Preparer):
    def fill_form(self, form, values):
        for name, text in values.items():
            keys = tuple(name.split("."))
            self.type(self.wait(lambda keys=keys: form.editors.get(keys)), text, enter=True)
        assert form.status.text().startswith("Saved"), form.status.text()

    def see_the_design(self):
        study = self.console.study
        self.console.go("Study")
        study.show_tab("Design")
        tables = self.wait(lambda: study.design.tables)
        return [
            [[t.item(r, c).text() for c in range(t.columnCount())] for r in range(t.rowCount())]
            for t in tables
        ]

    def design(self):
        study = self.console.study
        self.type(study.protocol, "cocktail-party")
        study.create_in(self.study)
        self.wait(study.tabs.isEnabled)
        study.show_tab("Settings")
        self.fill_form(study.settings, DESIGN | {"session.repeats": "5"})
        study.settings.editors["participant_screen", "large_text"].click()
        self.look("party-settings")
        conditions, speech, _ = self.see_the_design()
        assert len(conditions) == 6 and [row[-1] for row in speech] == ["61:00 min"] * 2
        self.look("party-design")
        study.show_tab("Settings")
        study.settings.editors.clear()
        self.fill_form(study.settings, SHORTENED)
        study.settings.editors["live", "enabled"].click()  # it has tests of its own
        study.show_tab("Groups and hearing")
        for group, criteria in (("normal", "highest_mean"), ("loss", "lowest_mean")):
            self.type(study.intake.editors["groups",], group, enter=True)
            self.fill_form(study.intake, {f"groups.{group}.{criteria}": "25"})
        self.fill_form(study.intake, {"groups.loss.asymmetry": "15"})
        self.look("party-groups")

    def materials(self):
        self.page = self.console.materials
        self.tab = self.page.recordings
        self.console.go("Materials")
        self.settle()
        self.page.add([self.study.with_name("audiobooks")])
        self.wait(lambda: len(self.page.bench.inventory.recordings) == 2)
        self.settle()
        *_, passages = self.see_the_design()
        assert [row[-1] for row in passages] == ["1 more"] * 12
        self.console.go("Materials")
        self.settle()
        for story, span, *_ in passages:
            self.select(story)
            start, end = (int(time[-2:]) for time in span.split(" to "))
            self.tab.details.setCurrentWidget(editor := self.tab.questions)
            self.click(editor.add)
            texts = {0: f"Was it {span}?", 1: "yes", 2: "no"}
            texts[editor.grid.columnCount() - 1] = f"{(start + end) / 2}"
            self.fill_in(editor.grid, len(editor.grid.rows) - 1, texts)
        self.wait(lambda: self.page.bench.is_idle and self.page.bench.plan)
        self.look("party-materials")

    def booth(self):
        study, card = self.console.study, self.console.booth.steps["Sound card"]
        self.console.go("Booth")
        self.wait(lambda: card.table.rowCount() and not card.job.busy)
        card.table.selectRow(0)
        self.click(card.use)
        self.wait(lambda: "Saved" in card.status.text() and not card.job.busy)
        card.headphones.click()
        card.inserts.click()
        self.wait(lambda: card.booth.timing.acoustic_delay)
        self.look("party-earphones")
        self.console.go("Study")
        study.show_tab("Booth settings")
        study.search.cancel()
        simulation = {"channels": "16", "strength": "30", "sample_rate": "250"}
        self.fill_form(study.booth, {f"simulation.{name}": x for name, x in simulation.items()})
        self.fill_form(study.booth, {"sound.block_size": "2048"})
        study.booth.editors["screen", "fullscreen"].click()
        study.show_tab("Loudspeakers")
        speakers = study.loudspeakers
        for row, reading in enumerate(("80", "83")):
            speakers.table.selectRow(row)
            self.click(speakers.play)
            if row == 0:
                self.confirm("Yes, play")
            self.wait(lambda: "playing" in speakers.status.text())
            self.type(speakers.reading, reading, enter=True)
            self.wait(lambda r=row, x=reading: f"{x} dB A" in speakers.table.item(r, 2).text())

    def the_day(self):
        console, cap, page = self.console, self.console.cap, self.console.participant
        console.go("Cap")
        self.click(cap.simulate)
        self.wait(lambda: cap.verdict.text() == "16 of 16 electrodes are good")
        self.type(cap.scale, "200")
        assert console.shared.eeg.microvolts == 200
        self.click(cap.next)
        answers = HEALTHY | {"group": "loss", "age": "71"}
        for ear, levels in THRESHOLDS.items():
            answers |= {f"{ear}_{125 * 2**n}": x for n, x in enumerate(levels.split())}
        for name, field in page.fields.items():
            is_yes_or_no = isinstance(field, QComboBox) and field.count() == 3
            if text := answers.get(name, "no" if is_yes_or_no else ""):
                self.type(field, text)
        assert page.verdict.tone == "good", page.verdict.text()
        self.look("party-intake")
        self.click(page.save)
        refusal = self.wait(lambda: console.ready.checks)["levels"].text
        self.look("party-too-loud")
        highest = refusal.partition("highest level that fits is ")[2].split()[0]
        console.go("Study")
        console.study.settings.editors.clear()
        console.study.show_tab("Settings")
        self.fill_form(console.study.settings, {"sound_level.default": highest})
        console.go("Ready?")
        self.wait(lambda: console.shared.plan)
        assert console.ready.checks["materials"].text.startswith("Visit 1: 6 trials")
        self.look("party-ready")
        self.click(console.ready.next)
        self.click(self.run.start)
        self.wait(lambda: self.seen("position", trial=1))
        self.type(self.run.note, "Hearing aids <b>off</b>")
        self.click(self.run.add_note)
        self.look("party-run")
        self.wait(lambda: not console.shared.running, 200)
        assert self.run.outcome == "finished"

    def results(self):
        design, page = self.console.study.design, self.console.results
        _, speech, passages = self.see_the_design()
        assert {row[-1] for row in speech + passages} == {"✓"}
        design.n_listeners.setValue(3)
        self.click(design.simulate)
        self.wait(lambda: not design.simulation.busy, 200)
        assert design.state.tone == "good", design.state.text()
        self.look("party-design-done")
        self.console.go("Results")
        self.click(page.analysis.analyse)
        self.wait(page.analysis.open.isEnabled, 200)
        page.tabs.setCurrentWidget(page.review)
        flags = page.review.browser.flags
        self.wait(flags.rowCount)
        last = [flags.item(flags.rowCount() - 1, column).text() for column in (0, 1)]
        assert last[0].startswith("Note") and last[1] == "Hearing aids <b>off</b>"
        self.look("party-review")

    def everything(self):
        for part in (self.design, self.materials, self.booth, self.the_day, self.results):
            part()


if __name__ == "__main__":
    work_through(Researcher(Path(sys.argv[1])), "everything")
