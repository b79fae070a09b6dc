"""A plan: the frozen steps of one session. Times are in seconds.

Plans are stored in session.json, so a change here is a change of the session format.
"""

import random
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from .files.names import Excerpt
from .sounds import Frozen, Items, Route, Sound, Source, is_none

T = TypeVar("T")
Place = Literal["left", "front", "right"]


class Pane(Frozen):
    """A video or a tile, in a frame that says whether to attend.

    Parameters
    ----------
    place : "left", "front" or "right"
    label : str
        What the tile shows, if there is no video.
    attend : bool or None
        None has no frame.
    video : str, optional
        Its file. Only the picture is used.

    Examples
    --------
    >>> Screen(picture="panes", panes=[Pane(place="front", label="Anna", attend=True)]).picture
    'panes'
    """

    place: Place
    label: str
    attend: bool | None
    video: str | None = None


class Arithmetic(Frozen):
    """A screen's task: subtractions, one after another.

    Parameters
    ----------
    exercises : sequence of (int, int)
        The two numbers of each. After the last comes the first.
    hint : str
        How to answer.

    Examples
    --------
    >>> Screen(picture="text", task=Arithmetic(exercises=[(912, 448)], hint="")).task.kind
    'arithmetic'
    """

    kind: Literal["arithmetic"] = "arithmetic"
    exercises: Items[tuple[int, int]]
    hint: str


class Reading(Frozen):
    """A screen's task: a text whose pages the participant turns.

    Parameters
    ----------
    pages : sequence of str
        ``Materials.pages`` cuts a text file into them.
    hint : str
        How to turn them.

    Examples
    --------
    >>> Screen(picture="text", task=Reading(pages=["One.", "Two."], hint="")).task.kind
    'reading'
    """

    kind: Literal["reading"] = "reading"
    pages: Items[str]
    hint: str


class Screen(Frozen):
    """What the participant sees during a trial, until its next screen.

    Parameters
    ----------
    picture : "fixation", "arrow-left", "arrow-right", "text", "page" or "panes"
    text : str
        For the pictures "text" and "page".
    onset : float
        In seconds from the trial's first sample. A negative one comes before the sound.
    attend : sequence of str
        The loudspeakers that it tells the participant to attend to. A simulated listener obeys.
    panes : sequence of Pane
        The videos or tiles of the picture "panes".
    footer : str
        A line below a page.
    task : Arithmetic or Reading, optional
        Takes over the screen and the keyboard.
    buttons : sequence of str, optional
        Internal: the keys that it waits for, which a touch screen has to offer.

    Examples
    --------
    >>> Screen(picture="arrow-left", onset=-1, attend=["left"]).attend
    ('left',)
    """

    picture: Literal["fixation", "arrow-left", "arrow-right", "text", "page", "panes"]
    text: str = ""
    onset: float = 0.0
    attend: Items[str] = ()
    panes: Items[Pane] = ()
    footer: str = ""
    task: Annotated[Arithmetic | Reading, Field(discriminator="kind")] | None = None
    buttons: Items[str] | None = Field(default=None, exclude_if=is_none)


class Segment(Frozen):
    """The labels that the analysis gives a trial, until its next segment.

    Parameters
    ----------
    onset : float
        In seconds from the trial's first sample.
    condition : str
        The task during this part of the trial.
    target : str or None
        The `target` of the attended sources. None where no sound is attended.

    Examples
    --------
    >>> Segment(onset=30, condition="swap", target="right").onset
    30.0
    """

    onset: float
    condition: str
    target: str | None


class Instruction(Frozen):
    """A step that shows a text.

    Parameters
    ----------
    text : str
    duration : float, optional
        In seconds. Without one, the text stays until the space bar is pressed.

    Examples
    --------
    >>> Plan(steps=[Instruction(text="Thank you!", duration=3)]).duration
    3.0
    """

    kind: Literal["instruction"] = "instruction"
    text: str
    duration: float | None = None


class Break(Frozen):
    """A step in which the participant rests, and which the space bar ends.

    Parameters
    ----------
    text : str
    shortest : float
        The seconds that have to pass first.
    prompt : str
        Appears below the text once they have.

    Examples
    --------
    >>> Break(text="Take a break.", shortest=60, prompt="Press the space bar.").shortest
    60.0
    """

    kind: Literal["break"] = "break"
    text: str
    shortest: float = 0.0
    prompt: str = ""


class Rest(Frozen):
    """A step of silence, with a fixation cross.

    Parameters
    ----------
    duration : float
        In seconds.
    label : str, optional
        Marks it as resting EEG. With "eyes-open", the recording gets the annotation
        "rest/eyes-open".

    Examples
    --------
    >>> Plan(steps=[Rest(duration=5)]).duration
    5.0
    """

    kind: Literal["rest"] = "rest"
    duration: float
    label: str | None = Field(default=None, exclude_if=is_none)


class Trial(Frozen):
    """A step in which sources play, all from the same sample on.

    Parameters
    ----------
    number : int
        From 1, and different for each trial.
    condition : str
        Accuracy is counted for each condition.
    duration : float
        In seconds from that sample.
    sources : sequence of Source
    screens : sequence of Screen
        What the participant is told, in order of onset.
    segments : sequence of Segment
        The labels for the analysis, in order of onset.
    factors : dict, optional
        The level of each factor, such as ``{"ratio": -5, "noise": "babble"}``. The results get a
        column for each, and test them. Trials of one `condition` have the same levels.

    Examples
    --------
    >>> story = Recording(file="materials/left.wav", longest_pause=None, silence_threshold=35)
    >>> sound = Sound(recording=story, duration=60, level=-27)
    >>> trial = Trial(
    ...     number=1,
    ...     condition="alone",
    ...     duration=60,
    ...     sources=[Source(sound=sound, loudspeaker="left", target="story")],
    ...     screens=[Screen(picture="arrow-left", onset=-2, attend=["left"])],
    ...     segments=[Segment(onset=0, condition="alone", target="story")],
    ... )
    >>> Plan(steps=[trial]).duration  # with the arrow
    62.0
    """

    kind: Literal["trial"] = "trial"
    number: int
    condition: str
    duration: float
    sources: Items[Source]
    screens: Items[Screen]
    segments: Items[Segment]
    factors: dict[str, str | float] | None = Field(default=None, exclude_if=is_none)

    @property
    def talkers(self) -> dict[str, list[Source]]:
        """The sources of each target. Noise is not among them."""
        found: dict[str, list[Source]] = {}
        for source in self.sources:
            if source.target is not None:
                found.setdefault(source.target, []).append(source)
        return found

    @property
    def lead_in(self) -> float:
        """How long the screens start before the sound."""
        return -min(0.0, *(screen.onset for screen in self.screens))


class Question(Frozen):
    """One question to the participant.

    Parameters
    ----------
    name : str
        Its short name, in answers.csv.
    form : "choice", "rating", "text", "number", "slider" or "words"
        A rating is from 0 to 100. With "words", the experimenter marks the choices that were said.
    text : str
    choices : sequence of str
        For a rating or a slider, what its two ends mean.
    answer : str, optional
        The right choice.
    hint : str
        How to answer.

    Examples
    --------
    >>> Question(name="effort", form="rating", text="How hard?", choices=["easy", "hard"]).choices
    ('easy', 'hard')
    """

    name: str
    form: Literal["choice", "rating", "text", "number", "slider", "words"]
    text: str
    choices: Items[str] = ()
    answer: str | None = None
    hint: str = ""


class Questions(Frozen):
    """A step that asks questions, one after another.

    Parameters
    ----------
    trial : int or None
        The number of the trial that they are about.
    questions : sequence of Question

    Examples
    --------
    >>> remark = Question(name="remark", form="text", text="Is there anything to tell us?")
    >>> len(Questions(trial=1, questions=[remark]).questions)
    1
    """

    kind: Literal["questions"] = "questions"
    trial: int | None
    questions: Items[Question]


class Sentence(Frozen):
    words: tuple[str, ...]
    speech: Source
    """At a signal-to-noise ratio of 0 dB."""


class MatrixTest(Frozen):
    """Sentences in noise, at a signal-to-noise ratio (dB) that follows the answers."""

    kind: Literal["matrix"] = "matrix"
    sentences: tuple[Sentence, ...]
    noise: Source
    start: float
    highest: float
    questions: tuple[Question, ...]
    """One for each word."""

    def sources(self, sentence: Sentence, snr: float) -> tuple[Source, Source]:
        level = (sentence.speech.level or 0) + snr
        return sentence.speech.model_copy(update={"level": level}), self.noise


class Volume(Frozen):
    """The participant sets the volume of all later sound, by `step` dB, up to `span` each way."""

    kind: Literal["volume"] = "volume"
    question: Question
    sources: tuple[Source, ...]
    step: float
    span: float


PracticeStep = Annotated[Instruction | Trial | Questions | MatrixTest, Field(discriminator="kind")]


class Practice(Frozen):
    """A step that holds other steps, which are never analysed.

    Parameters
    ----------
    steps : sequence of Instruction, Trial or Questions
        Its trials have the number 0.
    prompt : str
        Follows them. The participant may go on, or ask for them again.

    Examples
    --------
    >>> Plan(steps=[Practice(steps=[Instruction(text="Try it.")], prompt="Again?")]).trials
    []
    """

    kind: Literal["practice"] = "practice"
    steps: Items[PracticeStep]
    prompt: str


Step = Annotated[
    Instruction | Break | Rest | Trial | Questions | MatrixTest | Volume | Practice,
    Field(discriminator="kind"),
]
Step.__doc__ = """The type of any step of a `Plan`, for annotations. It has no parameters.

Examples
--------
>>> steps: list[Step] = [Instruction(text="Welcome."), Rest(duration=5)]
>>> [step.kind for step in Plan(steps=steps).steps]
['instruction', 'rest']
"""


class Plan(Frozen):
    """All that happens in one participant's session. It is stored with the session.

    Parameters
    ----------
    steps : sequence of Step
        In the order in which they are run.

    Examples
    --------
    >>> plan = Plan(steps=[Instruction(text="Sit still."), Rest(duration=90)])
    >>> plan.duration  # in seconds, without the steps that the participant paces
    90.0
    """

    steps: Items[Step]

    @property
    def trials(self) -> list[Trial]:
        """The steps that are trials, in order. Practice is not among them."""
        return [step for step in self.steps if isinstance(step, Trial)]

    @property
    def all_steps(self) -> list[Step]:
        """With the steps of each practice after it."""
        return [each for step in self.steps for each in (step, *getattr(step, "steps", ()))]

    @property
    def mixtures(self) -> list[Sequence[Source]]:
        """Each set of sources that sound together, at the loudest that they can get."""
        steps = self.all_steps
        tests = [step for step in steps if isinstance(step, MatrixTest)]
        spoken = [test.sources(each, test.highest) for test in tests for each in test.sentences]
        return [*(step.sources for step in steps if isinstance(step, Trial | Volume)), *spoken]

    @property
    def sources(self) -> list[Source]:
        """Of all steps."""
        return [source for mixture in self.mixtures for source in mixture]

    @property
    def loudspeakers(self) -> set[str]:
        """The names of those that play at some time."""
        return {source.loudspeaker for source in self.sources}

    @property
    def panes(self) -> list[Pane]:
        """Of all trials' screens."""
        return [
            pane for trial in self.all_trials for screen in trial.screens for pane in screen.panes
        ]

    @property
    def sounds(self) -> list[Sound]:
        """Each different sound, once."""
        return list(dict.fromkeys(source.sound for source in self.sources))

    @property
    def all_trials(self) -> list[Trial]:
        """With those of the practice."""
        return [step for step in self.all_steps if isinstance(step, Trial)]

    @property
    def routes(self) -> list[Route]:
        """Each different way to the listener, once."""
        return list(dict.fromkeys(source.route for source in self.sources))

    @property
    def files(self) -> list[str]:
        """Of the study: all that it plays or shows, once each."""
        videos = (Excerpt.parse(pane.video).file for pane in self.panes if pane.video)
        return list(dict.fromkeys([*(f for source in self.sources for f in source.files), *videos]))

    @property
    def duration(self) -> float:
        """The session's length, without the steps that the participant paces."""
        return sum(map(planned_duration, self.steps))


def with_sources(part: Any, change: Callable[[Source], Source]) -> Any:
    """A plan, or a part of one, with each of its sources changed."""
    if isinstance(part, Source):
        return change(part)
    if isinstance(part, tuple | list):
        return tuple(with_sources(each, change) for each in part)
    if isinstance(part, Plan | Practice | Trial | Volume | MatrixTest | Sentence):
        return part.model_copy(update={name: with_sources(each, change) for name, each in part})
    return part


def planned_duration(step: Step) -> float:
    """How long a step takes, with its cue. 0 if the participant decides."""
    if isinstance(step, Trial):
        return step.lead_in + step.duration
    if isinstance(step, Practice):
        return sum(map(planned_duration, step.steps))
    if isinstance(step, Rest | Instruction):
        return step.duration or 0.0
    return 0.0


def shuffled(items: Iterable[T], rng: random.Random) -> list[T]:
    """A random order that is the same in every version of Python, unlike that of `rng.shuffle`.

    Parameters
    ----------
    items : iterable
    rng : random.Random
        The one that `make_plan` is given.

    Returns
    -------
    list

    Examples
    --------
    >>> from random import Random
    >>> shuffled(["left", "right"], Random(0))
    ['right', 'left']
    """
    return sorted(items, key=lambda _: rng.random())
