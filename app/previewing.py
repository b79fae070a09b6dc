"""`aadlab preview`."""

from pathlib import Path

import typer

from ..paradigm.devices import Watcher
from ..paradigm.preview import play_trial_alone, write_trial
from ..protocols.session import Session
from ..protocols.session.journal import Event
from ..protocols.study import load_study, participant_id
from .precautions import VOLUME_IS_LOW, confirm_in_terminal
from .studies import describe
from .terminal import Terminal


class PreviewTerminal(Terminal, Watcher):
    def begin(self, session: Session, eeg_uid: str | None) -> None:
        self._trial, self._sfreq = session.record.plan.trials[0], session.record.equipment.sfreq
        self.note(f"Playing on {session.record.equipment.sound_card}. Escape or Ctrl+C stops it.")

    def event(self, event: Event) -> None:
        if "sample" in event:
            played = event["sample"] / self._sfreq
            self.progress(describe(self._trial), played, self._trial.duration)


def preview(
    folder: Path, typed_id: str, number: int, out: Path | None, headphones: bool, is_confirmed: bool
) -> None:
    study, participant = load_study(folder), participant_id(typed_id)

    def confirm() -> None:
        with terminal.without_bar():
            confirm_in_terminal(VOLUME_IS_LOW, is_confirmed)

    with PreviewTerminal() as terminal:
        if out:
            write_trial(study, participant, number, out, terminal)
            terminal.note(f"Wrote {out}, for headphones.")
        elif not play_trial_alone(study, participant, number, headphones, terminal, confirm):
            raise typer.Exit(1)
