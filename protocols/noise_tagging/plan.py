"""The running order of noise-tagged stories."""

from collections.abc import Iterable
from itertools import count, repeat
from random import Random

from ...stimuli.codes import tag_code
from ...stimuli.latin_squares import square_row
from ..design import PRACTICE_TRIAL, ordered, practice, row_of
from ..materials import Materials
from ..plan import Break, Instruction, Plan, Rest, Screen, Segment, Step, Trial
from ..roles import Role
from ..sounds import Recording, Sound, Source, Tag
from .settings import NoiseTagging, NoiseTaggingSchedule, Tags, condition_name

SIDES = ("left", "right")
GOODBYE = 3.0
UNEVEN = 1.1  # the longest trial, over the shortest


def make_plan(study: NoiseTagging, materials: Materials, rng: Random) -> Plan:
    """One run per depth, in an order of the participant's own: a rest, and then each story."""
    stories, balance = _stories(study, materials), study.counterbalance
    depths = ordered(study.tags.depths, rng, balance.order, "depths")
    # The paper fixes both. Balanced, they give all four pairings in four participants.
    sides = square_row(SIDES, row_of(rng) if balance.side else 0)
    if balance.material:
        swapped = square_row(list(stories.values()), row_of(rng) // (2 if balance.side else 1))
        stories = dict(zip(SIDES, swapped, strict=True))

    def run_of(depth: float, numbers: Iterable[int]) -> list[Trial]:
        sources = {side: _tagged(stories[side], side, depth, study.tags) for side in SIDES}
        return [
            _trial(number, condition_name(depth), side, sources, study.session)
            for number, side in zip(numbers, sides, strict=False)
        ]

    say = study.phrases
    steps: list[Step] = [Instruction(text=say("welcome"))]
    if each := study.practice.duration / len(SIDES):  # at the depth that sounds the strangest
        trials = run_of(max(depths), repeat(PRACTICE_TRIAL))
        shortened = [t.model_copy(update={"duration": min(t.duration, each)}) for t in trials]
        steps.append(practice(say, "", shortened))
    for run, depth in enumerate(depths):
        if run > 0:
            steps.append(Break(text=say("pause", done=run, total=len(depths))))
        steps.append(Rest(duration=study.session.rest))
        steps += run_of(depth, count(2 * run + 1))
    steps.append(Instruction(text=say("goodbye"), duration=GOODBYE))
    return Plan(steps=tuple(steps))


def roles(study: NoiseTagging) -> list[Role]:
    return [Role(f"{side} story", ("stories", side)) for side in SIDES]


def plan_notes(plan: Plan) -> list[str]:
    durations = [trial.duration for trial in plan.trials]
    if max(durations) <= UNEVEN * min(durations):
        return []
    return [
        f"Trials last from {min(durations):.0f} to {max(durations):.0f} s. Where two stories "
        "are compared, only the shorter one's length is decoded."
    ]


def _stories(study: NoiseTagging, materials: Materials) -> dict[str, Sound]:
    stories = study.stories
    recordings = [
        Recording(
            file=file,
            longest_pause=stories.longest_pause,
            silence_threshold=stories.silence_threshold,
            above_noise=stories.above_noise or None,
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
