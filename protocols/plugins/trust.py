"""A study with a Python file is a program. It runs only once its user has agreed to that."""

from contextlib import suppress
from pathlib import Path

from ..errors import UserError
from ..files.account import account_folder, signature
from ..files.disk import write_whole
from ..files.programs import read_source

OWN_MARK = ".aadlab-own"
WHAT_IT_CAN_DO = "is a Python program. It can do anything that you can do on this computer."


def is_trusted(program: Path, source: str | None = None) -> bool:
    """`source` is its text, if that has been read already."""
    with suppress(OSError):
        if (program.parent / OWN_MARK).read_bytes() == own_mark(program):
            return True
    return _agreement(program, read_source(program) if source is None else source).exists()


def trusted_source(program: Path) -> str:
    source = read_source(program)
    if not is_trusted(program, source):
        raise UserError(
            f"{program} {WHAT_IT_CAN_DO} It has not been run. Read it, and if you trust whoever "
            "wrote it, agree with `aadlab trust` on the study, or in the console."
        )
    return source


def agree_to(program: Path) -> None:
    """As it is now, and where it is now."""
    write_whole(_agreement(program, read_source(program)), "")


def own_mark(program: Path) -> bytes:
    """The content of `OWN_MARK`, beside a paradigm that the user has put there and goes on editing.

    It holds for this account and this place, so a copy of the study has to be agreed to.
    """
    return signature(b"own", bytes(program.resolve())).encode()


def _agreement(program: Path, source: str) -> Path:
    name = signature(b"agreed", bytes(program.resolve()), source.encode())
    return account_folder() / "trusted" / name
