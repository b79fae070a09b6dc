"""The pseudonym and the intake form."""

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QFormLayout, QGridLayout, QLineEdit, QWidget

from ...protocols.errors import UserError
from ...protocols.session.intake import IntakeForm, last_intake, load_form, save_intake
from ...protocols.session.progress import next_pseudonym, unfinished
from ...protocols.study import participant_id
from .audiogram import TONES, AudiogramPlot
from .shared_state import SharedState
from .widgets import Choice, Label, button, column, holding, row, scrolling


class ParticipantPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared, self._form = shared, IntakeForm()
        self._shown: tuple[object, ...] = ()
        self._loaded = ""  # whose stored intake the form shows
        self.fields: dict[str, Choice | QLineEdit] = {}
        self.pseudonym, self.reason = QLineEdit(), QLineEdit()
        self.pseudonym.setMaximumWidth(140)
        self.pseudonym.textChanged.connect(self._recall)
        self.reason.setPlaceholderText("The reason for going on all the same")
        self.reason.textChanged.connect(self._judge)
        self.known, self.verdict = Label(), Label()
        self.save = button("Save and go on", self._save, main=True)
        self._plot, self._questions, self._levels = AudiogramPlot(), scrolling(), scrolling()
        self._levels.setFixedHeight(76)
        self._mean = Label()
        title = Label("Audiogram", size=1.1)
        self._hearing = holding(column(title, self._plot, self._levels, self._mean, grow=[0, 1]))
        naming = row(
            Label("ID (a pseudonym)", wrap=False), self.pseudonym, self.known, grow=[0, 0, 1]
        )
        middle = row(self._questions, self._hearing, grow=[4, 5])
        self.setLayout(
            column(naming, middle, self.verdict, row(self.reason, self.save), grow=[0, 1])
        )
        shared.changed.connect(lambda: self.setEnabled(not shared.running))

    def showEvent(self, a0: QShowEvent | None) -> None:
        if (folder := self._shared.folder) is None:
            return
        try:
            form = load_form(folder)
        except UserError as error:
            self.verdict.complain(str(error))
            self.save.setEnabled(False)
            return
        name = self._shared.participant or next_pseudonym(folder)
        if self._shown != (folder, form, name):  # or else what has been typed stays
            self._shown, self._form, self._loaded = (folder, form, name), form, ""
            self._build()
            self.pseudonym.setText(name)
            self.reason.clear()
            self._recall()

    def _build(self) -> None:
        self.fields = {}
        questions, levels = QFormLayout(), QGridLayout()
        for name, item in self._form.fields.items():
            self.fields[name] = Choice(["", *item.options]) if item.options else QLineEdit()
            questions.addRow(Label(item.label, wrap=False), self.fields[name])
        for down, (ear, sign) in enumerate(zip(TONES, "○✕", strict=True)):
            label = Label(f"{sign} {ear}", TONES[ear], wrap=False)
            label.setFixedWidth(54)
            levels.addWidget(label, down, 0)
            for across, hertz in enumerate(self._form.audiogram.frequencies, start=1):
                self.fields[f"{ear}_{hertz}"] = field = QLineEdit()
                field.setAccessibleName(f"{ear} ear, {hertz} Hz")
                levels.addWidget(field, down, across)
        self._questions.setWidget(holding(questions, 4))
        self._levels.setWidget(holding(levels))
        self._hearing.setVisible(bool(self._form.audiogram.frequencies))
        order = [self.pseudonym, *self.fields.values(), self.reason, self.save]
        for index, field in enumerate(self.fields.values()):
            (field.currentTextChanged if isinstance(field, Choice) else field.textChanged).connect(
                self._judge
            )
            self.setTabOrder(order[index], field)
        self.setTabOrder(order[-3], self.reason)

    def _typed(self) -> dict[str, str]:
        return {
            name: field.currentText() if isinstance(field, Choice) else field.text()
            for name, field in self.fields.items()
        }

    def _recall(self) -> None:
        """Show a known participant's intake. It never stays on the form for someone else."""
        try:
            name = participant_id(self.pseudonym.text())
            entry = last_intake(self._shared.folder, name) if self._shared.folder else None
        except UserError as error:
            self.known.complain(str(error))
            self.save.setEnabled(False)
            return
        if entry or self._loaded:
            for key, field in self.fields.items():
                text = entry["values"].get(key, "") if entry else ""
                field.setCurrentText(text) if isinstance(field, Choice) else field.setText(text)
            self.reason.setText(entry["reason"] if entry else "")
        self._loaded = name if entry else ""
        if entry:
            self.known.say(f"Known since {entry['date'][:10]}. Earlier sessions stay.", "warning")
        else:
            self.known.say("A new participant. Never use a name here.", "muted")
        self._judge()

    def _judge(self) -> None:
        typed = self._typed()
        barring, failed = self._form.judge(typed)
        self._plot.show_levels(self._form.audiogram, self._form.criteria_for(typed), typed)
        self._mean.say(_mean_in_words(self._form.audiogram.mean_losses(typed)), "muted")
        open_ones = [fault for fault in barring + failed if fault.endswith("not filled in")]
        faults = [fault for fault in barring + failed if fault not in open_ones]
        lines = faults[:3]
        if len(faults) > 3:
            lines.append(f"and {len(faults) - 3} more")
        if open_ones:
            lines.append(f"Criteria that are not filled in: {len(open_ones)}")
        tone = "fault" if faults else "muted" if open_ones else "good"
        self.verdict.say("; ".join(lines) or "✓ Every criterion is met.", tone)
        self.reason.setEnabled(bool(failed) and not barring)
        excused = not failed or bool(self.reason.text().strip())
        self.save.setEnabled(not barring and excused and self.known.tone != "fault")

    def _save(self) -> None:
        assert self._shared.folder is not None
        try:
            name = participant_id(self.pseudonym.text())
            save_intake(self._shared.folder, name, self._form, self._typed(), self.reason.text())
        except (UserError, OSError) as error:
            self.verdict.complain(str(error))
            return
        self._shared.update(
            participant=name, plan=None, visit=0, resume=unfinished(self._shared.folder, name)
        )
        self._shared.go.emit("Ready?")


def _mean_in_words(losses: dict[str, float]) -> str:
    means = " and ".join(f"{mean:.0f} dB HL {ear}" for ear, mean in losses.items())
    return f"Mean loss: {means}." if means else "Type NR where there is no response."
