"""The cocktail party: competing talkers, in the design that a lab chooses.

It imports only what `aadlab.protocols` exports, so a lab's own paradigm can do all that it does.
"""

from pathlib import Path

from .. import Protocol, sample_stories
from .needs import roles
from .plan import design, make_plan
from .settings import CocktailParty

_STORIES = sample_stories()
_QUESTIONS = _STORIES[0].with_name("passage-questions.csv")
_SAMPLE = {
    "stories": {path.stem: {"file": f"materials/{path.name}"} for path in _STORIES},
    "questions.table": f"materials/{_QUESTIONS.name}",
    "factors.ratio": [0, -5],
    "factors.noise": ["none", "babble"],
    "session.repeats": 2,
}

PROTOCOL = Protocol(
    settings=CocktailParty,
    make_plan=make_plan,
    roles=roles,
    visits=lambda study: study.session.visits,
    design=design,
    template=Path(__file__).with_name("study.toml"),
    sample_files=(*_STORIES, _QUESTIONS),
    # No passage is heard twice, so the sample gives a sixteenth of a long session's training data.
    # That needs four times the response to be as informative.
    sample_booth={"simulation.strength": 4.0},
    demo_booth={"simulation.strength": 10.0},
    samples={
        "short": _SAMPLE | {"session.duration": 42, "session.practice": 10, "session.rest": 10},
        "demo": _SAMPLE
        | {
            "session.duration": 14,
            "session.cue": 1,
            "session.practice": 0,
            "session.rest": 0,
            "questions.per_trial": 0,
            "questions.ratings": ["effort"],
            "analysis.window": 3,
            "analysis.windows": [1, 2, 3, 6],
        },
    },
)
