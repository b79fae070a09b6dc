"""What the experimenter confirms before a sound of unknown level plays."""

from ..protocols.errors import UserError

NOBODY_LISTENS = (
    "This sound can be very loud. Is the booth empty, and is nobody wearing the earphones?"
)
VOLUME_IS_LOW = (
    "On an output that is not calibrated, the sound can be very loud. Is the volume turned down, "
    "and is nobody wearing headphones until they have heard how loud it is?"
)


def confirm_in_terminal(question: str, is_confirmed: bool) -> None:
    """Returns only after a yes. `is_confirmed` is the command's --yes."""
    if is_confirmed:
        return
    try:
        answer = input(f"{question} Type yes to play: ")
    except EOFError:
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise UserError("Nothing was played. Answer with yes, or add --yes in a script.")
