"""How work reports back: errors that are shown without a traceback, and progress."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from difflib import get_close_matches
from pathlib import Path

MOST_LISTED = 50

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much of it is done, and how much there is."""


def no_progress(task: str, done: float, total: float) -> None:
    """The `Progress` for callers who do not watch."""


class UserError(Exception):
    """Something is wrong with a file, a setting or a device.

    The commands show it with no traceback, and exit with 2.

    Parameters
    ----------
    *problems : str
        Each names the place and the remedy.

    Examples
    --------
    >>> print(UserError("study.toml: interval is longer than a trial. Shorten it."))
    study.toml: interval is longer than a trial. Shorten it.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        listed = [f"- {problem}" for problem in self.problems[:MOST_LISTED]]
        more = ["- ..."] if len(self.problems) > MOST_LISTED else []
        return "\n".join([f"{len(self.problems)} problems:", *listed, *more])


class DeviceError(Exception):
    """A part of the booth failed during its work, through no mistake of the user's."""


def unwritable(path: Path, error: OSError) -> DeviceError:
    return DeviceError(
        f"{path} cannot be written: {error.strerror}. What was written is kept. "
        "Make room on that disk, or connect it again."
    )


@contextmanager
def noting(problems: list[str]) -> Iterator[None]:
    """Add a `UserError`'s problems to the list, and carry on."""
    try:
        yield
    except UserError as error:
        problems += error.problems


@contextmanager
def collecting() -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """Carry on past each `with attempt():` that fails, and raise all their problems at the end."""
    problems: list[str] = []
    with noting(problems):
        yield lambda: noting(problems)
    if problems:
        raise UserError(*dict.fromkeys(problems))


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    known = list(known)
    if close := get_close_matches(word.lower(), known, n=1):
        return f'Did you mean "{close[0]}"?'
    return f"Choose from: {', '.join(known)}."
