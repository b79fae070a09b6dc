"""The places in a study.toml that materials fill, and what the design needs of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from .settings import is_table, names_files

Kind = Literal["speech", "conversation", "noise", "room", "video", "text", "questions", "sentences"]
SOUNDS: tuple[Kind, ...] = ("speech", "conversation", "noise")


@dataclass(frozen=True)
class Role:
    """A place in study.toml that materials fill, for ``aadlab add`` and the Materials page.

    Parameters
    ----------
    name : str
        In the experimenter's words, such as "left story".
    keys : tuple of str
        The setting that names its file.
    kind : "speech", "conversation", "noise", "room", "video", "text", "questions" or "sentences"
        The setting of a "room" is a list of files.
    needed : int
        How many.
    seconds : float
        How long each has to last.
    many : bool
        The setting holds a table for each material, with its `file` and `title`.
    n_questions : int, optional
        How many each needs. None if nothing is asked about it.
    topic : str
        What the table of questions calls it, unless it is one of `many`.
    has_video : bool
        The tables of `many` also have a `video`.
    has_chapters : bool
        They also have a `voice`, which joins chapters. The paradigm cuts those into trials itself.

    Examples
    --------
    >>> Role("story", ("stories",), needed=2, many=True).kind
    'speech'
    """

    name: str
    keys: tuple[str, ...]
    kind: Kind = "speech"
    needed: int = 1
    seconds: float = 0.0
    many: bool = False
    n_questions: int | None = None
    topic: str = ""
    has_video: bool = False
    has_chapters: bool = False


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
