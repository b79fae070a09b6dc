"""Put a booth together around the runner: the real one, the simulated one, or the virtual one."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import pylsl

from ..protocols.errors import DeviceError, Progress, UserError, noting
from ..protocols.files.locks import reserved
from ..protocols.plan import Place
from ..protocols.session import (
    Equipment,
    Session,
    SimulatedListener,
    create_session,
    participant_folder,
)
from ..protocols.session.intake import require_consent
from ..protocols.session.planning import participant_in
from ..protocols.session.resuming import unfinished_session
from ..protocols.study import Study, load_booth, study_folder
from ..protocols.study.booth import Booth
from ..protocols.study.levels import Levels
from .acquisition.live import LiveAcquisition
from .acquisition.streams import keep_on_this_machine
from .audio.card import LiveCard
from .audio.opening import simulated_card
from .devices import Display, Experimenter, Watcher
from .display.mirror import MirroredDisplay
from .preflight import Survey, survey, survey_for_resuming
from .runner import run_session
from .session_log import SessionLog
from .simulation.amplifier import SimulatedAmplifier
from .simulation.listener import STREAM, Listener
from .simulation.participant import SimulatedParticipant
from .simulation.virtual import VirtualAcquisition, VirtualCard
from .stage import Stage

logger = logging.getLogger(__name__)

UNKNOWN_LEVEL = "The booth is not calibrated, so the levels are relative, and not in dB A."
SILENT = (
    "The booth is not calibrated, so this is silent. To hear it, turn the volume down, and add "
    "--aloud or tick “aloud”."
)


class Outcome(NamedTuple):
    session: Session
    finished: bool


def run_live(
    path: Path,
    participant: str,
    simulate: bool,
    watcher: Watcher,
    experimenter: Experimenter | None = None,
    resume: bool = False,
    aloud: bool = False,
    visit: int = 0,
) -> Outcome:
    """One session in real time, or with `resume` the rest of the participant's last one.

    A simulated one is silent in a booth that is not calibrated, unless it is asked for `aloud`.
    Without a `visit`, it is the participant's next.
    """
    if simulate:
        keep_on_this_machine()
    folder = study_folder(path)
    own = participant_folder(folder, participant)
    with ExitStack() as stack:
        log = stack.enter_context(SessionLog())
        if known := own.is_dir():  # at once, lest we disturb a running session's sound card
            stack.enter_context(reserved(own))
        if session := unfinished_session(folder, participant, simulate) if resume else None:
            log.begin(session)
            found = survey_for_resuming(folder, session, watcher.progress)
            session.record = session.record.model_copy(
                update={"plan": found.plan, "headroom": found.headroom}
            )
        else:
            needs = "simulated booth" if simulate else "booth"
            found = survey(path, participant, needs, watcher.progress, visit)
        if not simulate:
            with noting(found.faults["consent"]):
                require_consent(folder, participant)
        _accept(found, need_equipment=not simulate)
        if not known:
            stack.enter_context(reserved(own))
        try:
            job = _Job(folder, participant, simulate, simulate and aloud, session, log)
            return _run_in_booth(job, found, watcher, experimenter or Experimenter())
        except DeviceError as error:
            raise DeviceError(
                f"{error}\nFinished trials and answers are kept. To go on, run this participant "
                "again with --resume, or from the console."
            ) from error


class _Job(NamedTuple):
    folder: Path
    participant: str
    simulate: bool
    aloud: bool
    resumed: Session | None
    log: SessionLog


def _run_in_booth(
    job: _Job, found: Survey, watcher: Watcher, experimenter: Experimenter
) -> Outcome:
    """Every device is open before a new session's folder is made."""
    booth, plan, session = found.booth, found.plan, job.resumed
    assert booth is not None and plan is not None
    notes = list(found.notes)
    card_info = found.card or simulated_card(booth)
    for part, there in (("sound card", found.card), ("screen", found.screen)):
        if not there:
            notes.append(f"The booth's {part} is not there, so a simulated one stands in.")
    levels = Levels(booth, card_info.name)
    calibrated = not levels.uncalibrated()
    blind_gain = levels.blind_gain(plan.sources) if job.aloud else 0
    if found.card and not calibrated:
        notes.append(UNKNOWN_LEVEL if job.aloud else SILENT)
    if booth.rendered:
        notes.append("The loudspeakers' directions are rendered for headphones.")
    for note in notes:
        logger.info(note)
        watcher.note(note)

    with ExitStack() as stack:
        who = ear = None
        display: Display | None = None
        observers = [watcher.event, job.log.event]
        if found.screen:
            from .display.window import PsychoPyDisplay  # its import fails without a screen

            settings = found.study.settings if found.study else session
            assert settings is not None
            places: list[Place] = [pane.place for pane in plan.panes]
            windows = PsychoPyDisplay(booth, places, job.folder, settings.participant_screen)
            display = stack.enter_context(closing(windows))
        if not job.simulate:
            stream, uid = booth.amplifier.stream, found.amplifier.uid() if found.amplifier else None
        else:
            if session:
                who = session.record.simulated
            elif found.study and found.participant:
                who = simulated_listener(booth, found.study.settings.seed, job.participant)
                who = who.model_copy(update={"visit": found.participant.visit})
            assert who is not None  # a person's session is never resumed as a simulated one
            amplifier = stack.enter_context(
                closing(SimulatedAmplifier(booth, card_info.sfreq, who))
            )
            stream, uid, ear = STREAM, amplifier.uid, amplifier.ear
            display = SimulatedParticipant(who, amplifier.attend, pylsl.local_clock, display)
            observers.append(display.event)
        assert display is not None  # a real session without a screen was refused above
        card = stack.enter_context(
            closing(
                LiveCard(booth, card_info, ear, experimenter.card_memory, blind_gain=blind_gain)
            )
        )

        def preparing(task: str, done: float, total: float) -> None:
            card.wait(0)
            display.keys()  # keeps the window alive
            watcher.progress(task, done, total)

        equipment = Equipment(
            sound_card=card_info.name,
            sfreq=card_info.sfreq,
            display=found.screen or "simulated",
            eeg_stream=stream,
            calibrated=calibrated,
            headphones=bool(booth.rendered),
        )
        if session is None:
            study, participant = found.study, found.participant
            assert study is not None and participant is not None
            session = create_session(study, booth, participant, equipment, who, preparing)
            job.log.begin(session)
        others = [each.uid() for each in found.further_streams]
        acquisition = LiveAcquisition(session.next_recording(), uid, session.marker_source, others)
        stack.enter_context(closing(acquisition))
        card.wait(0)
        card.underruns()  # those of the set-up are not the session's
        experimenter.equipped(list(booth.loudspeakers), found.levels)
        watcher.begin(session, uid)
        mirror = MirroredDisplay(display, experimenter)
        finished = run_session(
            Stage(session, booth, card, mirror, acquisition, observers, experimenter)
        )
    return Outcome(session, finished)


def simulated_listener(
    booth: Booth, seed: int, participant: str, tracking: bool = True
) -> SimulatedListener:
    """The same seed and ID always give the same listener, as they give the same plan."""
    digest = hashlib.sha256(f"listener/{seed}/{participant}".encode()).digest()
    return SimulatedListener(
        seed=int.from_bytes(digest[:4], "big"),
        strength=booth.simulation.strength if tracking else 0,
        threshold=booth.simulation.threshold,
    )


def simulate_participants(
    path: Path,
    n_participants: int,
    watcher: Watcher,
    seed: int | None = None,
    tracking: bool = True,
) -> Iterator[Outcome]:
    """Every visit of new ones, who are called sim01 and up. The `seed` is for their listeners."""
    study, booth = open_for_simulation(path, watcher.progress)
    names = (f"sim{number:02d}" for number in count(1))
    free = (name for name in names if not participant_folder(study.folder, name).exists())
    for name in islice(free, n_participants):
        who = simulated_listener(
            booth, study.settings.seed if seed is None else seed, name, tracking
        )
        for _ in range(study.n_visits):
            yield run_virtual(study, booth, name, who, watcher)


def open_for_simulation(path: Path, progress: Progress) -> tuple[Study, Booth]:
    """The study and its booth, once they are known to be fit for `run_virtual`."""
    _accept(found := survey(path, "sim01", "nothing", progress), need_equipment=False)
    assert found.study is not None and found.booth is not None
    calibration = {"calibration": found.booth.calibration}  # as far as it holds
    return found.study, load_booth(found.study.folder).simulated().model_copy(update=calibration)


def run_virtual(
    study: Study, booth: Booth, participant: str, who: SimulatedListener, watcher: Watcher
) -> Outcome:
    """The next visit of a simulated participant, as fast as it can be computed."""
    sfreq = simulated_card(booth).sfreq
    equipment = Equipment(
        sound_card="simulated", sfreq=sfreq, display="simulated", eeg_stream=STREAM
    )
    with reserved(participant_folder(study.folder, participant)):
        person = participant_in(study, participant, simulated=True)
        booth = booth.using(study.plan(person).loudspeakers)
        who = who.model_copy(update={"visit": person.visit})
        session = create_session(study, booth, person, equipment, who, watcher.progress)
    listener = Listener(booth, sfreq, who)
    with (
        SessionLog(session) as log,
        closing(VirtualAcquisition(session.next_recording(), listener)) as acquisition,
    ):
        card = VirtualCard(booth, sfreq, acquisition.hear)
        display = SimulatedParticipant(who, listener.attend, card.now)
        observers = [watcher.event, log.event, display.event]
        watcher.begin(session, None)
        finished = run_session(Stage(session, booth, card, display, acquisition, observers))
    return Outcome(session, finished)


def _accept(found: Survey, need_equipment: bool) -> None:
    if problems := found.problems + (found.absent if need_equipment else []):
        raise UserError(*problems)
