"""live.jsonl: what the live decoder said of each second."""

from typing import NamedTuple


class Verdict(NamedTuple):
    trial: int
    second: int
    time: float
    """Of its last sample, on the LSL clock."""
    trained_on: int
    cue: str | None
    r: dict[str, float]
    """By target. Empty after a pause or a drop-out."""
    probabilities: dict[str, float]
    """By target. Empty with a lone talker."""
    tracking: float
    """The running mean of the correlation with the cued talker, or the lone one."""
    band: float
    """What chance would make of `tracking`."""
    doubt: str
    """"chance" while tracking has long been at chance, "other" if another talker is tracked."""
