"""Whether this computer's fonts can draw all that a participant may have to read."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..protocols.errors import UserError
from ..protocols.files.tables import read_table
from ..protocols.plan import Plan
from ..protocols.study import Study
from ..protocols.study.filled_roles import is_filled, role_of_kind, setting
from ..protocols.tasks.questions import OPTIONAL, REQUIRED, WRONG
from .display.typesetting import letters_without_a_font

SHOWN = ("text", "prompt", "hint", "footer", "label", "choices", "pages")  # of a plan's fields
MOST_NAMED = 5


def check_fonts(plan: Plan, study: Study | None) -> None:
    """With the study, also the questions that only other participants are dealt."""
    texts = list(_texts(plan.model_dump()))
    with suppress(UserError):  # the plan has done without that table
        texts += _all_questions(study) if study else ()
    if missing := letters_without_a_font(texts):
        names = (f"U+{ord(c):04X} {unicodedata.name(c, '')}".strip() for c in missing)
        example = " ".join(next(iter(missing.values())).split())[:40]
        raise UserError(
            f"No font on this computer can draw {len(missing)} of the characters that the "
            f'participant is to read, as in "{example}": {", ".join([*names][:MOST_NAMED])}. '
            "Install a font for that script, such as one of Noto's, or change the text."
        )


def _all_questions(study: Study) -> Iterator[str]:
    role = role_of_kind(study, "questions")
    if role and is_filled(study, role):
        table = study.materials.path(setting(study, role))
        for row in read_table(table, REQUIRED, OPTIONAL, may_be_empty=True):
            yield from (row.cells.get(column, "") for column in ("question", "right", *WRONG))


def _texts(value: Any, is_shown: bool = False) -> Iterator[str]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _texts(inner, name in SHOWN)
    elif isinstance(value, tuple | list):
        for inner in value:
            yield from _texts(inner, is_shown)
    elif is_shown and isinstance(value, str):
        yield value
