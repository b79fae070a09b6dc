"""The places in a study.toml that materials fill, and what the design needs of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from .settings import is_table, names_files

Kind = Literal["speech", "conversation", "noise", "video", "text", "questions", "sentences"]
SOUNDS: tuple[Kind, ...] = ("speech", "conversation", "noise")


@dataclass(frozen=True)
class Role:
    name: str
    """In the experimenter's words, such as "left story"."""
    keys: tuple[str, ...]
    """The setting that names its file."""
    kind: Kind = "speech"
    needed: int = 1
    seconds: float = 0.0
    """How long each has to last."""
    many: bool = False
    """The setting holds a table for each material, with its `file`, `video` and `title`."""
    n_questions: int | None = None
    """That each needs. None if nothing is asked about it."""
    topic: str = ""
    """What the table of questions calls it, unless it is one of `many`."""


def roles_of_settings(settings: BaseModel, parents: tuple[str, ...] = ()) -> Iterator[Role]:
    """For a paradigm that lists none: each setting that names a file."""
    for name, field in type(settings).model_fields.items():
        keys = (*parents, name)
        if is_table(field.annotation):
            yield from roles_of_settings(getattr(settings, name), keys)
        elif field.annotation is str and names_files(field):
            suffix = Path(getattr(settings, name)).suffix.lower()
            if suffix not in (".csv", ".tsv", ".xlsx"):  # a lab's table has columns of its own
                kind = "text" if suffix == ".txt" else "speech"
                yield Role(" ".join(keys), keys, kind, needed=int(field.is_required()))
