"""What is asked of a participant beforehand. ../templates/intake.toml explains the form."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from ..errors import UserError
from ..explanations import LAB, setting, table
from ..files.disk import keep_private, make_private_folder
from ..migrations import FORMAT
from ..plugins.names import TEMPLATES
from ..settings import Settings, SettingsFile
from ..study import INTAKE_FILE
from . import journal
from .folder import participant_folder
from .hearing_test import HearingCriteria, HearingTest, number
from .record import SessionRecord

CONSENT, GROUP = "consent", "group"


class IntakeField(Settings):
    label: str = setting(..., "The question, as the console shows it.", LAB)
    kind: Literal["yes-no", "number", "choice", "text"] = setting(
        "yes-no", 'The kind of answer: "yes-no", "number", "choice" or "text".', LAB
    )
    choices: tuple[str, ...] = setting((), "The answers that a choice offers.", LAB)
    must_be: str = setting("", "The answer that the study requires, if any.", LAB)
    lowest: float | None = setting(None, "The lowest number that the study accepts.", LAB)
    highest: float | None = setting(None, "The highest number that the study accepts.", LAB)
    binding: bool = setting(
        False,
        "true stops anyone who fails this criterion. Otherwise a stored reason lets them go on.",
        LAB,
    )

    @property
    def options(self) -> tuple[str, ...]:
        return ("yes", "no") if self.kind == "yes-no" else self.choices

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.kind == "choice" and not self.choices:
            raise ValueError("list its choices")
        if self.must_be and self.options and self.must_be not in self.options:
            raise ValueError(f"must_be has to be one of {', '.join(self.options)}")
        if self.kind != "number" and (self.lowest, self.highest) != (None, None):
            raise ValueError('lowest and highest need kind = "number"')
        return self


class Eligibility(NamedTuple):
    barring: list[str]
    """What no reason can make up for."""
    failed: list[str]
    """Criteria that are not met, or not filled in."""


class IntakeForm(Settings):
    audiogram: HearingTest = table(HearingTest(), "The hearing test.")
    groups: dict[str, HearingCriteria] = table(
        {}, "A group of participants. Its criteria take the place of those under [audiogram]."
    )
    fields: dict[str, IntakeField] = table(
        {}, "One question of the form, under a name of your choice."
    )

    def judge(self, typed: Mapping[str, str]) -> Eligibility:
        """Thresholds are under names such as "left_1000"."""
        verdict = Eligibility([], [])
        for name, item in self.fields.items():
            text = typed.get(name, "").strip()
            if item.kind == "number" and text and number(text) is None:
                verdict.barring.append(f'{item.label}: "{text}" is no number')
            elif name == GROUP and self.groups and text not in self.groups:
                fault = f"choose from {', '.join(self.groups)}" if text else "not filled in"
                verdict.barring.append(f"{item.label}: {fault}")
            elif fault := _fault(item, text):
                faults = verdict.barring if item.binding else verdict.failed
                faults.append(f"{item.label}: {fault}")
        verdict.barring.extend(self.audiogram.mistyped(typed))
        verdict.failed.extend(self.audiogram.failed(typed, self.criteria_for(typed)))
        return verdict

    def criteria_for(self, typed: Mapping[str, str]) -> HearingCriteria:
        return self.groups.get(typed.get(GROUP, "").strip(), self.audiogram)


def _fault(item: IntakeField, text: str) -> str:
    if not text:
        has_criterion = item.must_be or (item.lowest, item.highest) != (None, None)
        return "not filled in" if has_criterion else ""
    if item.must_be and text.casefold() != item.must_be.casefold():
        return text
    value = number(text) or 0
    if item.lowest is not None and value < item.lowest:
        return f"below {item.lowest:g}"
    return f"above {item.highest:g}" if item.highest is not None and value > item.highest else ""


def load_form(study: Path) -> IntakeForm:
    """A form may word the question of consent as it likes, and cannot do without it."""
    path = study / INTAKE_FILE
    form = SettingsFile(path if path.is_file() else TEMPLATES / INTAKE_FILE).validate(IntakeForm)
    label = form.fields[CONSENT].label if CONSENT in form.fields else "Informed consent is signed"
    fields = {CONSENT: IntakeField(label=label, must_be="yes", binding=True)}
    if form.groups:
        fields[GROUP] = IntakeField(label="Group", kind="choice", choices=tuple(form.groups))
    fields |= {name: field for name, field in form.fields.items() if name not in fields}
    return form.model_copy(update={"fields": fields})


def require_consent(study: Path, participant: str) -> None:
    values = (last_intake(study, participant) or {}).get("values", {})
    groups = load_form(study).groups
    if values and groups and values.get(GROUP) not in groups:
        raise UserError(
            f"The intake of participant {participant} names none of the study's groups. Fill it in "
            f"again, with one of: {', '.join(groups)}."
        )
    if values.get(CONSENT, "").casefold() != "yes":
        raise UserError(
            f"Participant {participant} has no intake with their consent, so no session starts. "
            f'Fill it in on the console\'s Participant page, or with: aadlab intake "{study}" '
            f"--participant {participant}"
        )


def save_intake(
    study: Path, participant: str, form: IntakeForm, typed: Mapping[str, str], reason: str
) -> None:
    """Add it to the participant's `intake.jsonl`, after any earlier ones."""
    barring, failed = form.judge(typed)
    if barring:
        raise UserError(*barring)
    if failed and not reason.strip():
        raise UserError("A criterion is not met. Give the reason for going on all the same.")
    folder = participant_folder(study, participant)
    make_private_folder(folder)
    entry = {
        "event": "intake",
        "format": FORMAT,
        "date": datetime.now().astimezone().isoformat(timespec="seconds"),
        "values": {name: text.strip() for name, text in typed.items()},
        "failed": failed,
        "reason": reason.strip() if failed else "",
    }
    journal.append(folder / "intake.jsonl", entry)
    keep_private(folder / "intake.jsonl")


def last_intake(study: Path, participant: str) -> journal.Event | None:
    entries = journal.read(participant_folder(study, participant) / "intake.jsonl")
    return entries[-1] if entries else None


def group_of(study: Path, participant: str) -> str:
    """Empty if their intake names none."""
    return (last_intake(study, participant) or {}).get("values", {}).get(GROUP, "")


def group_in_results(record: SessionRecord, study: Path | None) -> str:
    """An intake that was corrected after the session counts."""
    return (study and group_of(study, record.participant)) or record.group
