"""`aadlab run`, `aadlab simulate` and `aadlab demo`."""

from itertools import count, islice
from pathlib import Path

import typer

from ..paradigm.devices import Watcher
from ..paradigm.sessions import (
    Outcome,
    open_for_simulation,
    run_live,
    run_virtual,
    simulated_listener,
)
from ..protocols.plan import planned_duration
from ..protocols.session import Session, participant_folder
from ..protocols.session.journal import Event
from ..protocols.study import participant_id
from .console.start import watch_demo, why_no_console
from .demo_study import create_demo_study
from .live.watching import LiveNotes
from .studies import describe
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
        self.live: LiveNotes | None = None

    def begin(self, session: Session, eeg_uid: str | None) -> None:
        if eeg_uid and session.live.enabled:
            self.live = LiveNotes(session.folder, eeg_uid)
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
        for text in self.live.news() if self.live else ():
            self.note(text, style="yellow")


def run(
    folder: Path, typed_id: str, simulate: bool, resume: bool = False, aloud: bool = False
) -> None:
    participant = participant_id(typed_id)
    with SessionTerminal(narrate=True) as terminal:
        try:
            outcome = run_live(folder, participant, simulate, terminal, resume=resume, aloud=aloud)
            _conclude(outcome, terminal)
        finally:
            if terminal.live:
                terminal.live.close()


def simulate(folder: Path, n_participants: int, seed: int | None, tracking: bool) -> None:
    with SessionTerminal(narrate=False) as terminal:
        study, booth = open_for_simulation(folder, terminal.progress)
        names = (f"sim{number:02d}" for number in count(1))
        free = (name for name in names if not participant_folder(study.folder, name).exists())
        seed = study.settings.seed if seed is None else seed
        for name in islice(free, n_participants):
            who = simulated_listener(booth, seed, name, tracking)
            _conclude(run_virtual(study, booth, name, who, terminal), terminal)


def demo(protocol: str, out: Path | None, console: bool, aloud: bool) -> None:
    names = (Path("aadlab-demo" if n == 1 else f"aadlab-demo-{n}") for n in count(1))
    folder = out or next(name for name in names if not name.exists())
    create_demo_study(folder, protocol)
    print(f"A simulated listener takes the study in {folder}. This lasts a few minutes.")
    if not console or why_no_console():
        run(folder, "01", simulate=True, aloud=aloud)
    elif watch_demo(folder, "01", aloud) != "finished":
        print(f"Stopped early. What was recorded of the simulated session is kept in {folder}.")
        raise typer.Exit(1)

    from .analysing import analyze

    analyze(folder, None, [], [])


def _conclude(outcome: Outcome, terminal: Terminal) -> None:
    folder = outcome.session.folder
    kind = "simulated session" if outcome.session.record.simulated else "session"
    if not outcome.finished:
        terminal.note(f"Stopped early. What was recorded of the {kind} is kept in {folder}.")
        terminal.note("To go on with it, add --resume.")
        raise typer.Exit(1)
    terminal.note(f"The {kind} is complete, in {folder}.")
