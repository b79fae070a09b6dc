"""Listening against reading and arithmetic (Roebben, Heintz, Geirnaert, Francart and Bertrand)."""

from pathlib import Path

from ...stimuli import samples
from ..protocol import Protocol
from .needs import roles
from .plan import make_plan
from .settings import Listening


def _sample(durations: tuple[int, int, int], **schedule: object) -> dict[str, object]:
    first, second = (f"materials/{story.name}" for story in samples.STORIES)
    stories = {"part1": first, "part2a": second, "part2b": first, "part3": second}
    seconds = dict(
        zip(stories, (durations[0], durations[1], durations[1], durations[2]), strict=True)
    )
    return {
        **{f"{name}.story": story for name, story in stories.items()},
        **{f"{name}.duration": duration for name, duration in seconds.items()},
        **{
            f"{name}.{key}": value
            for name in ("part2a", "part2b")
            for key, value in schedule.items()
        },
        "part3.text": f"materials/{samples.TEXT.name}",
        "session.questions": f"materials/{samples.TIMED_QUESTIONS.name}",
        "sound.loop": True,
    }


PROTOCOL = Protocol(
    settings=Listening,
    make_plan=make_plan,
    roles=roles,
    template=Path(__file__).with_name("study.toml"),
    sample_files=(*samples.STORIES, samples.TEXT, samples.TIMED_QUESTIONS),
    samples={
        "full": _sample((1200, 840, 900)),
        "short": _sample((240, 180, 180), block=30, question=[5], arithmetic=[60, 135])
        | {"analysis.windows": [5, 10, 20]},
        "demo": _sample((45, 32, 35), block=8, question=[8], arithmetic=[20])
        | {"session.cue": 1, "analysis.windows": [2, 4], "analysis.folds": 5}
        | {"practice.duration": 0},
    },
)
