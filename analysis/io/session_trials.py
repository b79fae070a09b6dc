"""Cut a session's recording into trials, each with its EEG placed on the sound's clock."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...protocols.errors import UserError
from ...protocols.plan import Trial
from ...protocols.session import Session
from ...protocols.session.journal import Event
from ...protocols.study.booth import Timing
from ...protocols.study.exclusions import Exclusion
from .attached import MOST_DRIFT, attached_recordings, own_recordings
from .formats.gaps import find_gaps
from .formats.timestamps import dejitter
from .marked_eeg import EegRecording, complete_trials
from .recorded_trial import MARGIN, RecordedTrial, mend_gaps
from .selection import ChannelChoice, FileChannels, excluded_stretches, is_excluded
from .wired import TrialSignals, wired_lags

SLIP = 0.005  # the sound was interrupted if two position markers are this much too far apart
FEWEST_SECONDS = 0.5
PULSED = ("trial_start", "position", "trial_end")


class Attempt(NamedTuple):
    """A trial that was played to its end."""

    plan: Trial
    recording: EegRecording
    markers: list[Event]


def session_recordings(session: Session) -> list[EegRecording]:
    """Those with EEG: its own, and then the attached ones."""
    problems: list[str] = []
    own = own_recordings(session, problems)
    if recordings := [each for each in own + attached_recordings(session, own) if each.eeg]:
        return recordings
    remedy = "If another program recorded it, use `aadlab attach`."
    raise UserError(" ".join(problems or [f"{session.folder} holds no EEG.", remedy]))


def complete_attempts(session: Session) -> list[Attempt]:
    plans = {trial.number: trial for trial in session.record.plan.trials}
    return [
        Attempt(plans[markers[0]["trial"]], recording, markers)
        for recording in session_recordings(session)
        for markers in complete_trials(recording.events)
    ]


def recorded_trials(
    session: Session, exclusions: Sequence[Exclusion] = ()
) -> Iterator[RecordedTrial]:
    """The last complete attempt at each trial that has EEG, but for what is excluded."""
    attempts = complete_attempts(session)
    if not attempts:
        return
    eegs = [each.recording.eeg for each in attempts if each.recording.eeg]
    files = {str(eeg.signals.path): FileChannels.of(eeg) for eeg in eegs}
    channels = ChannelChoice(files, exclusions)
    timing = session.booth.timing

    def last_with_eeg(plan: Trial) -> RecordedTrial | None:
        for attempt in reversed(attempts):
            if attempt.plan is plan and (trial := cut_trial(session, attempt, timing)):
                trial.spoilt.extend(excluded_stretches(exclusions, str(plan.number)))
                return channels.applied_to(trial)
        return None

    plans = session.record.plan.trials
    wanted = (plan for plan in plans if not is_excluded(exclusions, str(plan.number)))
    yield from filter(None, map(last_with_eeg, wanted))


def cut_trial(session: Session, attempt: Attempt, timing: Timing) -> RecordedTrial | None:
    """None if it has no EEG."""
    (plan, recording, markers), stream = attempt, attempt.recording.eeg
    assert stream is not None
    samples, marked = _pulses(recording, timing, markers)
    played, delay = samples / session.record.equipment.sfreq, marker_delay(recording, timing)
    span = marked[0] - MARGIN, marked[-1] + MARGIN
    stamps, eeg = stream.read(*span)
    n_during = np.count_nonzero((stamps > marked[0]) & (stamps < marked[-1]))
    if n_during < FEWEST_SECONDS * stream.sfreq:
        return None
    gaps = find_gaps(stamps, stream.sfreq)
    times = dejitter(stamps, stream.sfreq, gaps)
    wired = wired_lags(recording, timing, TrialSignals(stream, span, stamps, times), marked)
    heard = marked + wired.corrections + timing.acoustic_delay
    # Between markers this removes the drift. Outside them the two clocks are taken as equal.
    sound_times = times - np.interp(times, heard, heard - played)

    underruns = [marker["time"] + delay for marker in markers if marker["event"] == "underrun"]
    rounding = 1 / stream.recorded_sfreq if wired.source == "triggers" else 0
    allowed = SLIP + rounding + MOST_DRIFT * (np.diff(played) - 1).clip(0)
    slips = np.flatnonzero(np.abs(np.diff(heard - played)) > allowed)
    spoilt = {*slips, *(np.searchsorted(marked, underruns) - 1).clip(0, len(played) - 2)}
    holes = [(-np.inf, sound_times[0]), (sound_times[-1], np.inf)]
    mended = mend_gaps(eeg, sound_times, gaps, stream.sfreq, plan.duration)
    holes += mended.holes
    holes += [(played[at], played[at + 1]) for at in sorted(spoilt)]
    return RecordedTrial(
        plan=plan,
        name=session.trial_name(plan.number),
        eeg=eeg,
        channels=stream.channels,
        sfreq=stream.sfreq,
        recorded_sfreq=stream.recorded_sfreq,
        sound_times=sound_times,
        holes=[(float(a), float(b)) for a, b in holes if b > 0 and a < plan.duration],
        underruns=len(underruns),
        timed_by=wired.source,
        offset=float(np.median(wired.lags)) if wired.source != "markers" else np.nan,
        residual=_residual(played, marked + wired.lags, slips + 1),
        dropped_frames=markers[-1].get("dropped_frames", 0),
        notes=tuple(stream.notes),
        montage=session.booth.amplifier.montage,
        mains=session.booth.amplifier.mains,
        short_gaps=mended.short,
        is_wired=bool(timing.click_channel or timing.trigger_port),
    )


def marker_delay(recording: EegRecording, timing: Timing) -> float:
    """What to add to a marker's time. Markers that were placed by triggers have it already."""
    return timing.amplifier_delay if recording.triggers is None else 0


def heard_times(recording: EegRecording, timing: Timing) -> np.ndarray:
    """Of all its events, on the EEG's clock, with each trial's corrected as `cut_trial` does."""
    stream = recording.eeg
    assert stream is not None
    times = np.array([event["time"] for event in recording.events])
    times += marker_delay(recording, timing)
    corrections = np.zeros(len(times))
    for markers in complete_trials(recording.events):
        _, marked = _pulses(recording, timing, markers)
        span = marked[0] - MARGIN, marked[-1] + MARGIN
        stamps, _ = stream.read(*span)
        if len(stamps) < FEWEST_SECONDS * stream.sfreq:
            continue
        steady = dejitter(stamps, stream.sfreq, find_gaps(stamps, stream.sfreq))
        wired = wired_lags(recording, timing, TrialSignals(stream, span, stamps, steady), marked)
        own = {id(marker) for marker in markers}
        during = np.array([id(event) in own for event in recording.events])
        corrections[during] = np.interp(times[during], marked, wired.corrections)
    is_of_sound = np.array([event["event"] in (*PULSED, "segment") for event in recording.events])
    return times + corrections + timing.acoustic_delay * is_of_sound


def _pulses(
    recording: EegRecording, timing: Timing, markers: list[Event]
) -> tuple[np.ndarray, np.ndarray]:
    """The samples of the sound at which a trial sent a pulse, and the times of their markers."""
    anchors = {marker["sample"]: marker["time"] for marker in markers if marker["event"] in PULSED}
    return np.array(list(anchors)), np.array([*anchors.values()]) + marker_delay(recording, timing)


def _residual(played: np.ndarray, heard: np.ndarray, breaks: np.ndarray) -> float:
    """The RMS distance from a straight line through each unbroken stretch."""
    stretches = [x for x in np.split(np.array([played, heard - heard[0]]), breaks, 1) if x.size > 4]
    errors = [y - np.polyval(np.polyfit(x, y, 1), x) for x, y in stretches]
    return float(np.concatenate(errors).std()) if errors else np.nan
