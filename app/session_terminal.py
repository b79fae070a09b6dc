"""Follow a session or a preview in the terminal."""

from ..paradigm.devices import Watcher
from ..protocols.plan import planned_duration
from ..protocols.session import Session
from ..protocols.session.journal import Event
from .cap import CapWatch
from .live.watching import LiveNotes
from .steps_in_words import describe
from .terminal import Terminal

ALARMS = {
    "underrun": "The sound dropped out for a moment. If it recurs, raise block_size in booth.toml.",
    "stream_lost": "{sender} has stopped sending. Check it, or press Escape to stop.",
    "stream_refused": "Another stream of that name has appeared. It is not recorded.",
    "stream_back": "{sender} is sending again.",
    "keyboard_lost": "Paused, since Escape would not reach aadlab. Click the participant's "
    "window, and press the space bar.",
}


class SessionTerminal(Terminal, Watcher):
    """Follows a session with one bar. With `narrate`, it also prints each step."""

    def __init__(self, narrate: bool) -> None:
        super().__init__()
        self._narrate = narrate
        self._live: LiveNotes | None = None
        self._cap: CapWatch | None = None

    def stop_watching(self) -> None:
        for each in filter(None, (self._live, self._cap)):
            each.close()

    def begin(self, session: Session, eeg_uid: str | None) -> None:
        if eeg_uid and session.live.enabled:
            self._live = LiveNotes(session.folder, eeg_uid)
        self._study = session.folder.parents[2]
        self._watch_the_cap(eeg_uid if not session.record.simulated else None)
        self._record = record = session.record
        self._name = f"{'Simulated session' if record.simulated else 'Session'} {session.folder}"
        if self._narrate:
            self.note(f"Sound card: {record.equipment.sound_card}. Escape stops the session.")
            if session.journal.exists():
                self.note(f"Going on with {session.folder}. The space bar continues.")
            elif session.folder.name != "ses-01":
                self.note(f"Participant {record.participant} has an earlier session, which stays.")

    def event(self, event: Event) -> None:
        plan = self._record.plan
        played = event.get("sample", 0) / self._record.equipment.sfreq
        if event["event"] in ("session_start", "step", "position"):
            done = sum(map(planned_duration, plan.steps[: event["step"]])) + played
            self.progress(self._name, done, plan.duration)
        if event["event"] == "step" and self._narrate:
            self.note(f"  {describe(plan.steps[event['step']])}")
        if event["event"] == "threshold" and self._narrate:
            snr = event["snr"]
            self.note("    no threshold" if snr is None else f"    threshold: {snr:.1f} dB SNR")
        if event["event"] == "volume" and self._narrate:
            level = "" if event["level"] is None else f", which is {event['level']:g} dB A"
            self.note(f"    volume: {event['change']:+g} dB{level}")
        if event["event"] in ALARMS:
            is_eeg = event.get("stream") == self._record.equipment.eeg_stream
            sender = "The amplifier" if is_eeg else f'The stream "{event.get("stream")}"'
            self.note(ALARMS[event["event"]].format(sender=sender), style="bold red")
            if event["event"] == "stream_back" and is_eeg and self._cap:
                self._watch_the_cap(event["uid"])
        for text in self._live.news() if self._live else ():
            self.note(text, style="yellow")
        for text in self._cap.alarms() if self._cap else ():
            self.note(text, style="bold red")

    def _watch_the_cap(self, eeg_uid: str | None) -> None:
        if self._cap:
            self._cap.close()
        self._cap = CapWatch(self._study, eeg_uid, simulate=False) if eeg_uid else None


class PreviewTerminal(Terminal, Watcher):
    def begin(self, session: Session, eeg_uid: str | None) -> None:
        self._trial, self._sfreq = session.record.plan.trials[0], session.record.equipment.sfreq
        self.note(f"Playing on {session.record.equipment.sound_card}. Escape or Ctrl+C stops it.")

    def event(self, event: Event) -> None:
        if "sample" in event:
            played = event["sample"] / self._sfreq
            self.progress(describe(self._trial), played, self._trial.duration)
