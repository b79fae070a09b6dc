"""Feed a stored session to the live decoder."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from ...protocols.session import Session, journal
from ...protocols.session.journal import Event
from ...protocols.session.verdicts import Verdict
from ..io.attached import own_recordings
from ..io.session_trials import session_recordings
from .follower import Follower
from .training import LiveDecoder, Trainer

SAME_TIME = 0.1


def replay(
    session: Session, cache: Path, chunk: int | None = None, method: str = ""
) -> Iterator[Verdict]:
    """In chunks of that many samples, or else as they were recorded.

    Each decoder takes over when it did in the booth. Without that record, it does so at once.
    """
    train, finished = lru_cache(1)(Trainer(session, cache, method).train), 0
    stored: dict[tuple[int, int], list[Event]] = {}
    for line in journal.read(session.live_output):
        stored.setdefault((line["trial"], line["second"]), []).append(line)

    def decoder_for(marker: Event) -> LiveDecoder | None:
        if not stored:
            return train(marker["finished"])
        lines = stored.get(
            (marker["trial"], marker["sample"] // session.record.equipment.sfreq), []
        )
        heard = marker["time"] + delay + session.booth.timing.acoustic_delay
        same = (line for line in lines if abs(line["time"] - heard) < SAME_TIME)
        return next((train(line["trained_on"]) for line in same), None)

    own = [each for each in own_recordings(session, []) if each.eeg]
    for recording in own or session_recordings(session):
        eeg = recording.eeg
        assert eeg is not None
        delay = session.booth.timing.amplifier_delay if recording.triggers is None else 0
        follower = Follower(session, eeg.channels, eeg.recorded_sfreq, decoder_for, delay)
        for event in recording.events:
            follower.add_marker(event | {"finished": finished})
            if event.get("complete"):
                finished += 1
        for times, values in eeg.blocks():
            for at in range(0, len(times), size := chunk or len(times)):
                follower.add_eeg(times[at : at + size], values[at : at + size])
                yield from follower.verdicts()
