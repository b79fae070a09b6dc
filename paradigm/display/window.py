"""The participant's PsychoPy windows."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from psychopy import logging, visual
from psychopy.visual.rect import Rect
from psychopy.visual.shape import ShapeStim
from pylsl import local_clock

from ...protocols.errors import UserError
from ...protocols.plan import Pane, Place, Question, Screen
from ...protocols.protocol import ParticipantScreen
from ...protocols.study.booth import Booth
from .forms import INK, Form, form_for
from .keyboard import Keyboard
from .layout import layout
from .look import Look
from .panes import PaneView
from .pointer import ButtonRow, Point, Pointer
from .text import Text

TITLE = "aadlab participant"
WINDOWED = (960, 600)
REDRAW = 0.5  # some systems forget a window's content when another one has covered it
CATCH_UP_ROUNDS = 4
LONGEST_LEAD = 0.04
PATCH = 0.06  # the photodiode's, of the screen's height

# In units of the screen's height.
_ARROW = [(-2, -0.4), (0.6, -0.4), (0.6, -1.3), (2.2, 0), (0.6, 1.3), (0.6, 0.4), (-2, 0.4)]
_SHAPES = {
    "fixation": {"vertices": "cross", "size": 0.05},
    "arrow-right": {"vertices": _ARROW, "size": 0.03},
    "arrow-left": {"vertices": _ARROW, "size": 0.03, "ori": 180},
}


class PsychoPyDisplay:
    """A `Display` on the booth's screens. `places` have panes, whose videos are in `folder`."""

    def __init__(
        self, booth: Booth, places: Iterable[Place], folder: Path, screen: ParticipantScreen
    ) -> None:
        logging.console.setLevel(logging.ERROR)
        self._booth, self._folder = booth, folder
        self._keyboard = Keyboard(screen.buttons if screen.answer_by == "buttons" else ())
        self._look = Look.of(screen, aspect=1)  # until the window is there
        self._places: dict[int, list[Place]] = {}
        for place in sorted(set(places)):
            self._places.setdefault(booth.screen.of(place), []).append(place)
        # The front one last: it gets the keyboard, and is the one that waits for the blanking.
        numbers = [*sorted(set(self._places) - {booth.screen.number}), booth.screen.number]
        self._windows = {number: self._open(number) for number in numbers}
        self._front = self._windows[booth.screen.number]
        self._look = look = Look.of(screen, self._front.size[0] / self._front.size[1])
        self._pointer = Pointer(self._front) if look.has_pointer else None
        self._buttons = ButtonRow(self._front, ())
        inked: dict[str, Any] = {"fillColor": INK, "lineColor": None}
        self._pictures: dict[str, Any] = {
            name: ShapeStim(self._front, **inked, **shape) for name, shape in _SHAPES.items()
        }
        room = look.width, 0.7 if look.has_pointer else 0.9
        self._pictures["text"] = Text(self._front, "", (0, 0), 0.04 * look.scale, room)
        page: dict[str, Any] = {"alignment": "start", "anchor": "top"}
        room = look.width + 0.07, 0.41 - look.bottom
        self._pictures["page"] = Text(self._front, "", (0, 0.39), 0.036 * look.scale, room, **page)
        self._footer = Text(
            self._front, "", (0, look.footer), 0.026 * look.scale, (look.width, 0.08)
        )
        self._patches = self._photodiode(booth.screen.photodiode)
        self._views: dict[Place, PaneView] = {}
        self._form: Form | None = None
        self._parts: list[Any] = []
        self._lead = 0.0  # how long drawing takes: a frame is chosen for when it will be seen
        self.show(Screen(picture="text"))

    def show(self, screen: Screen) -> float:
        self._set_panes(screen.panes)
        self._patches.reverse()
        self._form = None
        self._parts = [] if screen.picture == "panes" else [self._pictures[screen.picture]]
        if screen.picture in ("text", "page"):
            self._parts[0].set(screen.text)
        if screen.footer:
            self._footer.set(screen.footer)
            self._parts.append(self._footer)
        if self._pointer:
            self._pointer.settle()
            self._buttons = ButtonRow(self._front, screen.buttons or ())
            self._parts += self._buttons.parts
        return self._flip()

    def ask(self, question: Question, entry: str) -> float:
        self._set_panes(())
        if self._form is None or self._form.question != question:
            self._form = form_for(self._front, question, self._look)
            if self._pointer:
                self._pointer.settle()
            self._patches.reverse()
        self._parts = self._form.parts(entry)
        return self._flip()

    def follow(self, seconds: float, time: float) -> int:
        moved, before = False, [(view, view.frame) for view in self._views.values()]
        for _ in range(CATCH_UP_ROUNDS):  # the sound goes on while the videos catch up
            at = seconds + local_clock() + self._lead - time
            if not sum(view.advance(at) for view in self._views.values()):
                break
            moved = True
        if moved:
            began = local_clock()
            self._lead += 0.2 * (min(LONGEST_LEAD, self._flip() - began) - self._lead)
        return max([0, *(view.frame - frame - 1 for view, frame in before)])

    def keys(self) -> list[str]:
        if local_clock() - self._flipped > REDRAW:
            self._flip()
        typed = self._keyboard.keys()  # this also lets the pointer's events in
        touches = self._pointer.touches() if self._pointer else ()
        return [*typed, *filter(None, (self._key_at(*touch) for touch in touches))]

    def has_keyboard(self) -> bool:
        return self._keyboard.has_focus

    def close(self) -> None:
        self._set_panes(())
        for window in self._windows.values():
            window.close()

    def _key_at(self, point: Point, is_drag: bool) -> str | None:
        if self._form:
            return self._form.key_at(point, is_drag)
        return None if is_drag else self._buttons.key_at(point)

    def _open(self, number: int) -> Any:
        front, fullscreen = number == self._booth.screen.number, self._booth.screen.fullscreen
        try:
            window: Any = visual.Window(
                size=WINDOWED,
                screen=number - 1,
                fullscr=fullscreen,
                color=self._look.ground,
                units="height",
                title=TITLE if front else f"aadlab screen {number}",
                waitBlanking=front,  # three waits would divide the frame rate by three
                checkTiming=False,
                allowGUI=not fullscreen,
                autoLog=False,
            )
        except Exception as error:
            raise UserError(
                f"PsychoPy cannot open a window ({error}). It needs a graphics driver with OpenGL."
            ) from None
        if not front:
            window.winHandle.set_vsync(False)
        window.mouseVisible = self._look.has_pointer or not fullscreen
        self._keyboard.listen_to(window)
        return window

    def _photodiode(self, corner: str) -> list[Any]:
        """A white and a black patch. The first is drawn, and each cue swaps them."""
        if corner == "none":
            return []
        x, y = (self._front.size[0] / self._front.size[1] - PATCH) / 2, (1 - PATCH) / 2
        at = (-x if "left" in corner else x, y if "top" in corner else -y)
        shape: dict[str, Any] = {"pos": at, "size": PATCH, "lineColor": None}
        return [Rect(self._front, fillColor=colour, **shape) for colour in ("white", "black")]

    def _set_panes(self, panes: Iterable[Pane]) -> None:
        """A pane of which only the frame changes keeps its video running."""
        wanted: dict[Place, Pane] = {pane.place: pane for pane in panes}
        for place, view in list(self._views.items()):
            new = wanted.get(place)
            if new is None or (new.video, new.label) != (view.pane.video, view.pane.label):
                self._views.pop(place).close()
        for place, pane in wanted.items():
            if place not in self._views:
                number = self._booth.screen.of(place)
                window = self._windows[number]
                box = layout(self._places[number], window.size[0] / window.size[1])[place]
                self._views[place] = PaneView(window, box, pane, self._folder)
            self._views[place].pane = pane
        for view in self._views.values():  # only now, so that the decoders start side by side
            view.advance(0)

    def _flip(self) -> float:
        for number, window in self._windows.items():
            for place in self._places.get(number, ()):
                if place in self._views:
                    self._views[place].draw()
            for part in self._parts + self._patches[:1] if window is self._front else ():
                part.draw()
            window.flip()
        self._flipped = local_clock()
        return self._flipped
