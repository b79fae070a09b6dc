"""Which of a booth's calibrations hold on a card, as it is today."""

from collections import defaultdict

from ...protocols.study.booth import Booth, Calibration
from ...protocols.study.levels import why_void
from .drivers.cards import CardInfo


def valid_on(card: CardInfo, booth: Booth) -> tuple[Booth, list[str]]:
    """The booth without calibrations that do not hold, and why each of those does not."""
    kept, void = {}, defaultdict[str, list[str]](list)
    for name, calibration in booth.calibration.items():
        if not (reason := why_void(calibration) or _what_differs(card, calibration)):
            kept[name] = calibration.model_copy(update={"device": card.name})
        elif name in booth.loudspeakers:
            void[reason].append(name)
    reasons = [
        f"The calibration of {', '.join(names)} must be taken again: {reason}."
        for reason, names in void.items()
    ]
    return booth.model_copy(update={"calibration": kept}), reasons


def _what_differs(card: CardInfo, calibration: Calibration) -> str:
    if not card.answers_to(calibration.device):
        return f'it was taken on "{calibration.device}"'
    if calibration.opened_as not in ("", card.opened_as):
        return f"the card had {calibration.opened_as} then, and has {card.opened_as} now"
    if calibration.volume == card.volume:
        return ""
    if not calibration.volume:
        return "the system's volume was not noted with it"
    return (
        f"the system's volume was {calibration.volume} then, and is {card.volume or 'unknown'} now"
    )
