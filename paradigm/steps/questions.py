"""Questions to the participant. Each answer is on disk before the next question shows."""

from ...protocols.plan import Question, Questions
from ..devices import CONFIRM, NEXT, POINTED_AT, PREVIOUS
from ..stage import Stage

CHOICE_KEYS = "1234567890"
HIGHEST_RATING = 100
RATING_STEP = 10
STEPS = {"up": -1, "down": 1, PREVIOUS: -1, NEXT: 1}
LONGEST = {"rating": 3, "number": 6, "text": 600}

Answer = str | int | None


def ask_questions(stage: Stage, step: Questions) -> None:
    given = {event["name"] for event in stage.done}
    left = [question for question in step.questions if question.name not in given]
    for question in () if stage.experimenter.answering == "paper" else left:
        stage.mark("question", stage.display.ask(question, ""), name=question.name)
        shown = stage.now()
        value = take_answer(stage, question)
        stage.mark(
            "answer",
            stage.now(),
            trial=step.trial,
            name=question.name,
            value=value,
            correct=None if question.answer is None else value == question.answer,
            source=stage.experimenter.answering,
            seconds=round(stage.now() - shown, 3),
        )


def take_answer(stage: Stage, question: Question) -> Answer:
    """Wait for the answer to a question that is on show."""
    entry = AnswerEntry(stage, question)
    as_typed = stage.experimenter.answering == "experimenter"
    while not entry.press(stage.next_key(as_typed=as_typed) or ""):
        pass
    return entry.value


class AnswerEntry:
    """An answer in the making. Enter gives it, and Tab gives None."""

    def __init__(self, stage: Stage, question: Question) -> None:
        self._stage, self._question = stage, question
        self._typed = ""
        self.value: Answer = None

    def press(self, key: str) -> bool:
        """True once `value` is given."""
        form, typed = self._question.form, self._typed
        key = "enter" if key == CONFIRM else key
        if form in ("text", "words") and key in ("enter", "tab"):
            self.value = typed.strip() or None
            return True
        if key == "enter" and typed and not (form == "rating" and int(typed) > HIGHEST_RATING):
            self.value = typed if form == "choice" else int(typed)
            return True
        self._typed = _edit(self._question, typed, key)
        if self._typed != typed:
            self._stage.display.ask(self._question, self._typed)
        return key == "tab"


def _edit(question: Question, entry: str, key: str) -> str:
    """For a choice, the entry is the choice itself."""
    if question.form == "choice":
        choices = question.choices
        if step := STEPS.get(key):
            at = choices.index(entry) + step if entry else min(step, 0)
            return choices[at % len(choices)]
        return dict(zip(CHOICE_KEYS, choices, strict=False)).get(key, entry)
    if question.form == "words":  # the numbers of those that are marked; 0 marks all
        numbers = set(CHOICE_KEYS[: len(question.choices)])
        return "".join(sorted(numbers if key == "0" else {*entry} ^ ({key} & numbers)))
    if question.form == "rating" and key in (PREVIOUS, NEXT):  # the first press gives the middle
        value = int(entry) + STEPS[key] * RATING_STEP if entry else HIGHEST_RATING // 2
        return str(min(HIGHEST_RATING, max(0, value)))
    if question.form == "rating" and key.removeprefix(POINTED_AT).isdecimal() and len(key) > 1:
        return key.removeprefix(POINTED_AT)
    if key == "backspace":
        return entry[:-1]
    character = " " if key == "space" else key
    fits = len(character) == 1 and (question.form == "text" or character in CHOICE_KEYS)
    return (entry + character)[: LONGEST[question.form]] if fits else entry
