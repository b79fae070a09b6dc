"""Noise-tagged stories (Scheppink, Ahmadi, Desain, Tangermann and Thielen)."""

from pathlib import Path

from ...stimuli.samples import STORIES
from ..protocol import Protocol
from .plan import SIDES, make_plan, plan_notes, roles
from .settings import NoiseTagging

_SAMPLE = {
    f"stories.{side}": f"materials/{story.name}" for side, story in zip(SIDES, STORIES, strict=True)
}
PROTOCOL = Protocol(
    settings=NoiseTagging,
    make_plan=make_plan,
    template=Path(__file__).with_name("study.toml"),
    plan_notes=plan_notes,
    roles=roles,
    sample_files=STORIES,
    samples={
        "full": _SAMPLE | {"stories.max_duration": 390},
        "short": _SAMPLE | {"stories.max_duration": 120},
        "demo": _SAMPLE
        | {
            "stories.max_duration": 22,
            "tags.depths": [0, 70, 100],
            "session.rest": 3,
            "practice.duration": 0,
            "analysis.windows": [0.5, 1, 2, 5],
        },
    },
)
