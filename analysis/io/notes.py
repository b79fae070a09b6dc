"""The experimenter's notes, each at its time in a trial. They never enter a result."""

from ...protocols.session import Session, journal

Note = tuple[float, str]


def notes_by_trial(session: Session) -> dict[str, list[Note]]:
    """By the trial's name, in seconds of its sound.

    A note between two trials goes with the one before it, whose questions may have prompted it.
    One from before the first trial, or from an attempt that was repeated, comes at second 0.
    """
    sfreq = session.record.equipment.sfreq
    notes: dict[int, list[Note]] = {}
    waiting: list[Note] = []
    trial, zero, paused_at = None, 0.0, None
    for event in journal.read(session.journal):
        name, time = event["event"], event.get("time", 0)
        if name == "trial_start":
            trial, zero = event["trial"], time
            notes[trial] = [(0, text) for _, text in [*waiting, *notes.get(trial, ())]]
            waiting = []
        elif name == "trial_end":
            zero = time - event["sample"] / sfreq
        elif name == "pause":
            paused_at = time
        elif name == "resume" and paused_at is not None:
            zero, paused_at = zero + time - paused_at, None
        elif name == "session_start":  # its clock may be another
            trial, paused_at = None, None
        elif name == "note":
            second = (time if paused_at is None else paused_at) - zero
            (waiting if trial is None else notes[trial]).append((second, event["text"]))
    if notes:
        notes[max(notes)] += [(float("inf"), text) for _, text in waiting]
    return {session.trial_name(number): own for number, own in notes.items()}
