"""The running order of noise-tagged stories."""

from random import Random

from ...stimuli.codes import tag_code
from ..materials import Materials
from ..plan import (
    Break,
    Instruction,
    Plan,
    Recording,
    Rest,
    Screen,
    Segment,
    Sound,
    Source,
    Step,
    Tag,
    Trial,
    shuffled,
)
from .settings import NoiseTagging, NoiseTaggingSchedule, Tags, condition_name

SIDES = ("left", "right")
GOODBYE = 3.0
UNEVEN = 1.1  # the longest trial, over the shortest


def make_plan(study: NoiseTagging, materials: Materials, rng: Random) -> Plan:
    """One run per depth, in random order: a rest, the left story, the right story."""
    stories = _stories(study, materials)
    depths = shuffled(study.tags.depths, rng)
    say = study.phrases
    steps: list[Step] = [Instruction(text=say("welcome"))]
    for run, depth in enumerate(depths):
        if run > 0:
            steps.append(Break(text=say("pause", done=run, total=len(depths))))
        steps.append(Rest(duration=study.session.rest))
        sources = {side: _tagged(stories[side], side, depth, study.tags) for side in SIDES}
        for number, side in enumerate(SIDES, start=2 * run + 1):
            steps.append(_trial(number, condition_name(depth), side, sources, study.session))
    steps.append(Instruction(text=say("goodbye"), duration=GOODBYE))
    return Plan(steps=tuple(steps))


def plan_notes(plan: Plan) -> list[str]:
    durations = [trial.duration for trial in plan.trials]
    if max(durations) <= UNEVEN * min(durations):
        return []
    return [
        f"Trials last from {min(durations):.0f} to {max(durations):.0f} s. Where they are each "
        "other's rivals, only the shorter length is decoded."
    ]


def _stories(study: NoiseTagging, materials: Materials) -> dict[str, Sound]:
    stories = study.stories
    recordings = [
        Recording(
            file=file,
            longest_pause=stories.longest_pause,
            silence_threshold=stories.silence_threshold,
        )
        for file in (stories.left, stories.right)
    ]
    durations = materials.durations(*recordings)
    limit = stories.max_duration or max(durations)
    if study.session.simultaneous:  # neither story is ever heard alone
        limit = min(limit, *durations)
    return {
        side: Sound(recording=recording, duration=min(duration, limit), level=stories.level)
        for side, recording, duration in zip(SIDES, recordings, durations, strict=True)
    }


def _tagged(story: Sound, side: str, depth: float, tags: Tags) -> Source:
    code = tag_code(tags.shift if side == "right" else 0)
    tag = Tag(code=code, depth=depth, bit_rate=tags.bit_rate, edge=tags.edge) if depth else None
    return Source(sound=story.model_copy(update={"tag": tag}), loudspeaker=side, target=side)


def _trial(
    number: int,
    condition: str,
    side: str,
    sources: dict[str, Source],
    session: NoiseTaggingSchedule,
) -> Trial:
    arrow = "arrow-left" if side == "left" else "arrow-right"
    return Trial(
        number=number,
        condition=condition,
        duration=sources[side].sound.duration,
        sources=tuple(sources.values()) if session.simultaneous else (sources[side],),
        screens=(
            Screen(picture=arrow, onset=-session.cue, attend=(side,)),
            Screen(picture="fixation", onset=0, attend=(side,)),
        ),
        segments=(Segment(onset=0, condition=condition, target=side),),
    )
