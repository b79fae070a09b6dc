"""What every step works with: the devices, a clock, and markers.

The stage's clock counts the sound card's frames, and stands still during a pause. So no step has to
know of pauses.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from ..protocols.errors import DeviceError, unwritable
from ..protocols.plan import Screen, Trial
from ..protocols.session import Session, journal
from ..protocols.session.journal import Event
from ..protocols.sounds import Source
from ..protocols.study.booth import Booth
from ..protocols.study.levels import Levels
from ..protocols.study.meter import mean_levels
from ..protocols.study.rendering import Track, track_of
from .audio.mixer import Pulses
from .devices import BUTTONS, Acquisition, Display, Experimenter, Order, SoundCard

Observer = Callable[[Event], None]
"""Is told of every marker, with its "time"."""
PRACTICE = "practice_"
OF_A_TASK = (
    *("trial_start", "segment", "trial_end", "answer", "exercise", "solution", "page"),
    *("sentence", "response", "threshold"),
)
"""In practice these markers' names begin with `PRACTICE`, so that nobody takes them for data."""
HANDOVER = 0.3  # seconds in which the keyboard may pass from one of our windows to another


class Interrupted(Exception):
    """The step ends early, on the order "stop", "repeat" or "skip"."""

    def __init__(self, order: str, step: int) -> None:
        super().__init__(order)
        self.order = order
        self.step = step
        """The one that is meant."""


class _Playing(NamedTuple):
    tracks: list[Track]
    start: int
    pulses: Pulses


class Stage:
    def __init__(
        self,
        session: Session,
        booth: Booth,
        card: SoundCard,
        display: Display,
        acquisition: Acquisition,
        observers: Iterable[Observer],
        experimenter: Experimenter | None = None,
    ) -> None:
        self.session = session
        self.card = card
        self.display = display
        self.experimenter = experimenter or Experimenter()
        self.step = 0
        """The index of the step that is being performed."""
        self.break_wanted = False
        self.practising = False
        self.done: deque[Event] = deque()
        """The answers that this step had before the session broke off."""
        self.dropped_frames = 0
        self._booth = booth
        self._levels = Levels(booth, session.record.equipment.sound_card)
        self._files = session.sound_files()
        self._acquisition = acquisition
        self._observers = list(observers)
        self._typed: deque[str] = deque()
        screen = session.participant_screen
        has_box = screen.answer_by == "buttons" and not session.record.simulated
        self._buttons = dict(zip(screen.buttons, BUTTONS, strict=True)) if has_box else {}
        self._playing: _Playing | None = None
        self._paused_at: int | None = None
        self._had_keyboard_at = 0
        self._behind = [(0, 0)]  # from each frame of our clock on, by how much the card's is ahead

    def mark(self, event: str, time: float, **details: Any) -> None:
        if self.practising and event in OF_A_TASK:
            event = PRACTICE + event
        marker = {"event": event, "step": self.step, **details}
        stamped = marker | {"time": time}
        try:
            if event != "position":
                journal.append(self.session.journal, stamped)
        except OSError as error:
            raise unwritable(self.session.journal, error) from None
        self._acquisition.mark(marker, time)
        for observer in self._observers:
            observer(stamped)

    def position(self) -> int:
        return self.card.position() - self._behind[-1][1]

    def time_of(self, frame: int) -> float:
        lag = next((lag for since, lag in reversed(self._behind) if since <= frame), 0)
        return self.card.time_of(frame + lag)

    def now(self) -> float:
        return self.card.time_of(self.card.position())

    def frames(self, seconds: float) -> int:
        return round(seconds * self.card.sfreq)

    def show(self, screen: Screen) -> None:
        """Keys that were meant for the screen before are dropped."""
        self._typed.clear()
        flip = self.display.show(screen)
        self.mark("screen", flip, picture=screen.picture, attend=list(screen.attend))

    def levels_heard(self, seconds: float) -> dict[str, Any]:
        """Of what was played since the last call, which lasted that long. For the journal."""
        exposure = self.card.exposure()
        if self._levels.uncalibrated() and not self.session.record.simulated:
            return {}
        levels = mean_levels(self._booth, exposure.energies, seconds)
        return {"levels": levels, "loudest": round(exposure.loudest, 2)}

    def tracks(self, sources: Iterable[Source]) -> list[Track]:
        return [track_of(source, self._booth, self._levels, self._files) for source in sources]

    @contextmanager
    def playing(
        self,
        sources: Iterable[Source],
        delay: float,
        cut: Callable[[int], None] | None = None,
        pulses: Pulses = (),
    ) -> Iterator[int]:
        """Start sound, and give its first frame.

        Any error silences it, and tells `cut` how many of its samples were played.
        """
        tracks, lag = self.tracks(sources), self._behind[-1][1]
        start = self.card.play(tracks, self.frames(delay), pulses) - lag
        self._playing = _Playing(tracks, start, pulses)
        try:
            yield start
        except BaseException:
            stopped = self.card.position()
            with suppress(DeviceError):  # a dead card is silent already
                stopped = self.card.silence()
            if cut:
                cut(max(0, stopped - self._behind[-1][1] - start))
            raise
        finally:
            self._playing = None

    def wait(self, seconds: float) -> None:
        self.wait_until(self.position() + self.frames(seconds))

    def wait_until(self, frame: int) -> None:
        """Keys that are pressed meanwhile count for nothing, except Escape."""
        while self.next_key(until=frame):
            pass
        self._typed.clear()

    def next_key(self, until: int | None = None, as_typed: bool = False) -> str | None:
        """None once the clock has reached the frame `until`. No typed key is lost by that.

        A button box's keys come as its `BUTTONS`, unless they are wanted `as_typed`.
        """
        self._obey()
        while self._paused_at is not None or until is None or self.position() < until:
            if self._paused_at is not None:
                self._tick(self.position() + self.card.sfreq)
            elif self._typed:
                key = self._typed.popleft()
                return key if as_typed else self._buttons.get(key, key)
            else:
                self._tick(self.position() + self.card.sfreq if until is None else until)
        return None

    def _tick(self, frame: int) -> None:
        """Let a moment pass, and look after the devices."""
        self.card.wait(frame + self._behind[-1][1])
        if self._playing and self._paused_at is None:
            played = (self.position() - self._playing.start) / self.card.sfreq
            self.dropped_frames += self.display.follow(played, self.now())
        keys = list(self.display.keys())
        for key in ["escape"] if self.card.escaped() else keys:
            self._take_key(key)
        self._mind_the_keyboard()
        self._obey()
        for at in self.card.underruns():
            self.mark("underrun", self.card.time_of(at))
        for news in self._acquisition.news():
            self.mark(time=self.now(), **news)

    def _mind_the_keyboard(self) -> None:
        """Sound plays only while Escape can stop it."""
        is_ours = self.display.has_keyboard() or self.experimenter.has_keyboard
        is_sounding = self._playing is not None and self._paused_at is None
        if is_ours or not (is_sounding and self.card.needs_keyboard):
            self._had_keyboard_at = self.card.position()
        elif self.card.position() > self._had_keyboard_at + self.frames(HANDOVER):
            self._carry_out(Order("pause"))
            self.mark("keyboard_lost", self.now())

    def _take_key(self, key: str) -> None:
        if key == "escape":  # with a console it must not matter which window has the keyboard
            self._carry_out(Order("pause" if self.experimenter.present else "stop"))
        elif self._paused_at is None:
            self._typed.append(key)
        elif key == "space" and not self.experimenter.present:
            self._resume()

    def _obey(self) -> None:
        while order := self.experimenter.next_order():
            self._carry_out(order)

    def _carry_out(self, order: Order) -> None:
        match order.name:
            case "key":
                self._take_key(order.text)
            case "pause" if self._paused_at is None:
                silent_from = self.card.silence()  # a sound may outlast its trial
                self._paused_at = silent_from if self._playing else self.card.position()
                self.mark("pause", self.card.time_of(self._paused_at))
            case "resume" if self._paused_at is not None:
                self._resume()
            case "break":
                self.break_wanted = True
            case "note":
                self.mark("note", self.now(), text=order.text)
            case "console_lost":
                self.mark("console_lost", self.now())
            case "repeat" | "skip" if self._is_too_late(order):
                self.mark("late_order", self.now(), order=order.name)
            case "stop" | "repeat" | "skip":
                self.mark("order", self.now(), order=order.name)
                raise Interrupted(order.name, self.step if order.step is None else order.step)

    def _is_too_late(self, order: Order) -> bool:
        """What is over cannot be skipped. A trial can be repeated until another one is over."""
        if order.step is None or order.step == self.step:
            return False
        since = self.session.record.plan.steps[order.step + 1 : self.step]
        return order.name == "skip" or any(isinstance(step, Trial) for step in since)

    def _resume(self) -> None:
        """The sound goes on from the very sample at which it stopped."""
        assert self._paused_at is not None
        stopped = self._paused_at - self._behind[-1][1]
        lag = self.card.position() - stopped
        if self._playing:
            tracks, start, pulses = self._playing
            lag = self.card.play(tracks, start - stopped, pulses) - start
        self._behind.append((stopped, lag))
        self._paused_at = None
        self.mark("resume", self.time_of(stopped))

    def end_pause(self) -> None:
        """For a step that was interrupted during one."""
        if self._paused_at is not None:
            self._resume()
