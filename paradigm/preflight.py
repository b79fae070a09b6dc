"""Find everything that could stop a session, before anyone waits for it."""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, combinations
from pathlib import Path
from typing import Literal

import pylsl

from ..protocols.errors import Progress, UserError, no_progress, noting
from ..protocols.files.cache import Cache
from ..protocols.files.names import Excerpt
from ..protocols.files.video import frame_rate
from ..protocols.participant import Participant
from ..protocols.plan import Arithmetic, Plan
from ..protocols.session import Session, participant_folder
from ..protocols.session.planning import participant_in
from ..protocols.session.resuming import bookmark
from ..protocols.sounds import EARS, direction_of
from ..protocols.study import BOOTH_FILE, STUDY_FILE, Study, load_booth, load_study, study_folder
from ..protocols.study.booth import Booth
from ..protocols.study.levels import Levels
from ..protocols.study.mixtures import Mixing, PlanLevels, TimeInFile
from ..protocols.study.rendering import StoredFiles
from .acquisition.booth_streams import find_eeg_stream, find_marker_streams, find_other_streams
from .amplifier_check import Finding, check_amplifier
from .audio.drivers.cards import CardInfo
from .audio.opening import SIMULATED, find_card, simulated_card
from .audio.trigger import open_port
from .audio.validity import valid_on
from .disk_space import disk_problems, recording_size
from .display.screens import find_screens, need_a_recent_system
from .fonts import check_fonts
from .level_check import levels_in_words, unknown_calibration, unknown_levels, with_levels_as_begun
from .timing import latency_holds, with_valid_latency
from .wiring_check import check_wiring, is_wired

Needs = Literal["booth", "simulated booth", "nothing"]
Topic = Literal[
    "consent", "materials", "sound card", "calibration", "levels", "screens", "EEG", "disk"
]


@dataclass
class Survey:
    """What was found. Whatever is None has its reason in `faults` or in `lacks`."""

    faults: dict[Topic, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What stops any session."""
    lacks: dict[Topic, list[str]] = field(default_factory=lambda: defaultdict(list))
    """Equipment that is missing or unfit. Only a simulated session can do without."""
    study: Study | None = None
    participant: Participant | None = None
    booth: Booth | None = None
    """As far as the plan uses it."""
    plan: Plan | None = None
    card: CardInfo | None = None
    screen: str | None = None
    amplifier: pylsl.StreamInfo | None = None
    marker_streams: list[pylsl.StreamInfo] = field(default_factory=list)
    """In which the amplifier sends its triggers."""
    other_streams: list[pylsl.StreamInfo] = field(default_factory=list)
    size: float = 0.0
    """The session's bytes."""
    levels: str = ""
    """The plan's, in words."""
    headroom: float = 0.0
    """The dB by which the participant may raise the volume."""
    remarks: dict[Topic, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What the experimenter should know, though it stops nothing."""

    @property
    def notes(self) -> list[str]:
        return list(chain(*self.remarks.values()))

    @property
    def further_streams(self) -> list[pylsl.StreamInfo]:
        """All that is recorded beside the EEG, once each."""
        every = {each.uid(): each for each in self.marker_streams + self.other_streams}
        every.pop(self.amplifier.uid() if self.amplifier else "", None)
        return list(every.values())

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(chain(*self.faults.values())))

    @property
    def absent(self) -> list[str]:
        return list(chain(*self.lacks.values()))


def survey(
    path: Path, participant: str, needs: Needs, progress: Progress = no_progress, visit: int = 0
) -> Survey:
    """Look at the study, and at as much of the equipment as the session needs.

    Without a `visit`, it is the participant's next.
    """
    folder = study_folder(path)
    found = Survey()
    with noting(found.faults["materials"]):
        found.study = load_study(folder)
        found.participant = participant_in(found.study, participant, needs != "booth", visit)
        found.plan = found.study.plan(found.participant)
        found.faults["screens"] += _unanswerable(found.study, found.plan)
        found.remarks["materials"] += found.study.materials.notes
    with noting(found.faults["materials"]):
        participant_folder(folder, participant)
    with noting(found.faults["sound card"]):
        found.booth = load_booth(folder) if needs == "booth" else load_booth(folder).simulated()
    if found.booth and needs != "nothing":
        _find_equipment(found, found.booth, needs)
    if found.booth:
        found.booth = found.booth.using(found.plan.loudspeakers if found.plan else ())
    if found.study and found.plan:
        check_playing(found, found.study, found.plan, progress)
    return found


def survey_for_resuming(folder: Path, session: Session, progress: Progress = no_progress) -> Survey:
    """The session has its own plan, sounds and routes. The calibration and limit are today's."""
    record, then = session.record, session.booth
    found = Survey(plan=with_levels_as_begun(session, _default_level(folder, session)))
    with noting(found.faults["sound card"]):
        now = load_booth(folder).simulated() if record.simulated else load_booth(folder)
        card_name = record.equipment.sound_card
        sound = {"sample_rate": record.equipment.sfreq, "block_size": now.sound.block_size}
        mended = {"sound": then.sound.model_copy(update=sound | {"device": card_name})}
        wires = {"latency", "measured_with", "trigger_port", "trigger_box", "baud"}
        today = {"screen": now.screen, "levels": now.levels, "calibration": now.calibration}
        booth = then.model_copy(update=mended | today)
        found.booth = booth = booth.with_timing(**now.timing.model_dump(include=wires))
        _find_equipment(found, booth, "simulated booth" if record.simulated else "booth")
        if record.simulated and not (found.card and found.card.answers_to(card_name)):
            found.card, found.booth, found.lacks["sound card"] = None, booth, []
        elif found.card:
            found.card = _as_it_began(session, found.card)
        else:
            found.lacks["sound card"].insert(
                0,
                f'{session.folder} began on "{card_name}". Connect that card, or start anew.',
            )
        assert found.plan is not None
        place = bookmark(session)
        left = Plan(steps=found.plan.steps[place.step :])
        _check_levels(found, folder, left, session.sound_files(), progress)
        if place.volume > found.headroom:
            found.remarks["levels"].append(
                f"The participant's volume of {place.volume:+g} dB is lowered to "
                f"{found.headroom:+.1f} dB, which is all that the booth allows now."
            )
        found.size = recording_size(left, booth, found.amplifier, found.further_streams)
        found.faults["disk"] += disk_problems(folder, found.size)
    for video in {pane.video for pane in record.plan.panes if pane.video}:
        with noting(found.faults["materials"]):
            frame_rate(Excerpt.parse(video).path(folder))
    return found


def try_amplifier(found: Survey) -> list[Finding]:
    """Measure the amplifier that a survey has found, and try its wires. It takes some seconds."""
    booth, findings = found.booth, []
    if booth and found.amplifier:
        with noting(found.lacks["EEG"]):
            findings += check_amplifier(booth, found.amplifier)
            if is_wired(booth) and found.card and not found.lacks["EEG"]:
                findings += check_wiring(booth, found.card, found.amplifier, found.marker_streams)
    elif booth and booth.amplifier.external and is_wired(booth):
        untried = "aadlab cannot see this amplifier, so look for its triggers in the other program."
        findings.append(Finding("triggers", "warning", untried))
    found.lacks["EEG"] += [each.text for each in findings if each.state == "fault"]
    found.remarks["EEG"] += [each.text for each in findings if each.state == "warning"]
    return findings


def _as_it_began(session: Session, card: CardInfo) -> CardInfo:
    """The card under the name that the session goes by."""
    name = session.record.equipment.sound_card
    if not card.answers_to(name):
        raise UserError(
            f'{session.folder} began on "{name}", and not on "{card.name}". Connect that card, or '
            "start anew."
        )
    return replace(card, name=name)


def _default_level(folder: Path, session: Session) -> float:
    """The study's as it is now, for a session whose plan leaves a level open."""
    if all(source.level is not None for source in session.record.plan.sources):
        return 0.0
    return load_study(folder).settings.sound_level.default


def _find_equipment(found: Survey, booth: Booth, needs: Needs) -> None:
    with ThreadPoolExecutor(1) as pool:  # a search for streams is all waiting
        search = pool.submit(_find_streams, found, booth) if needs == "booth" else None
        if needs == "booth" or booth.sound.device != SIMULATED:
            _find_card(found, booth, needs)
        find_participant_screens(found, booth)
        if search:
            with noting(found.lacks["EEG"]):
                search.result()
    if booth.timing.trigger_port:
        with noting(found.lacks["EEG"]), open_port(booth.timing):
            pass
    if found.card and found.card.advice:
        found.remarks["sound card"].append(found.card.advice)
    if found.card and not latency_holds(booth, found.card):
        found.booth = with_valid_latency(booth, found.card)
        found.remarks["sound card"].append(
            f"The latency in {BOOTH_FILE} was measured with {booth.timing.measured_with}, so it "
            "is not used. Run `aadlab timing` again."
        )


def find_participant_screens(found: Survey, booth: Booth) -> None:
    """And the fonts for what they are to show."""
    with noting(found.faults["screens"]):
        need_a_recent_system()
        with noting(found.lacks["screens"]):
            panes = found.plan.panes if found.plan else []
            found.screen = find_screens(booth, {pane.place for pane in panes})
        if found.plan:
            check_fonts(found.plan, found.study)


def _find_card(found: Survey, booth: Booth, needs: Needs) -> None:
    # Without a plan we cannot tell which outputs are needed, so we ask for one.
    used = found.plan.loudspeakers if found.plan else list(booth.loudspeakers)[:1]
    with noting(found.lacks["sound card"]):
        found.card = find_card(booth.using(used))
    if not found.card and needs == "simulated booth":  # a laptop can still play the demo aloud
        headphones = booth.with_headphones()
        if headphones.outputs_for(used) <= set(booth.loudspeakers):
            with suppress(UserError):
                found.card, found.booth = find_card(headphones.using(used)), headphones


def _find_streams(found: Survey, booth: Booth) -> None:
    if not booth.amplifier.external:
        found.amplifier = find_eeg_stream(booth, found.remarks["EEG"])
        found.marker_streams = find_marker_streams(booth, found.amplifier)
    found.other_streams = find_other_streams(booth)


def check_playing(found: Survey, study: Study, plan: Plan, progress: Progress) -> None:
    """Prepare the plan's sounds, and see that the booth has the routes and levels for them."""
    booth = found.booth
    card = found.card or simulated_card(booth or Booth())
    found.size = recording_size(plan, booth or Booth(), found.amplifier, found.further_streams)
    found.size += 3 * card.sfreq * sum(sound.duration for sound in plan.sounds)
    found.faults["disk"] += disk_problems(study.folder, found.size)
    if found.faults["disk"]:
        return
    if booth:
        found.faults["sound card"] += _unrouted(study.folder, plan, booth)
    files = None
    with noting(found.faults["materials"]):
        as_needed = (booth or Booth()).using(plan.loudspeakers)
        if any(_lacking_earphones(study.folder, plan, as_needed)):
            as_needed = as_needed.with_headphones()  # or a room would be blamed for it too
        files = study.sounds.of_plan(plan, as_needed, card.sfreq, progress)
    if booth:
        _check_levels(found, study.folder, plan, files, progress, study.materials.time_in_file)


def _check_levels(
    found: Survey,
    folder: Path,
    plan: Plan,
    files: StoredFiles | None,
    progress: Progress,
    time_in_file: TimeInFile | None = None,
) -> None:
    """It leaves the survey's booth only those calibrations that hold."""
    assert found.booth is not None
    as_written = found.booth
    card = found.card or simulated_card(as_written)
    booth, void = valid_on(card, as_written)
    found.booth = booth
    levels = Levels(booth, card.name)
    if found.card or not as_written.calibration:  # whether they hold, only the card can tell
        found.lacks["calibration"] += unknown_calibration(folder, levels, void)
    found.lacks["levels"] += unknown_levels(folder, plan, as_written)
    is_routed = booth.outputs_for(plan.loudspeakers) <= booth.loudspeakers.keys()
    if not is_routed or files is None or any(_lacking_earphones(folder, plan, booth)):
        return
    with noting(found.faults["materials"]):
        mixing = Mixing(booth, card.name, card.sfreq, files, Cache(folder / "cache" / "sounds"))
        measured = PlanLevels(plan, mixing, progress)
        found.faults["levels"] += measured.too_loud(folder, time_in_file)
        found.faults["calibration"] += measured.clipping()
        found.levels = levels_in_words(plan, measured, booth.levels.limit)
        found.headroom = measured.headroom


def _unrouted(folder: Path, plan: Plan, booth: Booth) -> Iterator[str]:
    yield from _lacking_earphones(folder, plan, booth)
    used = booth.outputs_for(plan.loudspeakers)
    for (one, output), (other, twin) in combinations(booth.loudspeakers.items(), 2):
        if output == twin and {one, other} <= used:
            yield (
                f'{folder / BOOTH_FILE}, [loudspeakers]: "{one}" and "{other}" share an output, '
                "and the study plays on both. Give each its own."
            )
    missing = sorted(used - set(booth.loudspeakers))
    for free, name in enumerate(missing, start=booth.n_outputs + 1):
        yield (
            f'{folder / BOOTH_FILE}, [loudspeakers]: the study plays on "{name}". '
            f"Add its output, as in {name} = {free}."
        )


def _lacking_earphones(folder: Path, plan: Plan, booth: Booth) -> Iterator[str]:
    directions = sorted(name for name in plan.loudspeakers if direction_of(name) is not None)
    amplified = sorted({source.loudspeaker for source in plan.sources if source.amplified_for})
    if (directions or amplified) and not booth.sound.headphones:
        what = f"plays from {' and '.join(directions)}" if directions else "has a hearing gain"
        yield (
            f"{folder / BOOTH_FILE}, [sound]: the study {what}, which needs earphones. If left and "
            "right are earphones, set headphones = true."
        )
    elif elsewhere := [name for name in amplified if name not in (*EARS, *booth.rendered)]:
        yield (
            f"{folder / BOOTH_FILE}, [directions]: the hearing gain is for each ear, and "
            f'"{elsewhere[0]}" is a loudspeaker. Give it a direction, or do without the gain.'
        )


def _unanswerable(study: Study, plan: Plan) -> Iterator[str]:
    tasks = (screen.task for trial in plan.all_trials for screen in trial.screens)
    has_arithmetic = any(isinstance(task, Arithmetic) for task in tasks)
    if has_arithmetic and study.settings.participant_screen.answer_by == "buttons":
        yield (
            f"{study.folder / STUDY_FILE}, [participant_screen]: three buttons cannot answer a "
            'subtraction. Set answer_by to "pointer" or "keyboard".'
        )
