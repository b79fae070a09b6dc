"""`aadlab intake`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from ...protocols.errors import UserError, suggest
from .common import Participant, Study, command, option

if TYPE_CHECKING:
    from ...protocols.session.intake import IntakeForm


@command('aadlab intake pilot --participant 05 --answer consent=yes --reason "a pilot"')
def intake(
    study: Study,
    participant: Participant,
    answer: Annotated[
        list[str] | None,
        option(
            "NAME=VALUE",
            "Give an answer, such as age=23 or left_1000=10, and be asked for none. You may repeat "
            "the option. The names are those of intake.toml.",
        ),
    ] = None,
    reason: Annotated[
        str, option("TEXT", "Say why you go on, although a criterion is not met or not filled in.")
    ] = "",
) -> None:
    """Fill in a participant's intake form, with their consent.

    No session of a person starts without it.
    """
    from ...protocols.session.intake import load_form, save_intake
    from ...protocols.study import participant_id, study_folder

    folder, participant = study_folder(study), participant_id(participant)
    form = load_form(folder)
    typed = _given(form, answer) if answer else _asked(form)
    barring, failed = form.judge(typed)
    if failed and not (barring or reason):
        print("Criteria that are not met:", *failed, sep="\n- ")
        if answer:
            raise UserError("Nothing was stored. To go on all the same, say why with --reason.")
        reason = _ask("The reason for going on all the same")
    save_intake(folder, participant, form, typed, reason)
    print(f"The intake of participant {participant} is stored, with their consent.")


def _questions(form: "IntakeForm") -> Iterator[tuple[str, str]]:
    """Each name, with how it is asked."""
    from ...protocols.sounds import EARS

    for name, field in form.fields.items():
        yield name, f"{field.label} ({', '.join(field.options)})" if field.options else field.label
    for ear in EARS:
        for hertz in form.audiogram.frequencies:
            yield f"{ear}_{hertz}", f"Threshold of the {ear} ear at {hertz} Hz, in dB HL or as NR"


def _given(form: "IntakeForm", answers: list[str]) -> dict[str, str]:
    names, typed = [name for name, _ in _questions(form)], {}
    for answer in answers:
        name, _, text = answer.partition("=")
        if (name := name.strip().lower()) not in names:
            raise UserError(f'--answer: the form has no "{name}". {suggest(name, names)}')
        typed[name] = _spelled(form, name, text)
    return typed


def _asked(form: "IntakeForm") -> dict[str, str]:
    typed = {}
    for name, question in _questions(form):
        while name not in typed:
            text = _ask(question)
            try:
                typed[name] = _spelled(form, name, text)
            except UserError as error:
                print(f"  {error}")
    return typed


def _spelled(form: "IntakeForm", name: str, text: str) -> str:
    """A choice, as the form has it."""
    options = form.fields[name].options if name in form.fields else ()
    if not (options and text.strip()):
        return text
    for choice in options:
        if choice.casefold() == text.strip().casefold():
            return choice
    raise UserError(f'{name} cannot be "{text.strip()}". Choose from: {", ".join(options)}.')


def _ask(question: str) -> str:
    try:
        return input(f"{question}: ")
    except EOFError:
        raise UserError("Nothing was stored. In a script, use --answer NAME=VALUE.") from None
