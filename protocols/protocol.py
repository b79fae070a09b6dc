"""What a paradigm provides: its settings, and a function that makes a plan from them."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, ValidationInfo, field_validator

from .analysis_settings import BackwardAnalysis
from .common_settings import ABOUT_ANALYSIS
from .design import Design
from .explanations import ADDED, ASSUMED, LAB, MEASURED, setting, table
from .materials import Materials
from .phrases import AnswerBy, Phrases, Texts, check_phrases
from .plan import Plan
from .roles import Role, roles_of_settings
from .settings import Settings
from .sounds import Source

Changes = Mapping[str, Any]
"""Values to write into a template, under names such as "session.rest"."""


class LiveDecoding(Settings):
    enabled: bool = setting(
        True, "false switches live decoding off, as a blinded study needs.", ADDED
    )
    method: Literal["backward", "best"] = setting(
        "backward", 'The live decoder: "backward", or the more accurate "best".', ADDED
    )
    trials: int = setting(
        2, "The live decoder begins after this many trials.", ADDED, "trials", ge=2
    )
    patience: int = setting(
        180,
        "It warns when tracking has stayed at chance for this long.",
        ADDED,
        "s",
        ge=10,
        le=3600,
    )


class SoundLevel(Settings):
    """Without it, the paradigm alone sets levels. `aadlab init` writes `NEW_LEVELS`."""

    default: float = setting(
        0,
        "The level of each sound for which the paradigm sets none. New studies have 60.",
        ASSUMED,
        "dB A",
        ge=0,
        le=120,
    )
    weighting: Literal["a", "none"] = setting(
        "none",
        '"a", as in new studies, levels each recording by A-weighting. "none" goes by its RMS.',
        ADDED,
    )

    def applied_to(self, source: Source) -> Source:
        level = (self.default or None) if source.level is None else source.level
        weighted = source.sound.weighted or self.weighting == "a"
        sound = source.sound.model_copy(update={"weighted": weighted})
        return source.model_copy(update={"level": level, "sound": sound})


class ParticipantScreen(Settings):
    large_text: bool = setting(
        False, "true shows all text half as large again, in black on a light ground.", ADDED
    )
    answer_by: AnswerBy = setting(
        "keyboard", 'How they answer: "keyboard", "pointer" (mouse or touch) or "buttons".', LAB
    )
    buttons: tuple[str, str, str] = setting(
        ("1", "2", "3"),
        "The keys that a button box sends from its left, middle and right button.",
        LAB,
    )

    @field_validator("buttons", mode="before")
    @classmethod
    def _are_three_keys(cls, buttons: Any) -> Any:
        is_list = isinstance(buttons, list | tuple)
        keys = [str(key).strip().lower() for key in buttons] if is_list else []
        if len(set(keys)) != 3 or not all(len(key) == 1 or key in BUTTON_KEYS for key in keys):
            raise ValueError(
                f"give three different keys, each a character or one of {', '.join(BUTTON_KEYS)}"
            )
        return keys


BUTTON_KEYS = ("space", "enter", "tab", "up", "down", "left", "right")
NEW_LEVELS = {"sound_level.default": 60, "sound_level.weighting": "a"}


class StudySettings(Settings):
    """What every study.toml holds. A paradigm adds its own settings in a subclass.

    The subclass is a pydantic model. A field's `description` becomes its comment in study.toml and
    in the console. The class variable `default_texts` holds the paradigm's phrases, by language
    and then by name, with gaps in {braces}.

    Parameters
    ----------
    protocol : str
        The paradigm's name, or its Python file in the study's folder.
    seed : int
        With a participant's ID, it fixes that participant's plan.
    language : str
        Of what the participant reads.
    text : dict of str
        The study's own wording, for any of the phrases.
    sound_level, participant_screen, live, analysis : dict
        The tables of those names, which have defaults.

    Examples
    --------
    >>> class Greeting(StudySettings):
    ...     default_texts = {"en": {"welcome": "You will hear {n} stories."}}
    ...     n_stories: int = 2
    >>> study = Greeting(protocol="greeting.py", seed=1)
    >>> study.phrases("welcome", n=study.n_stories)
    'You will hear 2 stories.'
    """

    default_texts: ClassVar[Texts] = {}

    protocol: str = setting(
        ..., "The paradigm's name, or its Python file. Do not change it.", MEASURED
    )
    seed: int = setting(
        ...,
        "With a participant's ID it fixes their plan. Leave it once the study has begun.",
        MEASURED,
        ge=0,
    )
    language: Annotated[str, AfterValidator(str.lower)] = setting(
        "en", 'The language of the instructions: "en" or "nl". For another, fill in [text].', LAB
    )
    text: dict[str, str] = table(
        {}, "Your own wording for any phrase that the participant reads.", validate_default=True
    )
    sound_level: SoundLevel = table(SoundLevel(), "How loud the sounds are, at the listener.")
    participant_screen: ParticipantScreen = table(
        ParticipantScreen(), "How the participant reads and answers."
    )
    live: LiveDecoding = table(
        LiveDecoding(),
        "Decoding during the session. It changes nothing that the participant hears.",
    )
    analysis: BackwardAnalysis = table(BackwardAnalysis(), ABOUT_ANALYSIS)

    @field_validator("text")
    @classmethod
    def _says_everything(cls, text: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        check_phrases(cls.default_texts, info.data.get("language", "en"), text)
        return text

    @property
    def phrases(self) -> Phrases:
        """Call it with a phrase's name, such as "go_on", and the values for its gaps."""
        return Phrases(
            self.default_texts, self.language, self.text, self.participant_screen.answer_by
        )


@dataclass(frozen=True)
class Protocol:
    """A paradigm. Its file or module holds one of these, under the name ``PROTOCOL``.

    Parameters
    ----------
    settings : subclass of StudySettings
        What its study.toml holds.
    make_plan : function
        Called as ``make_plan(settings, materials, rng)`` for each participant, it returns a `Plan`.
        It draws all that is random from `rng`, a `random.Random`. If it has a further parameter
        ``participant``, that is given the `Participant`.
    sample_files : sequence of Path, optional
        What ``aadlab init --sample`` and ``aadlab demo`` copy into the study's materials.
    samples : dict, optional
        The settings that go with those files, under "short" (for ``--sample``), "full" (for
        ``--full-length``) or "demo". Where one of them is missing, another stands in.
    template : Path, optional
        The study.toml that a new study starts from. Without one, it is made from `settings`.
    plan_notes : function, optional
        Called with a plan, it returns sentences for ``aadlab check`` to print.
    demo_booth : dict, optional
        Changes to the demo's booth.toml, such as ``{"simulation.strength": 10}``.
    sample_booth : dict, optional
        The same, for every study that has the sample.
    roles : function, optional
        Called with the settings, it returns each `Role` that ``aadlab add`` can fill. Without it,
        recordings fill the settings that name a file, in their order.
    visits : function, optional
        Called with the settings, it returns how often each participant comes. The default is once.
    design : function, optional
        Called as ``design(settings, materials)``, it returns a `Design`. Without it,
        ``aadlab design`` shows the first participant's plan.

    Examples
    --------
    >>> from aadlab.protocols import Plan, Rest, StudySettings
    >>> class Resting(StudySettings):
    ...     minutes: float = 5
    >>> def make_plan(study, materials, rng):
    ...     return Plan(steps=[Rest(duration=60 * study.minutes)])
    >>> PROTOCOL = Protocol(settings=Resting, make_plan=make_plan)
    >>> PROTOCOL.make_plan(Resting(protocol="resting.py", seed=1), None, None).duration
    300.0
    """

    settings: type[StudySettings]
    make_plan: Callable[..., Plan]
    sample_files: Sequence[Path] = ()
    samples: Mapping[str, Changes] = field(default_factory=dict)
    template: Path | None = None
    plan_notes: Callable[[Plan], Sequence[str]] | None = None
    demo_booth: Changes = field(default_factory=dict)
    roles: Callable[[Any], Iterable[Role]] = roles_of_settings
    visits: Callable[[Any], int] = lambda settings: 1
    design: Callable[[Any, Materials], Design] | None = None
    sample_booth: Changes = field(default_factory=dict)

    @property
    def knows_the_participant(self) -> bool:
        return "participant" in list(inspect.signature(self.make_plan).parameters)[3:]
