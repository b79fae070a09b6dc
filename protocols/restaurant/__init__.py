"""Conversations in a restaurant (Van de Ryck, Heintz, Rotaru, Geirnaert, Bertrand and Francart)."""

from pathlib import Path

from ...stimuli import samples
from ..protocol import Protocol
from .needs import roles
from .plan import make_plan
from .settings import Restaurant


def _sample(duration: float) -> dict[str, object]:
    return {
        "session.duration": duration,
        "session.switch_at": duration // 2,
        "session.reuse": "any",
        "sound.loop": True,
        "matrix.noise": "materials/matrix-noise.ogg",
        "stories": {path.stem: {"file": f"materials/{path.name}"} for path in samples.STORIES},
        "conversations": {
            name: {"talkers": [f"materials/{path.name}" for path in paths]}
            for name, paths in samples.DIALOGUES.items()
        },
    }


PROTOCOL = Protocol(
    settings=Restaurant,
    make_plan=make_plan,
    roles=roles,
    template=Path(__file__).with_name("study.toml"),
    # The demo's live view has to follow a switch within seconds, where people take over a minute.
    demo_booth={"simulation.strength": 30.0},
    sample_files=(
        *samples.STORIES,
        *(path for paths in samples.DIALOGUES.values() for path in paths),
        samples.QUESTIONS,
        *samples.MATRIX,
    ),
    samples={
        "full": _sample(600) | {"matrix.sentences": "materials/matrix.csv"},
        "short": _sample(72)
        | {
            "session.shortest_break": 5,
            "analysis.window": 10,
            "analysis.windows": [1, 2, 5, 10, 30],
        },
        "demo": _sample(12)
        | {
            "session.cue": 1,
            "practice.duration": 0,
            "session.shortest_break": 0,
            "analysis.window": 3,
            "analysis.windows": [1, 2, 3, 6],
        },
    },
)
