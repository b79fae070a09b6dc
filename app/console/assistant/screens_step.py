"""See each screen's number on that screen, and say which stands where."""

from PyQt6.QtWidgets import QCheckBox

from ..messages import ScreensNumbered
from ..shared_state import SharedState
from ..widgets import Choice, button, column, form, row
from . import work
from .step import AssistantStep

ADVICE = (
    "Each screen now shows its number in its top right corner. These numbers may differ from the "
    "system's own. Look in the booth, and choose them here. Back screens show the talkers behind."
)
PLACES = {"number": "In front of the participant", "left": "Back left", "right": "Back right"}


class ScreensStep(AssistantStep):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.job.on(ScreensNumbered, self.on_shown)
        self._n_screens = 0
        self.choices = {setting: Choice() for setting in PLACES}
        self.fullscreen = QCheckBox("Fill the whole screen")
        self.use = button("Use these screens", self._use, main=True)
        self.again = button("Show the numbers again", self.enter)
        fields = form({PLACES[name]: choice for name, choice in self.choices.items()})
        self.lay_out(ADVICE, column(fields, self.fullscreen, None), row(self.use, self.again, None))

    def enter(self) -> None:
        self._n_screens = 0
        self.fullscreen.setChecked(self.booth.screen.fullscreen)
        self.begin("Showing the numbers", work.number_screens)

    def on_shown(self, n_screens: int) -> None:
        self._n_screens = n_screens
        screens = {f"Screen {number}": number for number in range(1, n_screens + 1)}
        for setting, choice in self.choices.items():
            none = {} if setting == "number" else {"None: use a part of the front screen": 0}
            choice.offer(none | screens, getattr(self.booth.screen, setting))
        self.status.say("")
        self.refresh()

    def refresh(self) -> None:
        self.use.setEnabled(self._n_screens > 0)

    def _use(self) -> None:
        numbers = {setting: choice.currentData() for setting, choice in self.choices.items()}
        if max(numbers.values()) > self._n_screens:
            self.status.complain(f"There are only {self._n_screens} screens. Choose among them.")
            return
        found = ", ".join(f"{PLACES[name].lower()}: {n}" for name, n in numbers.items() if n)
        values = numbers | {"fullscreen": self.fullscreen.isChecked()}
        changes = {("screen", name): value for name, value in values.items()}
        if self.save(changes, screens=f"{self._n_screens} connected; {found}"):
            self.job.send(None)
            self.status.say("Saved.", "good")
