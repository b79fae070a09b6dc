"""From a visit's outline to its steps."""

import math
from itertools import cycle, islice
from random import Random

from .. import (
    Arithmetic,
    Break,
    Design,
    Instruction,
    Materials,
    Participant,
    Plan,
    Question,
    Questions,
    QuestionTable,
    Reading,
    Rest,
    Screen,
    Segment,
    Step,
    Trial,
    UserError,
    practice,
    shuffled,
    subtractions,
)
from .needs import checked, minutes, need_tables
from .scene import loudspeakers_of, scene_of, side_of, targets_of
from .schedule import CastTalker, Outline, Visit, audiobooks, outline_visit
from .settings import CocktailParty, label_of

PRACTICE_TRIAL = 0
GOODBYE = 3.0
SECONDS_A_PAGE = 30.0  # by which the text goes on from one trial to the next
# Each with the phrases for 0 and for 100.
RATINGS = {
    "intelligibility": ("nothing", "everything"),
    "effort": ("not_at_all", "extremely"),
    "difficulty": ("not_at_all", "extremely"),
    "fatigue": ("not_at_all", "extremely"),
}


def make_plan(
    study: CocktailParty, materials: Materials, rng: Random, participant: Participant
) -> Plan:
    """Rest, practice, and then each trial between its instruction and its questions."""
    table = checked(study, materials)
    books = audiobooks(study, materials, participant)
    visit = outline_visit(study, books, participant)
    for voice, book in books.items():
        if book.missing:
            raise UserError(
                f'Participant {participant.id} has heard so much of "{voice}" that this visit '
                f"lacks {minutes(book.missing)}. Add a further chapter with `aadlab add --voice`."
            )
    if "on" in study.factors.hearing_gain and participant.audiogram is None:
        raise UserError(
            f"The hearing gain follows the audiogram, and the intake of participant "
            f"{participant.id} has no whole one. Fill it in, with NR where there is no response."
        )
    pages = _pages(study, materials)
    return _Writer(study, materials, rng, participant, table, pages).plan(visit)


def design(study: CocktailParty, materials: Materials) -> Design:
    """With stand-ins for what is missing, and without the stories whose files are not there."""
    there = {name: s for name, s in study.stories.items() if materials.path(s.file).is_file()}
    study = study.model_copy(update={"stories": there})
    someone = Participant(study_seed=study.seed)
    visit = outline_visit(study, audiobooks(study, materials, someone), someone)
    silent = _Writer(study, materials, Random(0), someone, None, (), is_sketch=True)
    return Design(silent.plan(visit), need_tables(study, materials))


def _pages(study: CocktailParty, materials: Materials) -> tuple[str, ...]:
    if "reading" not in study.factors.task:
        return ()
    if not study.task.text:
        raise UserError(
            f'{materials.folder / "study.toml"}, [task]: a task is "reading", and there is no '
            "text. Add one with `aadlab add`."
        )
    return materials.pages(study.task.text)


class _Writer:
    """A sketch has no sounds, and blank questions."""

    def __init__(
        self,
        study: CocktailParty,
        materials: Materials,
        rng: Random,
        participant: Participant,
        table: QuestionTable | None,
        pages: tuple[str, ...],
        is_sketch: bool = False,
    ) -> None:
        self._study, self._materials, self._rng = study, materials, rng
        self._participant, self._table, self._pages = participant, table, pages
        self._is_sketch, self._say = is_sketch, study.phrases
        self._seconds_read = 0.0

    def plan(self, visit: Visit) -> Plan:
        say, session, total = self._say, self._study.session, len(visit.trials)
        steps: list[Step] = [self._instruction(say("welcome"))]
        if session.rest:
            steps += [
                self._instruction(say("rest")),
                Rest(duration=session.rest, label="eyes-open"),
            ]
        if visit.practice:
            trial = self._trial(PRACTICE_TRIAL, visit.practice)
            ratings = Questions(trial=PRACTICE_TRIAL, questions=self._ratings())
            steps.append(practice(say, self._task_of(visit.practice), [trial, ratings]))
        for done, outline in enumerate(visit.trials):
            if done and done % session.break_after == 0:
                text = say("pause", done=done, total=total)
                steps.append(Break(text=text, shortest=session.shortest_break, prompt=say("go_on")))
            heading = say("part", number=done + 1, total=total)
            steps.append(self._instruction(heading, self._task_of(outline)))
            steps.append(self._trial(done + 1, outline))
            if questions := [*self._on_the_content(outline), *self._ratings()]:
                steps.append(Questions(trial=done + 1, questions=questions))
        return Plan(steps=[*steps, Instruction(text=say("goodbye"), duration=GOODBYE)])

    def _instruction(self, *paragraphs: str) -> Instruction:
        return Instruction(text="\n\n".join([*paragraphs, self._say("go_on")]))

    def _task_of(self, outline: Outline) -> str:
        first, *later = (self._who(talker, outline) for talker in outline.attended)
        sentences = [self._say("attend", talker=first)]
        sentences += [self._say("then_switch", talker=talker) for talker in later]
        if (task := outline.condition["task"]) != "none":
            sentences.append(self._say(task))
        return " ".join(sentences)

    def _who(self, talker: CastTalker, outline: Outline) -> str:
        """In words that tell this talker from the others."""
        say, study = self._say, self._study
        titles = (study.stories[name].title for name in study.voices.get(talker.voice, ()))
        title = next(filter(None, titles), "")
        side, degrees = side_of(talker.place)
        others = [each for each in outline.talkers if each != talker]
        beside = [each.place for each in others if side_of(each.place)[0] == side]
        where = say(side)
        if talker.place in beside and not (title or self._is_sketch):
            raise UserError(
                f"{self._materials.folder / 'study.toml'}: two talkers are in one place, so the "
                f'instruction has to name them. Give "{talker.voice}" a title, such as "the woman".'
            )
        if set(beside) - {talker.place}:
            exactly = talker.place if degrees is None else f"{abs(degrees):g}°"
            where = f"{where} ({exactly})"
        return f"{title or say('talker')} {where}"

    def _trial(self, number: int, outline: Outline) -> Trial:
        study, cue = self._study, self._study.session.cue
        factors = {name: label_of(outline.condition[name]) for name in study.factors.crossed}
        named = [f"{name} {x if isinstance(x, str) else f'{x:g}'}" for name, x in factors.items()]
        condition = ", ".join(named).replace("_", " ") or "all"
        sources = []
        if not self._is_sketch:
            sources = scene_of(outline, study, self._materials, self._participant.audiogram)
        onsets = [0, outline.duration / 2]
        screens, segments = [], []
        for talker, target, onset in zip(
            outline.attended, targets_of(outline), onsets, strict=False
        ):
            attend = loudspeakers_of(talker.place)
            cued = onset or -cue
            screens.append(self._cue(talker, outline).model_copy(update={"onset": cued}))
            if cued + cue < outline.duration:
                seconds = outline.duration / len(outline.attended)
                task = self._task(outline.condition["task"], seconds)
                picture = "text" if task else "fixation"
                screens.append(Screen(picture=picture, onset=cued + cue, attend=attend, task=task))
            segments.append(Segment(onset=onset, condition=condition, target=target))
        return Trial(
            number=number,
            condition=condition,
            duration=outline.duration,
            sources=sources,
            screens=screens,
            segments=segments,
            factors=factors,
        )

    def _cue(self, talker: CastTalker, outline: Outline) -> Screen:
        """An arrow where that says it all."""
        sides = [side_of(each.place)[0] for each in outline.talkers]
        side, attend = side_of(talker.place)[0], loudspeakers_of(talker.place)
        if side in ("left", "right") and sides.count(side) == 1:
            return Screen(picture="arrow-left" if side == "left" else "arrow-right", attend=attend)
        text = self._say("attend", talker=self._who(talker, outline))
        return Screen(picture="text", text=text, attend=attend)

    def _task(self, name: str, seconds: float) -> Arithmetic | Reading | None:
        if name == "arithmetic":
            ranges = self._study.task.minuends, self._study.task.subtrahends
            exercises = subtractions(math.ceil(seconds), *ranges, self._rng)
            return Arithmetic(exercises=exercises, hint=self._say("how_to_solve"))
        if name == "reading" and self._pages:
            first = int(self._seconds_read / SECONDS_A_PAGE) % len(self._pages)
            self._seconds_read += seconds
            # Four times as many as most read, so that a plan does not hold the text many times.
            n_pages = min(len(self._pages), math.ceil(4 * seconds / SECONDS_A_PAGE))
            pages = list(islice(cycle(self._pages), first, first + n_pages))
            return Reading(pages=pages, hint=self._say("how_to_turn"))
        return None

    def _on_the_content(self, outline: Outline) -> list[Question]:
        """Around a switch, only what was said while its talker was attended can be asked."""
        n_wanted = self._study.questions.per_trial
        if self._table is None:
            return [Question(name="", form="choice", text="")] * n_wanted
        seconds, items = outline.duration / len(outline.attended), []
        for index, (voice, _, passage) in enumerate(outline.attended):
            assert passage is not None
            delay = self._study.talkers.head_start if index else 0
            span = (passage.time_in_file(n * seconds - delay) for n in (index, index + 1))
            items += self._table.about(
                self._study.voices[voice][passage.chapter], *span, at_least=0
            )
        return [
            item.question(f"content_{number}", self._say("how_to_choose"), self._rng)
            for number, item in enumerate(shuffled(items, self._rng)[:n_wanted], start=1)
        ]

    def _ratings(self) -> list[Question]:
        say = self._say
        return [
            Question(
                name=name,
                form="rating",
                text=say(name),
                choices=[say(end) for end in RATINGS[name]],
                hint=say("how_to_rate"),
            )
            for name in dict.fromkeys(self._study.questions.ratings)
        ]
