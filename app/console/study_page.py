"""Open or create a study, and edit its settings and its booth."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QGuiApplication, QShowEvent
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QTabWidget, QWidget

from ...paradigm.messages import Progressed
from ...protocols.errors import UserError
from ...protocols.files.names import Excerpt
from ...protocols.phrases import languages
from ...protocols.plugins.loading import load_protocol
from ...protocols.plugins.names import protocol_names
from ...protocols.protocol import StudySettings
from ...protocols.session.intake import IntakeForm
from ...protocols.session.progress import ProgressRow, progress_rows
from ...protocols.session.withdrawal import Withdrawal, plan_withdrawal, withdraw
from ...protocols.settings import SettingsFile, names_files
from ...protocols.study import BOOTH_FILE, INTAKE_FILE, STUDY_FILE, create_study, study_folder
from ...protocols.study.booth import Booth
from ...protocols.study.editing import Keys, Setting
from ...protocols.study.folder import named_protocol
from . import work
from .balance_tab import BalanceTab
from .consent import needs_consent, program_of, with_consent
from .design_tab import DesignTab
from .jobs import FileWorker, Job
from .loudspeakers import Loudspeakers
from .messages import DevicesFound, StudyPacked, StudyUnpacked
from .settings_form import SettingsForm
from .shared_state import SharedState
from .widgets import (
    Choice,
    Label,
    Table,
    button,
    column,
    confirm,
    first_few,
    holding,
    preferences,
    row,
)

N_RECENT = 8
OWN_FILE, PACKED = "A Python file …", "A packed study …"
CHOSEN_FILES = {OWN_FILE: "Python (*.py)", PACKED: "ZIP (*.zip)"}
COLUMNS = ["Participant", "Intake", "Session", "Date", "Trials", "Answers", "State"]


class StudyPage(QWidget):
    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared = shared
        self._store = preferences()
        self._cards: dict[str, int] = {}
        self._streams: list[str] = []
        self._files: list[str] = []
        self._languages: list[str] = []
        self._progress_rows: list[ProgressRow] = []
        self.status = Label("Open a study, or create one.", "muted")
        self._file_worker = FileWorker(self, self.status.complain)
        self.search, self.sharing = Job(self), Job(self)
        self.sharing.on(Progressed, self.on_progress)
        self.sharing.on(StudyPacked, self.on_packed)
        self.sharing.on(StudyUnpacked, self.on_unpacked)
        self.search.on(DevicesFound, self.on_devices)
        for job in (self.search, self.sharing):
            job.failed.connect(self.status.complain)

        self.recent = Choice()
        self.recent.setPlaceholderText("Recent studies")
        self.recent.textActivated.connect(lambda text: self.open(Path(text)))
        self.protocol, self.sample = (
            Choice([*protocol_names(), *CHOSEN_FILES]),
            QCheckBox("with sample speech"),
        )
        opening = row(self.recent, button("Open …", self._ask_open), grow=[1])
        creating = row(self.protocol, self.sample, button("Create …", self._ask_create))

        self.progress = Table(COLUMNS)
        self.settings, self.booth = SettingsForm(self._for_study), SettingsForm(self._for_booth)
        self.loudspeakers, self.balance = Loudspeakers(shared), BalanceTab(shared)
        self.tabs = QTabWidget()
        looking = row(button("Look for sound cards and amplifiers", self._look), None)
        self.resume = button("Continue the selected session", self._resume)
        self.withdraw = button("Withdraw the selected participant …", self._plan_withdrawal)
        self.progress.itemSelectionChanged.connect(self._enable)
        actions = row(self.resume, None, self.withdraw)
        self.design = DesignTab()
        self.intake = SettingsForm(lambda _: None, hidden=["fields"])
        self.tabs.addTab(holding(column(self.progress, actions), 9), "Progress")
        self.tabs.addTab(holding(column(self.settings), 9), "Settings")
        self.tabs.addTab(self.design, "Design")
        self.tabs.addTab(holding(column(self.intake), 9), "Groups and hearing")
        self.tabs.addTab(holding(column(looking, self.booth), 9), "Booth settings")
        self.tabs.addTab(self.loudspeakers, "Loudspeakers")
        self.tabs.addTab(self.balance, "Balance")
        self.tabs.currentChanged.connect(self._fill_tab)
        self.next = button("Next participant", lambda: shared.go.emit("Participant"), main=True)
        top = row(opening, Label("or a new", "muted", wrap=False), creating, grow=[1])
        self.set_up = button("Set up the booth", lambda: shared.go.emit("Booth"))
        self.pack = button("Pack for another lab …", self._ask_pack)
        self.unused = QCheckBox("with unused materials")
        self.fill = button("Add materials", lambda: shared.go.emit("Materials"))
        bottom = row(
            self.status, self.pack, self.unused, self.fill, self.set_up, self.next, grow=[1]
        )
        self.setLayout(column(top, self.tabs, bottom, grow=[0, 1]))
        for form in (self.settings, self.booth, self.intake):
            form.saved.connect(lambda: shared.update(plan=None))
        shared.changed.connect(self._enable)
        self._remember(None)
        self._enable()

    def show_tab(self, title: str) -> None:
        titles = map(self.tabs.tabText, range(self.tabs.count()))
        self.tabs.setCurrentIndex(list(titles).index(title))

    def open(self, path: Path, remember: bool = True) -> None:
        try:
            folder = study_folder(path).resolve()
        except UserError as error:
            self.status.complain(str(error))
            return
        self._shared.eeg.stop()
        if folder != self._shared.folder:  # what was chosen for one study is no choice for another
            self._shared.update(answering="participant", simulate=False, aloud=False)
        self._shared.update(folder=folder, participant="", plan=None, resume=False, visit=0)
        self.status.say(str(folder), "muted")
        self._remember(folder if remember else None)
        self._fill_tab()
        if (program := program_of(folder)) and needs_consent(program):
            with_consent(self, program, self._fill_tab)

    def create_in(self, folder: Path, program: Path | None = None) -> None:
        """Of the chosen paradigm, or of the one in that Python file."""
        protocol = str(program) if program else self.protocol.currentText()
        sample = "short" if self.sample.isChecked() else None

        create = partial(create_study, folder, protocol, sample)
        with_consent(
            self, program, lambda: self._file_worker.run(create, lambda _: self.open(folder))
        )

    def create_from(self, archive: Path, folder: Path) -> None:
        self.sharing.start(work.unpack, archive, folder)

    def pack_to(self, out: Path) -> None:
        folder = self._shared.folder
        start = partial(self.sharing.start, work.pack, folder, out, self.unused.isChecked())
        with_consent(self, program_of(folder), start)

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.status.say(f"{task}: {done:.0f} of {total:.0f}", "muted")

    def on_packed(self, out: Path, n_files: int, unused: list[str]) -> None:
        left_out = f" Left out as unused: {', '.join(first_few(unused, 3))}" if unused else ""
        self.status.say(
            f"{out} holds {n_files} files, with no session and no booth.{left_out}", "good"
        )

    def on_unpacked(self, folder: Path) -> None:
        self.open(folder)

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._fill_tab()

    def on_devices(self, found: dict[str, Any]) -> None:
        cards = {f"{card['name']}, {card['host_api']}": card["outputs"] for card in found["cards"]}
        streams = sorted({each["name"] for each in found["streams"] if each["nominal_rate"]})
        self._cards, self._streams = cards, streams
        self.status.say(f"Sound cards found: {len(cards)}. Streams found: {len(streams)}.", "muted")
        if self._shared.folder:
            self.booth.load(self._shared.folder / BOOTH_FILE, Booth)

    def _fill_tab(self) -> None:
        if (folder := self._shared.folder) is None:
            return
        match self.tabs.tabText(self.tabs.currentIndex()):
            case "Progress":
                self._file_worker.run(lambda: progress_rows(folder), self._show_progress)
            case "Settings":
                if program := program_of(folder):
                    self.settings.clear("The settings appear once the study's paradigm has run.")
                with_consent(self, program, lambda: self._read_settings(folder))
            case "Design":
                with_consent(self, program_of(folder), lambda: self.design.refresh(folder))
            case "Groups and hearing":
                self.intake.load(folder / INTAKE_FILE, IntakeForm)
            case "Booth settings":
                self.booth.load(folder / BOOTH_FILE, Booth)
                if not (self._cards or self._streams or self.search.busy):
                    self._look()
            case "Balance":
                self.balance.refresh()

    def _show_progress(self, rows: list[ProgressRow]) -> None:
        self._progress_rows = rows
        self.progress.fill(rows)
        self._enable()

    def _resumable(self) -> ProgressRow | None:
        """The selected session, if it is unfinished and its participant's last."""
        if not 0 <= (at := self.progress.currentRow()) < len(self._progress_rows):
            return None
        chosen, *later = self._progress_rows[at:]
        if any(row.participant == chosen.participant for row in later):
            return None
        return chosen if chosen.state.startswith(("unfinished", "stopped", "failed")) else None

    def _resume(self) -> None:
        if chosen := self._resumable():
            simulate = chosen.state.endswith("simulated")
            self._shared.update(
                participant=chosen.participant, simulate=simulate, resume=True, plan=None
            )
            self._shared.go.emit("Ready?")

    def _plan_withdrawal(self) -> None:
        folder, name = self._shared.folder, self._progress_rows[self.progress.currentRow()][0]
        assert folder is not None
        self._file_worker.run(lambda: plan_withdrawal(folder, name), self._confirm_withdrawal)

    def _confirm_withdrawal(self, withdrawal: Withdrawal) -> None:
        def done(_: None) -> None:
            self.open(withdrawal.study, remember=False)
            name = withdrawal.participant
            self.status.say(
                f"Participant {name} is deleted. For new results, analyse again.", "good"
            )

        def delete() -> None:
            self._shared.withdrawing.emit()
            self._file_worker.run(lambda: withdraw(withdrawal), done)

        confirm(self, withdrawal.in_words(), "Delete for good", delete)

    def _read_settings(self, folder: Path) -> None:
        self._file_worker.run(lambda: _read_study(folder), self._show_settings)

    def _show_settings(self, read: tuple[Path, type[StudySettings], list[str]]) -> None:
        path, model, self._files = read
        self._languages = languages(model.default_texts)
        self.settings.load(path, model)

    def _look(self) -> None:
        self.status.say("Looking for sound cards and amplifiers …", "muted")
        self.search.start(work.devices, "cards", "streams")

    def _for_study(self, setting: Setting) -> Sequence[Any] | None:
        if setting.keys == ("language",):
            return self._languages
        if not names_files(setting.field):
            return None
        named = setting.value if isinstance(setting.value, list | tuple) else [setting.value]
        parts = [name for name in named if Excerpt.parse(str(name)).file in self._files]
        default = setting.field.default
        usual = list(default) if isinstance(default, tuple) else []  # such as a room's "none"
        return [*([] if setting.field.is_required() else [""]), *usual, *self._files, *parts]

    def _for_booth(self, setting: Setting) -> Sequence[Any] | None:
        screens = range(1, len(QGuiApplication.screens()) + 1)
        if setting.keys[0] == "loudspeakers":
            return range(1, max([8, *self._cards.values()]) + 1)
        options: dict[Keys, Sequence[Any]] = {
            ("sound", "device"): ["", *self._cards],
            ("amplifier", "stream"): ["", *self._streams],
            ("screen", "number"): screens,
            ("screen", "left"): [0, *screens],
            ("screen", "right"): [0, *screens],
        }
        return options.get(setting.keys)

    def _remember(self, folder: Path | None) -> None:
        recent = self._store.value("recent", [], list)
        if folder:
            recent = list(dict.fromkeys([str(folder), *recent]))[:N_RECENT]
            self._store.setValue("recent", recent)
        self.recent.clear()
        self.recent.addItems(recent)
        self.recent.setCurrentIndex(0 if folder else -1)

    def _enable(self) -> None:
        self.setEnabled(not self._shared.running)
        self.resume.setEnabled(bool(self._resumable()))
        self.withdraw.setEnabled(0 <= self.progress.currentRow() < len(self._progress_rows))
        for part in (self.tabs, self.pack, self.unused, self.fill, self.set_up, self.next):
            part.setEnabled(self._shared.folder is not None)

    def _ask_open(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Open a study's folder"):
            self.open(Path(name))

    def _ask_create(self) -> None:
        kind, file = self.protocol.currentText(), ""
        if kind in CHOSEN_FILES:
            file = QFileDialog.getOpenFileName(self, kind.strip(" …"), "", CHOSEN_FILES[kind])[0]
            if not file:
                return
        if not (name := QFileDialog.getSaveFileName(self, "Name the new study's folder")[0]):
            return
        if kind == PACKED:
            self.create_from(Path(file), Path(name))
        else:
            self.create_in(Path(name), Path(file) if file else None)

    def _ask_pack(self) -> None:
        suggestion = f"{self._shared.folder}.zip"
        if name := QFileDialog.getSaveFileName(self, "Pack the study", suggestion, "ZIP (*.zip)")[
            0
        ]:
            self.pack_to(Path(name))


def _read_study(folder: Path) -> tuple[Path, type[StudySettings], list[str]]:
    files = (path for path in (folder / "materials").rglob("[!.]*") if path.is_file())
    names = sorted(path.relative_to(folder).as_posix() for path in files)
    protocol = load_protocol(named_protocol(SettingsFile(folder / STUDY_FILE)), folder)
    return folder / STUDY_FILE, protocol.settings, names
