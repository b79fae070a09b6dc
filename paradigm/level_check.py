"""What has to hold of a plan's levels before it is played, and those levels in words."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ..protocols.plan import Plan, Trial, Volume, with_sources
from ..protocols.session import Session
from ..protocols.sounds import Source
from ..protocols.study import BOOTH_FILE, STUDY_FILE
from ..protocols.study.booth import Booth
from ..protocols.study.levels import Levels
from ..protocols.study.meter import WINDOW
from ..protocols.study.mixtures import PlanLevels


def unknown_levels(folder: Path, plan: Plan, booth: Booth) -> Iterator[str]:
    if unset := [source for source in plan.sources if source.level is None]:
        yield (
            f"{folder / STUDY_FILE}: the study does not say how loud its sounds are. "
            f"{_played_so_far(unset, booth)} Set default under [sound_level] to the level in dB A "
            "that you want, as in default = 60."
        )


def unknown_calibration(folder: Path, levels: Levels, void: list[str]) -> Iterator[str]:
    """`void` says why earlier calibrations no longer hold."""
    if names := ", ".join(levels.uncalibrated()):
        why = " ".join(void) or f"There is no calibration of {names} for this card and output."
        yield (
            f"{folder / BOOTH_FILE}: nobody may hear a sound of unknown level. {why} "
            "Run `aadlab calibrate`."
        )


def with_levels_as_begun(session: Session, today: float) -> Plan:
    """Its plan, in which a source without a level has the one that it played at, or `today`'s."""
    measured = Levels(session.booth, session.record.equipment.sound_card).measured

    def levelled(source: Source) -> Source:
        if source.level is not None:
            return source
        level = today or None
        if source.loudspeaker in measured:
            level = measured[source.loudspeaker] + source.sound.level
        return source.model_copy(update={"level": level})

    return with_sources(session.record.plan, levelled)


def levels_in_words(plan: Plan, measured: PlanLevels, limit: float) -> str:
    """Empty for a plan that has none."""
    if not plan.sources or any(source.level is None for source in plan.sources):
        return ""
    by_loudspeaker = defaultdict(set)
    for step in plan.all_steps:
        for source in step.sources if isinstance(step, Trial) else ():
            by_loudspeaker[source.loudspeaker].add(round(source.level or 0, 1))
    by_levels = defaultdict(list)
    for name, own in sorted(by_loudspeaker.items()):
        span = f"{min(own):g}" if len(own) == 1 else f"{min(own):g} to {max(own):g}"
        by_levels[span].append(name)
    sentences = [f"{span} dB A on {', '.join(names)}." for span, names in by_levels.items()]
    loudest = f"The loudest {WINDOW:g} s reach {measured.loudest:.0f} dB A at the ear"
    if spans := [step.span for step in plan.steps if isinstance(step, Volume)]:
        highest = measured.loudest + min(max(spans), measured.headroom)
        loudest += f", and up to {highest:.0f} at full volume"
    return " ".join([*sentences, f"{loudest}. The limit is {limit:g}."])


def _played_so_far(sources: list[Source], booth: Booth) -> str:
    played = {
        f"{known.reading - known.dbfs + source.sound.level:g} dB A on {source.loudspeaker}"
        for source in sources
        if (known := booth.calibration.get(source.loudspeaker))
    }
    if not played:
        return "Without a calibration, it has been playing at an unknown level."
    return f"By this booth's calibration, it has been playing at {' and '.join(sorted(played))}."
