"""What the design needs of its materials, whoever comes next and in whichever visit."""

from collections.abc import Iterator
from typing import NamedTuple

from .. import DesignTable, Materials, Participant, Passage, QuestionTable, Role, UserError
from .schedule import audiobooks, outline_visit
from .settings import CocktailParty

MOST_ROWS = 48  # after which the orders repeat, in all but very large designs


class SpeechNeed(NamedTuple):
    voice: str
    needed: float
    there: float
    missing: float
    """All in seconds."""


class AskedPassage(NamedTuple):
    story: str
    start: float
    end: float
    """In seconds of its file."""

    @classmethod
    def of(cls, study: CocktailParty, voice: str, passage: Passage) -> "AskedPassage":
        story = study.voices[voice][passage.chapter]
        return cls(story, passage.time_in_file(0), passage.time_in_file(passage.duration))


class Needs(NamedTuple):
    speech: list[SpeechNeed]
    passages: list[AskedPassage]
    """Those that someone attends to."""


def roles(study: CocktailParty) -> list[Role]:
    factors, n_questions = study.factors, study.questions.per_trial
    return [
        Role(
            "story",
            ("stories",),
            needed=len(study.talkers.places),
            many=True,
            has_chapters=True,
            n_questions=n_questions,
        ),
        Role("questions", ("questions", "table"), "questions", min(1, n_questions)),
        Role("noise", ("noise", "file"), "noise", int("recording" in factors.noise)),
        Role("room", ("factors", "room"), "room", 0),
        *([Role("text", ("task", "text"), "text")] if "reading" in factors.task else []),
    ]


def needs_of(study: CocktailParty, materials: Materials) -> Needs:
    """The most that anyone needs of each voice. It deals their passages out, and plays nothing."""
    whole = audiobooks(study, materials, Participant())
    speech = {voice: SpeechNeed(voice, 0, book.seconds_left, 0) for voice, book in whole.items()}
    passages = set()
    # Where all trials take the same passages, only the order of the voices matters.
    n_orders = len(study.factors.conditions) if "switch" in study.factors.crossed else 1
    for row in range(1, min(MOST_ROWS, len(whole) * n_orders) + 1):
        books = audiobooks(study, materials, Participant())
        for visit in range(1, study.session.visits + 1):
            someone = Participant(row=row, visit=visit, study_seed=study.seed)
            for trial in outline_visit(study, books, someone).trials:
                passages |= {
                    AskedPassage.of(study, talker.voice, talker.passage)
                    for talker in trial.attended
                    if talker.passage
                }
        for voice, book in books.items():
            _, needed, there, missing = speech[voice]
            needed = max(needed, there - book.seconds_left + book.missing)
            speech[voice] = SpeechNeed(voice, needed, there, max(missing, book.missing))
    stories = list(study.stories)
    in_order = sorted(passages, key=lambda each: (stories.index(each.story), each.start))
    return Needs(list(speech.values()), in_order)


def question_table(study: CocktailParty, materials: Materials) -> QuestionTable | None:
    if not study.questions.per_trial:
        return None
    table = QuestionTable(materials.path(study.questions.table), dict.fromkeys(study.stories, 0))
    for item in table.items:
        if item.time is None:
            raise item.row.problem(
                "time", "say when the recording gives the answer, so that it follows that passage."
            )
    return table


def checked(study: CocktailParty, materials: Materials) -> QuestionTable | None:
    """The questions, once everyone is known to find enough speech and enough of them."""
    place = materials.folder / "study.toml"
    recordings = (study.recording(name) for name in study.stories)
    # This names all files that are unfit at once. Uncut, their lengths are quick to find.
    materials.durations(*(each.model_copy(update={"longest_pause": None}) for each in recordings))
    needs = needs_of(study, materials)
    if short := [need for need in needs.speech if need.missing]:
        raise UserError(
            *(
                f'{place}: there is too little speech. "{need.voice}" needs '
                f"{minutes(need.missing)} more. Add a recording, or a further chapter with "
                "`aadlab add --voice`. Or lower duration, repeats or visits."
                for need in short
            )
        )
    table = question_table(study, materials)
    if table and (problems := list(_lacking_questions(study, needs, table))):
        raise UserError(*problems)
    return table


def need_tables(study: CocktailParty, materials: Materials) -> list[DesignTable]:
    needs = needs_of(study, materials)
    speech: list[list[object]] = [
        [voice, minutes(needed), minutes(there), minutes(missing) if missing else "✓"]
        for voice, needed, there, missing in needs.speech
    ]
    tables = [DesignTable("Speech for all visits", ["Voice", "Needed", "There", "Missing"], speech)]
    if n_wanted := study.questions.per_trial:
        has_table = materials.path(study.questions.table).is_file()
        table = question_table(study, materials) if has_table else None
        rows: list[list[object]] = []
        for passage in needs.passages:
            n = len(table.about(*passage, at_least=0)) if table else 0
            span = f"{_clock(passage.start)} to {_clock(passage.end)}"
            rows.append([passage.story, span, n, f"{n_wanted - n} more" if n < n_wanted else "✓"])
        columns = ["Story", "Passage", "Questions", "Missing"]
        tables.append(DesignTable("Questions on the attended passages", columns, rows))
    return tables


def minutes(seconds: float) -> str:
    return f"{_clock(seconds)} min"


def _lacking_questions(study: CocktailParty, needs: Needs, table: QuestionTable) -> Iterator[str]:
    for passage in needs.passages:
        if (n := len(table.about(*passage, at_least=0))) < study.questions.per_trial:
            yield (
                f"{table.path} has {n} of the {study.questions.per_trial} questions that "
                f'"{passage.story}" needs from {_clock(passage.start)} to {_clock(passage.end)}. '
                "Add a row for each that is missing, with its time."
            )


def _clock(seconds: float) -> str:
    return "{}:{:02d}".format(*divmod(round(seconds), 60))
