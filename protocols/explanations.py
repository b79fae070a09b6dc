"""What a setting means. Its comment, the console and the manual all take it from here."""

import json
from enum import StrEnum
from typing import Any, NamedTuple

from pydantic import Field
from pydantic.fields import FieldInfo


class Origin(StrEnum):
    """Where a setting's default comes from."""

    PAPER = "the paper"
    ASSUMED = "assumed"
    """The paper does not say."""
    ADDED = "added by aadlab"
    """No paper has such a setting."""
    LAB = "yours to fill in"
    MEASURED = "written by aadlab"


PAPER, ASSUMED, ADDED, LAB, MEASURED = Origin


class Explanation(NamedTuple):
    meaning: str
    unit: str
    origin: str
    default: Any

    def __str__(self) -> str:
        """It quotes the paper's value, so it stays true when the setting is changed."""
        origin = (
            f"the paper has {json.dumps(self.default)}" if self.origin == PAPER else self.origin
        )
        facts = "; ".join(filter(None, [self.unit, origin]))
        return f"{self.meaning} ({facts})" if facts else self.meaning


def setting(default: Any, meaning: str, origin: str, unit: str = "", **limits: Any) -> Any:
    """A field of a `Settings` class, with its explanation for study.toml and the console.

    Parameters
    ----------
    default
        One that has to be given has ``...``.
    meaning : str
        A sentence.
    origin : str
        Where the default comes from, such as "assumed" or "yours to fill in".
    unit : str
    **limits
        For pydantic, such as ``ge=0``.

    Examples
    --------
    >>> class Cues(Settings):
    ...     seconds: float = setting(2.0, "How long the cue shows.", "assumed", "s", gt=0)
    >>> Cues().seconds
    2.0
    """
    facts: dict[str, Any] = {"unit": unit, "origin": str(origin)}
    return Field(default, description=meaning, json_schema_extra=facts, **limits)


def table(default: Any, meaning: str, **details: Any) -> Any:
    """A field that is a [table] of further settings."""
    return Field(default, description=meaning, **details)


def explanation_of(field: FieldInfo) -> Explanation:
    """A lab's own field may have only a description, or nothing."""
    facts = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    meaning = " ".join((field.description or "").split())
    unit, origin = (str(facts.get(name, "")) for name in ("unit", "origin"))
    return Explanation(meaning, unit, origin, field.default)
