"""Two stories at once. The arrow swaps sides at a fixed interval."""

from random import Random

from pydantic import Field

from aadlab.protocols import Break, Plan, Recording, Screen, Segment, Sound, Source, Trial
from aadlab.protocols import FileName, Materials, Protocol, StudySettings, sample_stories, shuffled


class EarSwap(StudySettings):
    default_texts = {"en": {"follow": "Listen to the story on the side of the arrow."}}

    left: FileName
    right: FileName
    n_trials: int = Field(default=4, ge=2)
    duration: int = Field(default=60, ge=2, description="A trial lasts this many seconds.")
    interval: int = Field(default=30, ge=1, description="The seconds between two swaps.")


def make_plan(study: EarSwap, materials: Materials, rng: Random) -> Plan:
    sources = []
    for ear, file in {"left": study.left, "right": study.right}.items():
        recording = Recording(file=file, longest_pause=0.5, silence_threshold=35)
        (available,) = materials.durations(recording)  # names a file that is missing or unfit
        sound = Sound(recording=recording, duration=min(available, study.duration), level=-27)
        sources.append(Source(sound=sound, loudspeaker=ear, target=ear))

    steps = []
    for number in range(1, study.n_trials + 1):
        ears = shuffled(["left", "right"], rng)
        onsets = range(0, study.duration, study.interval)
        turns = [(onset, ears[index % 2]) for index, onset in enumerate(onsets)]
        trial = Trial(
            number=number,
            condition="swap",
            duration=study.duration,
            sources=sources,
            screens=[Screen(picture=f"arrow-{ear}", onset=t, attend=[ear]) for t, ear in turns],
            segments=[Segment(onset=t, condition="swap", target=ear) for t, ear in turns],
        )
        steps += [Break(text=study.phrases("follow"), prompt=study.phrases("go_on")), trial]
    return Plan(steps=steps)


LEFT, RIGHT = sample_stories()
SAMPLE = {"left": f"materials/{LEFT.name}", "right": f"materials/{RIGHT.name}"}
PROTOCOL = Protocol(
    settings=EarSwap,
    make_plan=make_plan,
    sample_files=[LEFT, RIGHT],  # this line and the next are optional
    samples={"short": SAMPLE, "full": SAMPLE | {"duration": 360}},
)
