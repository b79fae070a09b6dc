"""A matrix sentence test in noise, on the lab's own recordings."""

from pathlib import Path
from random import Random
from typing import Self

from pydantic import model_validator

from ..design import practice
from ..errors import UserError, collecting
from ..explanations import ASSUMED, LAB, setting
from ..files.tables import read_table
from ..materials import Materials
from ..phrases import Phrases
from ..plan import MatrixTest, Question, Sentence, Step, shuffled
from ..roles import Role
from ..settings import FileName, OptionalFile, Settings
from ..sounds import Recording, Sound, Source

COLUMNS = ("file", "sentence")
N_WORDS = 5
MOST_CHOICES = 10
MARGIN = 0.5  # seconds of noise before and after the longest sentence
LEVEL = -27.0
SILENCE = 35.0


class Matrix(Settings):
    sentences: OptionalFile = setting(
        "", 'A table with the columns file and sentence. "" leaves the test out.', LAB
    )
    noise: FileName = setting("materials/matrix-noise.wav", "The sound file of the noise.", LAB)
    count: int = setting(20, "The length of the test.", ASSUMED, "sentences", ge=5, le=100)
    training: int = setting(
        0,
        "The length of the training list before it. 0 leaves that out.",
        ASSUMED,
        "sentences",
        ge=0,
        le=100,
    )
    noise_level: float = setting(
        60, "The level of the noise, which stays fixed.", ASSUMED, "dB A", ge=20, le=120
    )
    start: float = setting(
        0, "The first sentence's signal-to-noise ratio.", ASSUMED, "dB", ge=-40, le=40
    )
    highest: float = setting(
        5, "The signal-to-noise ratio never rises above this.", ASSUMED, "dB", ge=-40, le=40
    )
    speech_from: str = setting("front-1", "The loudspeaker that plays the sentences.", ASSUMED)
    noise_from: str = setting("front-1", "The loudspeaker that plays the noise.", ASSUMED)

    @model_validator(mode="after")
    def _starts_within_bounds(self) -> Self:
        if self.start > self.highest:
            raise ValueError("start is above highest; lower the one or raise the other")
        return self


def matrix_steps(settings: Matrix, materials: Materials, say: Phrases, rng: Random) -> list[Step]:
    """A training list, if there is one, and the test. The choices are the whole table's words."""
    words = _read_sentences(materials.folder, settings)
    *durations, _ = materials.durations(*map(_recording, [*words, settings.noise]))

    def source(sound: Sound, loudspeaker: str, target: str) -> Source:
        level = settings.noise_level
        return Source(sound=sound, loudspeaker=loudspeaker.lower(), target=target, level=level)

    sentences = []
    for file, duration in zip(words, durations, strict=True):
        sound = Sound(recording=_recording(file), duration=duration, level=LEVEL, delay=MARGIN)
        speech = source(sound, settings.speech_from, "speech")
        sentences.append(Sentence(words=words[file], speech=speech))
    length = max(durations) + 2 * MARGIN
    noise = Sound(recording=_recording(settings.noise), duration=length, level=LEVEL, loop=True)
    sentences = shuffled(sentences, rng)
    test = MatrixTest(
        sentences=tuple(sentences[: settings.count]),
        noise=source(noise, settings.noise_from, "noise"),
        start=settings.start,
        highest=settings.highest,
        questions=tuple(
            Question(
                name=f"word {number}",
                form="choice",
                text=say("matrix_word", number=number),
                choices=tuple(sorted(set(choices), key=str.casefold)),
                hint=say("how_to_choose"),
            )
            for number, choices in enumerate(zip(*words.values(), strict=True), start=1)
        ),
    )
    if not settings.training:
        return [test]
    # Those that the test does not have come first. Few labs have recorded enough of them.
    spare = [*sentences[settings.count :], *shuffled(test.sentences, rng)]
    training = test.model_copy(update={"sentences": tuple(spare[: settings.training])})
    return [practice(say, say("practice_matrix"), [training]), test]


def matrix_roles(settings: Matrix) -> list[Role]:
    needed = int(bool(settings.sentences))
    return [
        Role("matrix list", ("matrix", "sentences"), "sentences", needed * settings.count),
        Role("matrix noise", ("matrix", "noise"), "noise", needed),
    ]


def _recording(file: str) -> Recording:
    return Recording(file=file, longest_pause=None, silence_threshold=SILENCE)


def _read_sentences(folder: Path, settings: Matrix) -> dict[str, tuple[str, ...]]:
    """The words, by sound file."""
    sentences: dict[str, tuple[str, ...]] = {}
    spellings: list[dict[str, str]] = [{} for _ in range(N_WORDS)]
    with collecting() as attempt:
        for row in read_table(folder / settings.sentences, COLUMNS):
            with attempt():
                file = Path(settings.sentences).parent / row.text("file").replace("\\", "/")
                words = row.text("sentence").rstrip(".").split()
                if len(words) != N_WORDS:
                    raise row.problem("sentence", f"it has {len(words)} words. Write {N_WORDS}.")
                if file.as_posix() in sentences:
                    raise row.problem("file", "an earlier row has this file. Name each once.")
                for known, word in zip(spellings, words, strict=True):
                    if word.casefold() not in known and len(known) == MOST_CHOICES:
                        raise row.problem(
                            "sentence",
                            f'"{word}" is an eleventh choice in its place. Check the spelling '
                            f"of it, and of {', '.join(known.values())}.",
                        )
                sentences[file.as_posix()] = tuple(
                    known.setdefault(word.casefold(), word)
                    for known, word in zip(spellings, words, strict=True)
                )
    if len(sentences) < settings.count:
        raise UserError(
            f"{folder / settings.sentences} has {len(sentences)} sentences, and the test takes "
            f"{settings.count}. Add some, or lower count under [matrix] in study.toml."
        )
    return sentences
