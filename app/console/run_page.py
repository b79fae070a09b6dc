"""Run the session."""

from typing import Any

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QApplication, QLineEdit, QWidget

from ...paradigm.audio.card_memory import CardMemory
from ...paradigm.devices import ConsoleFocus, Order
from ...paradigm.messages import Begun, Equipped, Happened, Noted, Progressed, Shown
from ...protocols.plan import Question, Screen
from ...protocols.session import Session
from ...protocols.session.journal import Event
from ...protocols.session.resuming import last_repeatable
from ..live.watching import decoder
from ..steps_in_words import describe
from . import work
from .attention import AttentionView
from .jobs import FileWorker, Job
from .meters import Meters
from .mirror import ParticipantView
from .running_order import RunningOrder
from .session_keys import SessionKeys
from .shared_state import SharedState
from .traces import Traces
from .widgets import Label, Signal, button, column, confirm, row

ALARMS = {
    "underrun": "The sound dropped out for a moment.",
    "stream_lost": "The EEG has stopped. Check the amplifier. Escape pauses the session.",
    "stream_refused": "Another stream of the amplifier's name has appeared. It is not recorded.",
    "keyboard_lost": "Paused, since Escape would not reach aadlab from another program's window.",
}
HINTS = {
    "choice": "Type the number, then Enter. Tab: no answer.",
    "rating": "Type 0 to 100, then Enter. Tab: no answer.",
    "text": "Type the remark, then Enter.",
    "words": "Type the number of each word that was right (0: all), then Enter.",
    "slider": "Arrow keys, then Enter.",
}
UNMARKED = ("position", "step", "screen")


class RunPage(QWidget):
    event_seen = Signal(dict)

    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        self._shared, self._card_memory = shared, CardMemory()
        self.session: Session | None = None
        self.outcome = ""
        self._live = self.paused = False
        self._step = 0
        self.job = Job(self)
        self.job.on(Noted, self.on_note)
        self.job.on(Progressed, self.on_progress)
        self.job.on(Equipped, self.on_equipped)
        self.job.on(Begun, self.on_begin)
        self.job.on(Shown, self.on_shown)
        self.job.on(Happened, self.on_event)
        self.order, self.mirror, self.meters = (
            RunningOrder(),
            ParticipantView(),
            Meters(self._card_memory),
        )
        self.state, self.attend = Label(size=1.3), Label(size=1.001)
        self.hint, self.status, self.disk = Label(), Label(), Label(wrap=False)
        self._file_worker = FileWorker(self, self.status.complain)
        self.note = QLineEdit()
        self.add_note = button("Add note", self._note)
        self.keys = SessionKeys(self.mirror, self.note, lambda: self.paused)
        self.levels = Label(tone="muted")
        self.start = button("Start", self.begin, main=True)
        self.pause = button("", lambda: self._send("resume") if self.paused else self.silence())
        self.pause.setMinimumWidth(190)
        self.repeat = button("Repeat trial", self._ask_to_repeat)
        self.skip = button("Skip", self._ask_to_skip)
        self.rest = button("Add break", self._add_break)
        question = "Stop the session? What was recorded is kept."
        self.stop = button("Stop", lambda: self._ask(question, "Stop", Order("stop")))
        controls = self.start, self.pause, self.repeat, self.skip, self.rest, self.stop
        for control in (*controls, self.add_note):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the space bar is the participant's
        beside = column(
            self.state,
            self.attend,
            self.meters,
            self.levels,
            self.status,
            self.disk,
            grow=[0, 0, 1],
        )
        top = row(column(self.mirror, self.hint), beside, grow=[0, 1])
        self.attention = AttentionView()
        right = column(top, self.attention, Traces(shared.eeg), grow=[0, 2, 3])
        self.attention.hide()
        self.setLayout(
            column(row(self.order, right), row(*controls, self.note, self.add_note), grow=[1])
        )

        self.mirror.typed.connect(lambda key: self._send("key", key))
        self.job.failed.connect(shared.alarm)
        shared.eeg.died.connect(lambda text: self._live and shared.alarm.emit(text))
        self.job.ended.connect(self._ended)
        shared.changed.connect(self._refresh)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._weigh)
        self._timer.start(1000)
        self._refresh()

    def begin(self) -> None:
        shared = self._shared
        self.session, self.outcome, self.paused = None, "", False
        who = shared.folder, shared.participant, shared.simulate
        how = shared.answering, self._card_memory, shared.resume, shared.aloud, shared.visit
        self.job.start(work.session, *who, *how)
        shared.update(running=True)

    def silence(self) -> None:
        """The sound card hears of it first, so it works even if the session hangs."""
        if self._live:
            self._card_memory.ask_for_silence()
            self._send("pause")

    def tell_focus(self) -> None:
        """Where Escape reaches only aadlab's own windows, the session has to know."""
        is_active = QApplication.applicationState() == Qt.ApplicationState.ApplicationActive
        self.job.send(ConsoleFocus(is_active))

    def end(self) -> None:
        self.silence()
        self._send("stop")

    def on_note(self, text: str) -> None:
        self.status.say(text, "warning")

    def on_progress(self, task: str, done: float, total: float) -> None:
        self.attend.say(f"{task}: {done:.0f} of {total:.0f}")

    def on_equipped(self, loudspeakers: list[str], levels: str) -> None:
        self.meters.loudspeakers = loudspeakers
        self.levels.say(levels, "muted")

    def _watch(self, eeg_uid: str | None) -> None:
        if self._shared.folder and eeg_uid:
            self._shared.eeg.watch(self._shared.folder, eeg_uid, self._shared.simulate)

    def on_begin(self, session: Session, eeg_uid: str | None) -> None:
        self.session, self._live = session, True
        self._watch(eeg_uid)
        self.attention.setVisible(bool(eeg_uid) and session.live.enabled)
        if eeg_uid and session.live.enabled:
            self.attention.load(session)
            self.attention.job.start(decoder, session.folder, eeg_uid)
        self.order.load(session.record.plan)
        if window := self.window():  # the participant's window has just taken the keyboard
            window.raise_()
            window.activateWindow()
        self.mirror.setFocus()
        self.tell_focus()
        self._refresh()

    def on_shown(self, shown: Screen | Question, entry: str) -> None:
        self.mirror.display(shown, entry)
        cued = self.meters.attended = shown.attend if isinstance(shown, Screen) else ()
        self.attend.say(f"Attending to {' and '.join(cued)}" if cued else "Attending to no sound")
        idle = "Keys typed here count as the participant's."
        self.hint.say(HINTS.get(shown.form, idle) if isinstance(shown, Question) else idle, "muted")
        if not self.keys.allows_notes and self.isVisible():
            self.mirror.setFocus()
        self._refresh()

    def on_event(self, event: Event) -> None:
        assert self.session is not None
        name, self._step = event["event"], event["step"]
        self.order.follow(event, self.session.record.equipment.sfreq)
        if name not in UNMARKED:
            self._shared.eeg.markers.append((event["time"], name.replace("_", " ")))
        of_eeg = event.get("stream") in (None, self.session.record.equipment.eeg_stream)
        if name in ALARMS:
            other = f'The stream "{event.get("stream")}" is not being recorded. The EEG goes on.'
            self._shared.alarm.emit(ALARMS[name] if of_eeg else other)
        if name == "stream_back" and of_eeg:
            self._watch(event["uid"])
        if name in ("pause", "resume"):
            self.paused = name == "pause"
        if name == "session_end":
            self.outcome, self._live = event["outcome"], False
        if said := _news(event):
            self.status.say(said, "warning" if name == "late_order" else "good")
        self._refresh()
        self.event_seen.emit(event)

    def _send(self, name: Any, text: str = "") -> None:
        self.job.send(Order(name, text))

    def _ask(self, question: str, yes: str, order: Order) -> None:
        confirm(self, question, yes, lambda: self.job.send(order))

    def _ask_to_repeat(self) -> None:
        assert self.session is not None
        steps = self.session.record.plan.steps
        if (at := last_repeatable(steps[: self._step + 1])) is None:
            self.status.say("No trial has been played yet.", "warning")
            return
        question = f"Play “{describe(steps[at])}” again? Both attempts are kept."
        self._ask(question, "Repeat", Order("repeat", step=at))

    def _ask_to_skip(self) -> None:
        assert self.session is not None
        step = describe(self.session.record.plan.steps[self._step])
        question = f"Skip the rest of “{step}”? A trial's questions go with it."
        self._ask(question, "Skip", Order("skip", step=self._step))

    def _add_break(self) -> None:
        self._send("break")
        self.status.say("A break follows this step and its questions.", "good")

    def _note(self) -> None:
        if text := self.note.text().strip():
            self._send("note", text)
        self.note.clear()
        self.mirror.setFocus()

    def _weigh(self) -> None:
        if (session := self.session) and self._shared.running:
            self._file_worker.run(
                lambda: sum(path.stat().st_size for path in session.recordings()),
                lambda size: self.disk.say(f"{size / 1e6:.1f} MB of EEG on disk", "muted"),
            )

    def _ended(self) -> None:
        self._live, self.meters.loudspeakers = False, []
        self.levels.say("")
        self.meters.update()
        self.mirror.display(None, "")
        self.attend.say("")
        self.hint.say("")
        self._shared.eeg.stop()
        self.attention.job.cancel()
        done = self._shared.participant if self.outcome != "finished" else ""
        self._shared.update(
            running=False, plan=None, visit=0, participant=done, resume=bool(done and self.session)
        )

    def _refresh(self) -> None:
        shared = self._shared
        if shared.plan and not shared.running:
            self.order.load(shared.plan)
            self.outcome = ""
        self.start.setEnabled(shared.plan is not None and not shared.running)
        for part in (self.pause, self.repeat, self.skip, self.rest, self.stop, self.add_note):
            part.setEnabled(self._live)
        self.note.setEnabled(self._live and self.keys.allows_notes)
        is_locked = self._live and not self.keys.allows_notes
        self.note.setPlaceholderText("Pause to type a note" if is_locked else "A note")
        self.pause.setText("Continue" if self.paused and self._live else "Silence and pause (Esc)")
        if self._live:
            self.state.say(
                *(
                    ("Paused, still recording", "warning")
                    if self.paused
                    else ("● Recording", "good")
                )
            )
        elif shared.running:
            self.state.say("Closing …" if self.outcome else "Starting …", "muted")
        elif self.outcome:
            self.state.say(
                f"The session has {self.outcome}",
                "good" if self.outcome == "finished" else "warning",
            )
        else:
            self.state.say(
                "Ready to start" if shared.plan else "Go through “Ready?” first", "muted"
            )


def _news(event: Event) -> str:
    match event:
        case {"event": "note", "text": text}:
            return f"Noted: {text[:80]}"
        case {"event": "late_order", "order": order}:
            return f"It was too late to {order} that step, so nothing was done."
        case {"event": "stream_back", "stream": stream}:
            return f'The stream "{stream}" is back.'
        case {"event": "threshold", "snr": float(snr)}:
            return f"The matrix test's threshold is {snr:.1f} dB."
    return ""
