"""The commands that record sessions, and that manage their participants."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ...protocols.errors import UserError
from .common import Aloud, Participant, Study, Visit, command, flag, option

if TYPE_CHECKING:
    from ...paradigm.sessions import Outcome
    from ..terminal import Terminal


@command("aadlab run pilot --participant 01 --simulate")
def run(
    study: Study,
    participant: Participant,
    simulate: Annotated[
        bool, flag("--simulate", "Rehearse with a simulated listener and amplifier.")
    ] = False,
    resume: Annotated[
        bool, flag("--resume", "Continue this participant's unfinished session.")
    ] = False,
    aloud: Aloud = False,
    visit: Visit = None,
) -> None:
    """Run and record one session.

    A person needs an intake and a calibrated booth. Escape or Ctrl+C stops the sound, and keeps
    what was recorded. Running the same participant again makes a new session, which is their next
    visit if the study has several.
    """
    from ...paradigm.sessions import run_live
    from ...protocols.study import participant_id
    from ..session_terminal import SessionTerminal

    participant = participant_id(participant)
    with SessionTerminal(narrate=True) as terminal:
        try:
            outcome = run_live(
                study, participant, simulate, terminal, resume=resume, aloud=aloud, visit=visit or 0
            )
            _conclude(outcome, terminal)
        finally:
            terminal.stop_watching()


@command("aadlab simulate pilot --participants 1")
def simulate(
    study: Study,
    participants: Annotated[int, option("N", "Simulate this many participants.", min=1)],
    seed: Annotated[
        int | None,
        option("S", "Draw the listeners from this seed. The default is the study's seed.", min=0),
    ] = None,
    no_tracking: Annotated[
        bool, flag("--no-tracking", "Make EEG that ignores the sound, and so decodes at chance.")
    ] = False,
) -> None:
    """Make whole simulated sessions, faster than real time.

    Nothing is played. The simulated participants are called sim01, sim02 and so on. Each comes to
    every visit, and they join the groups in turn.
    """
    from ...paradigm.sessions import simulate_participants
    from ..session_terminal import SessionTerminal

    with SessionTerminal(narrate=False) as terminal:
        for outcome in simulate_participants(study, participants, terminal, seed, not no_tracking):
            _conclude(outcome, terminal)


@command("aadlab balance pilot")
def balance(study: Study) -> None:
    """Show how order, side and material are spread over the participants so far."""
    from ...protocols.session.balance import balance_tables
    from ...protocols.study import study_folder
    from ..terminal import print_tables

    print_tables(balance_tables(study_folder(study)))


@command("aadlab replace pilot --participant 03 --by 13")
def replace(
    study: Study,
    participant: Annotated[str, option("ID", "This participant has dropped out.")],
    by: Annotated[str, option("ID", "This new participant takes their place.")],
) -> None:
    """Give a new participant the order, sides and materials of one who dropped out.

    No data are deleted.
    """
    from ...protocols.session.balance import replace_participant
    from ...protocols.study import load_study

    replace_participant(load_study(study), participant, by)
    print(f"{by} gets the order, sides and materials of {participant}, whose data stay.")


@command("aadlab forget pilot --participant 03")
def forget(
    study: Study,
    participant: Annotated[str, option("ID", "This participant has withdrawn.")],
    yes: Annotated[bool, flag("--yes", "Delete without asking first.")] = False,
) -> None:
    """Delete the data of a participant who withdraws.

    It lists what it will delete, and asks you to confirm. That is the participant's sessions and
    intake form, every result that includes them, and the cached results. It cannot be undone. To
    keep the data but leave them out of the analysis, use `aadlab exclude`.
    """
    from ...protocols.session.withdrawal import plan_withdrawal, withdraw

    withdrawal = plan_withdrawal(study, participant)
    print(withdrawal.in_words(), end="\n\n")
    if not yes:
        try:
            answer = input("This cannot be undone. Type yes to delete: ")
        except EOFError:
            raise UserError("Nothing was deleted. To confirm in a script, add --yes.") from None
        if answer.strip().lower() not in ("y", "yes"):
            print("Nothing was deleted.")
            sys.exit(1)
    withdraw(withdrawal)
    print(f"Participant {withdrawal.participant} is deleted. For new results, analyse again.")


def _conclude(outcome: "Outcome", terminal: "Terminal") -> None:
    folder = outcome.session.folder
    kind = "simulated session" if outcome.session.record.simulated else "session"
    if not outcome.finished:
        terminal.note(f"Stopped early. What was recorded of the {kind} is kept in {folder}.")
        terminal.note("To go on with it, add --resume.")
        raise typer.Exit(1)
    terminal.note(f"The {kind} is complete, in {folder}.")
