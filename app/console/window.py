"""The console's window: its pages in the order of the day, under an alarm bar."""

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QKeyEvent, QPalette
from PyQt6.QtWidgets import QApplication, QListWidget, QStackedWidget, QWidget

from .about import AboutDialog
from .alarm import AlarmBar
from .answers_page import AnswersPage
from .assistant.page import AssistantPage
from .cap_page import CapPage
from .jobs import Job
from .materials.page import MaterialsPage
from .participant_page import ParticipantPage
from .ready_page import ReadyPage
from .results.page import ResultsPage
from .run_page import RunPage
from .shared_state import SharedState
from .study_page import StudyPage
from .widgets import Label, button, column, confirm, row

STYLE = """
#pages { border: none; background: transparent; outline: none }
#pages::item { padding: 9px 8px; border-radius: 4px }
#pages::item:selected { background: #0b62b0; color: white }
QPushButton { padding: 5px 12px }
QPushButton[main="true"]:enabled { background: #0b62b0; color: white; font-weight: bold }
"""


class Console(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._theme = QPalette().window().color()
        self.setWindowTitle("aadlab")
        self.setStyleSheet(STYLE)
        self.resize(1300, 690)
        self.shared = shared = SharedState()
        self.study, self.participant = StudyPage(shared), ParticipantPage(shared)
        self.materials, self.booth = MaterialsPage(shared), AssistantPage(shared)
        self.cap = CapPage(shared)
        self.ready, self.run = ReadyPage(shared), RunPage(shared)
        self.answers, self.results = AnswersPage(shared), ResultsPage(shared)
        self.pages: dict[str, QWidget] = {
            "Study": self.study,
            "Materials": self.materials,
            "Booth": self.booth,
            "Cap": self.cap,
            "Participant": self.participant,
            "Ready?": self.ready,
            "Run": self.run,
            "Questionnaires": self.answers,
            "Results": self.results,
        }
        self.menu, stack = QListWidget(), QStackedWidget()
        self.menu.setObjectName("pages")
        self.menu.setFixedWidth(150)
        for number, (title, page) in enumerate(self.pages.items(), start=1):
            self.menu.addItem(f"{number}  {title}")
            stack.addWidget(page)
        self.menu.currentRowChanged.connect(stack.setCurrentIndex)
        self.alarm, self.about, self.simulated = AlarmBar(), Label(), Label(size=1.1)
        for label in (self.about, self.simulated):
            label.setFixedWidth(150)
        self.about_dialog = AboutDialog(self)
        self.about_button = button("About aadlab …", self.about_dialog.look_and_show)
        side = column(self.menu, self.simulated, self.about, self.about_button, grow=[1])
        self.setLayout(column(self.alarm, row(side, stack, grow=[0, 1]), grow=[0, 1]))

        shared.go.connect(self.go)
        shared.alarm.connect(self.alarm.raise_alarm)
        shared.changed.connect(self._refresh)
        if isinstance(application := QApplication.instance(), QApplication):
            application.installEventFilter(self)  # pyright: ignore[reportArgumentType]
            application.applicationStateChanged.connect(self.run.tell_focus)
        self.go("Study")
        self._refresh()

    def go(self, title: str) -> None:
        self.menu.setCurrentRow(list(self.pages).index(title))

    def stop_and_close(self) -> None:
        if self.shared.running:
            self.run.job.ended.connect(self.close)
            self.run.end()
        else:
            self.close()

    def eventFilter(self, a0: QObject | None, a1: QEvent | None) -> bool:
        """Escape silences from every page and dialog. A session has all other keys."""
        if (
            isinstance(a1, QKeyEvent)
            and a1.type() == QEvent.Type.KeyPress
            and a1.key() == Qt.Key.Key_Escape
        ):
            self.run.silence()
            self.shared.escape.emit()
            return False
        return self.shared.running and a1 is not None and self.run.keys.takes(a0, a1)

    def changeEvent(self, a0: QEvent | None) -> None:
        if a0 and a0.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self._follow_theme)

    def _follow_theme(self) -> None:
        """Under a style sheet, widgets keep their old colours until it is set anew."""
        if self._theme != QPalette().window().color():
            self._theme = QPalette().window().color()
            self.setStyleSheet("")
            self.setStyleSheet(STYLE)
            for label in self.findChildren(Label):
                label.retint()

    def closeEvent(self, a0: QCloseEvent | None) -> None:
        if self.shared.running and a0:
            a0.ignore()
            question = "A session is running. Stop it and close? What was recorded is kept."
            confirm(self, question, "Stop and close", self.stop_and_close)
            return
        for job in [*self.findChildren(Job), self.shared.eeg.job]:
            job.cancel()

    def _refresh(self) -> None:
        shared = self.shared
        lines = [shared.folder.name if shared.folder else "No study"]
        if shared.participant:
            lines.append(f"Participant {shared.participant}")
        if shared.running:
            lines.append("● A session is running")
        self.about.say("\n".join(lines), "muted")
        self.about_button.setEnabled(not shared.running)  # it would open the sound cards
        self.simulated.say("Simulated" if shared.simulate else "", "warning")
        # Results, the last page, also takes recordings from elsewhere.
        for index in range(1, self.menu.count() - 1):
            if item := self.menu.item(index):
                usable = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
                item.setFlags(usable if shared.folder else Qt.ItemFlag.NoItemFlags)
