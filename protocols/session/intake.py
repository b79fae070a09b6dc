"""What is asked of a participant beforehand. ../templates/intake.toml explains the form."""

import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from ..errors import UserError
from ..explanations import LAB, PAPER, setting, table
from ..files.disk import keep_private, make_private_folder
from ..migrations import FORMAT
from ..plugins.names import TEMPLATES
from ..settings import Settings, SettingsFile
from ..study import INTAKE_FILE
from ..study.booth import EARS
from . import journal
from .folder import participant_folder

CONSENT = "consent"
QUIETEST, LOUDEST = -20, 130  # dB HL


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


class Audiogram(Settings):
    frequencies: tuple[int, ...] = setting(
        (125, 250, 500, 1000, 2000, 4000, 8000),
        "Both ears are tested at these frequencies. [] leaves the audiogram out.",
        PAPER,
        "Hz",
    )
    highest: float = setting(25, "A higher threshold fails the criterion.", PAPER, "dB HL")


class Eligibility(NamedTuple):
    barring: list[str]
    """What no reason can make up for."""
    failed: list[str]
    """Criteria that are not met, or not filled in."""


class IntakeForm(Settings):
    audiogram: Audiogram = table(Audiogram(), "The hearing test.")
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
            elif fault := _fault(item, text):
                faults = verdict.barring if item.binding else verdict.failed
                faults.append(f"{item.label}: {fault}")
        for ear in EARS:
            texts = {f: typed.get(f"{ear}_{f}", "").strip() for f in self.audiogram.frequencies}
            levels = {f: threshold(text) for f, text in texts.items()}
            above = [
                f"{f}" for f, x in levels.items() if x is not None and x > self.audiogram.highest
            ]
            for hertz in (f for f, text in texts.items() if text and levels[f] is None):
                verdict.barring.append(f"Audiogram, {ear} ear, {hertz} Hz: type a level in dB HL")
            if above:
                limit = f"above {self.audiogram.highest:g} dB HL at {', '.join(above)} Hz"
                verdict.failed.append(f"Audiogram, {ear} ear: {limit}")
            if not all(texts.values()):
                verdict.failed.append(f"Audiogram, {ear} ear: not filled in")
        return verdict


def number(text: str) -> float | None:
    try:
        value = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def threshold(text: str) -> float | None:
    level = number(text)
    return level if level is not None and QUIETEST <= level <= LOUDEST else None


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
    consent = IntakeField(label=label, must_be="yes", binding=True)
    others = {name: field for name, field in form.fields.items() if name != CONSENT}
    return form.model_copy(update={"fields": {CONSENT: consent, **others}})


def require_consent(study: Path, participant: str) -> None:
    values = (last_intake(study, participant) or {}).get("values", {})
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
