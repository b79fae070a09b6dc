"""Play a trial or a recording to the experimenter. Nothing is recorded, and nothing is kept."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pylsl

from ..protocols.errors import UserError
from ..protocols.files.disk import refuse_existing, scratch_in
from ..protocols.files.sound import SoundFile, blocks_between, mono, open_sound, write_sound
from ..protocols.files.sound_store import store_sound
from ..protocols.plan import Place, Plan, Question, Screen, Trial
from ..protocols.session import Equipment
from ..protocols.session.creating import store_session
from ..protocols.session.journal import Event
from ..protocols.session.planning import participant_in
from ..protocols.sounds import EARS
from ..protocols.study import Study, load_booth
from ..protocols.study.booth import Booth, Card, Monitor
from ..protocols.study.levels import Levels
from ..protocols.study.rendering import Track, mixed_blocks, track_of
from ..stimuli.resampling import FOR_PLAYING, resample
from ..stimuli.speech import BELOW_SPEECH, SilenceRule, fade, speech_level
from .audio.card import LiveCard
from .audio.opening import find_card, simulated_card
from .devices import Display, Experimenter, Watcher
from .preflight import Survey, check_playing, find_participant_screens
from .runner import run_session
from .stage import Stage

LONGEST_LISTENING = 300.0  # seconds of a recording at a time
LISTENING_LEVEL, MOST_GAIN = -27.0, 12.0  # dB; a pause alone must not be raised to speech


def trial_of(study: Study, participant: str, number: int) -> Trial:
    """Number 0 is the practice."""
    trials = study.plan(participant_in(study, participant)).all_trials
    if trial := next((trial for trial in trials if trial.number == number), None):
        return trial
    numbers = ", ".join(map(str, sorted({trial.number for trial in trials}))) or "none"
    raise UserError(f"Participant {participant} has no trial {number}. There are: {numbers}.")


def write_trial(study: Study, participant: str, number: int, out: Path, watcher: Watcher) -> None:
    """In stereo, with each loudspeaker's direction rendered as for headphones."""
    refuse_existing(out)
    trial = trial_of(study, participant, number)
    booth = _at_a_desk(load_booth(study.folder), trial)
    card = simulated_card(booth)
    levels = Levels(booth, card.name)
    files = study.sounds.of_plan(Plan(steps=[trial]), booth, card.sfreq, watcher.progress)
    tracks = [track_of(source, booth, levels, files) for source in trial.sources]
    stereo = np.zeros((round(trial.duration * card.sfreq), len(EARS)), dtype=np.float32)
    starts = range(0, len(stereo), card.sfreq)
    for start, block in zip(starts, mixed_blocks(tracks, booth), strict=False):
        watcher.progress("Mixing", start, len(stereo))
        block = block[: len(stereo) - start]
        stereo[start : start + len(block)] = block
    if (peak := max(stereo.max(), -stereo.min())) >= 1:
        stereo *= 0.99 / peak
        watcher.note(
            f"The file is {20 * np.log10(peak / 0.99):.1f} dB softer, so that it does not clip."
        )
    for note in study.materials.notes:
        watcher.note(note)
    write_sound(out, SoundFile(stereo, card.sfreq, "PCM_24"))


def play_trial_alone(
    study: Study,
    participant: str,
    number: int,
    headphones: bool,
    watcher: Watcher,
    confirm_unknown_level: Callable[[], None],
    experimenter: Experimenter | None = None,
) -> bool:
    """With its screens, if there is a desktop. True if it played to its end.

    `headphones` means this computer's default output, in place of the booth.
    Without a calibration, it plays only if `confirm_unknown_level` returns.
    """
    trial = trial_of(study, participant, number)
    plan, booth = Plan(steps=[trial]), load_booth(study.folder).without_wires()
    booth = _at_a_desk(booth, trial) if headphones else booth.using(plan.loudspeakers)
    try:
        found = Survey(study=study, plan=plan, booth=booth, card=find_card(booth))
    except UserError as error:
        other_ways = "" if headphones else "preview over headphones, or "
        raise UserError(f"{error} To do without that card, {other_ways}write a file.") from None
    find_participant_screens(found, booth)
    check_playing(found, study, plan, watcher.progress)
    if found.problems:
        raise UserError(*found.problems)
    assert found.booth is not None and found.card is not None
    booth, card = found.booth, found.card
    levels, blind_gain = Levels(booth, card.name), 0.0
    if levels.uncalibrated():
        confirm_unknown_level()
        blind_gain = levels.blind_gain(plan.sources)
        watcher.note("This output is not calibrated, so the levels are only relative.")
    for note in [*study.materials.notes, *found.lacks["screens"]]:
        watcher.note(note)

    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_in(study.folder / "cache"))  # sounds can be linked
        equipment = Equipment(sound_card=card.name, sfreq=card.sfreq, display="", eeg_stream="")
        someone = study.stand_in(participant)
        session = store_session(scratch, study, booth, someone, plan, equipment, None)
        display: Display = _NoScreen()
        if found.screen:
            from .display.window import PsychoPyDisplay  # its import fails without a screen

            places: list[Place] = [pane.place for pane in plan.panes]
            windows = PsychoPyDisplay(booth, places, study.folder, session.participant_screen)
            display = stack.enter_context(closing(windows))
        live = stack.enter_context(closing(LiveCard(booth, card, blind_gain=blind_gain)))
        watcher.begin(session, None)
        stage = Stage(session, booth, live, display, _NoRecording(), [watcher.event], experimenter)
        return run_session(stage)


def play_recordings(
    paths: list[Path], start: float, end: float, go_on: Callable[[float], bool]
) -> None:
    """On this computer's default output. `go_on` is told the time in the recording.

    The user must have confirmed that the volume is low.
    """
    booth = _at_a_desk(Booth(), None)
    card, seconds = find_card(booth), min(end - start, LONGEST_LISTENING)
    with tempfile.TemporaryDirectory() as scratch:
        tracks, n_frames = [], 0
        for path in paths:
            with open_sound(path, skip=start) as stream:
                blocks = [mono(block) for block in blocks_between(stream, 0, seconds)]
            if not blocks:  # one talker's file may end before the other's
                continue
            audio = resample(np.concatenate(blocks), stream.sfreq, card.sfreq, low_pass=FOR_PLAYING)
            # As loud as a session's speech at most, whatever the recording's own level.
            level = speech_level(audio, card.sfreq, SilenceRule(BELOW_SPEECH))
            gain = 10 ** (min(MOST_GAIN, LISTENING_LEVEL - level) / 20)
            file = store_sound(fade(audio, card.sfreq) * gain, card.sfreq, Path(scratch))
            tracks += [Track(file, booth.column(ear)) for ear in EARS]
            n_frames = max(n_frames, len(audio))
        with closing(LiveCard(booth, card, blind_gain=1)) as live:
            first = live.play(tracks, delay=0)
            while (played := live.position() - first) < n_frames:
                if live.escaped() or not go_on(start + max(0, played) / card.sfreq):
                    break
                live.wait(first + n_frames)
            live.silence()


def _at_a_desk(booth: Booth, trial: Trial | None) -> Booth:
    """Headphones on the default output, and a window. A loudspeaker with no direction is ahead."""
    names = {source.loudspeaker for source in trial.sources} if trial else set()
    sample_rate, head = booth.sound.sample_rate, booth.sound.head
    directions = booth.using(names).directions
    return Booth(
        sound=Card(headphones=True, head=head, sample_rate=sample_rate, block_size=4096),
        loudspeakers={ear: output for output, ear in enumerate(EARS, start=1)},
        directions={name: directions.get(name, 0) for name in sorted(names - {*EARS})},
        levels=booth.levels,
        calibration=booth.calibration,  # the default output may be the booth's
        screen=Monitor(fullscreen=False),
    )


class _NoRecording:
    def mark(self, event: Event, time: float) -> None:
        """There is no EEG to mark."""

    def news(self) -> list[Event]:
        return []


class _NoScreen:
    def show(self, screen: Screen) -> float:
        return pylsl.local_clock()

    def ask(self, question: Question, entry: str) -> float:
        return pylsl.local_clock()

    def follow(self, seconds: float, time: float) -> int:
        return 0

    def keys(self) -> list[str]:
        return []

    def has_keyboard(self) -> bool:
        return True  # without a window there is none to lose
