"""Keep two programs from working on the same files. The system drops a lock with its process."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from ..errors import UserError
from .disk import PATIENCE, clear_scratch, make_private_folder, scratch_in

LOCK_FILE = ".aadlab.lock"
LONGEST_WAIT = 10.0  # seconds
READERS = Path("cache", "readers")


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """A participant's folder, for as long as their session or their withdrawal lasts."""
    make_private_folder(folder)
    refusal = (
        f"{folder} is in use: another aadlab is running this participant. "
        "Stop that one first, with Escape."
    )
    with _holding(filelock.FileLock(folder / LOCK_FILE, fallback_to_soft=False), 0, refusal):
        yield


@contextmanager
def changing(folder: Path) -> Iterator[None]:
    """Around reading a file of this folder and writing it back. A second program waits its turn."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / LOCK_FILE, fallback_to_soft=False, is_singleton=True)
    refusal = f"Another aadlab is changing {folder}. Wait until it has finished, and try again."
    with _holding(lock, LONGEST_WAIT, refusal):
        yield


@contextmanager
def reading_sessions(study: Path | None) -> Iterator[None]:
    """Around work that writes down what it has read of the participants. Many may do so at once."""
    with ExitStack() as stack:
        if study:
            with suppress(OSError), changing(study / READERS):  # the study may be read-only
                stack.enter_context(scratch_in(study / READERS))
        yield


@contextmanager
def without_readers(study: Path) -> Iterator[None]:
    """Nobody is `reading_sessions`, or can begin to."""
    with changing(study / READERS):
        deadline = time.monotonic() + PATIENCE  # the console has only just ended its own
        while readers := clear_scratch(study / READERS):
            if time.monotonic() > deadline:
                raise UserError(
                    f"{study} is being analysed or exported, which would write the participant "
                    "back. Wait for that, or stop it, and try again. If it ran on another computer "
                    f"and has died, delete {readers[0]}. Nothing was deleted."
                )
            time.sleep(0.05)
        yield


@contextmanager
def _holding(lock: filelock.BaseFileLock, patience: float, refusal: str) -> Iterator[None]:
    try:
        lock.acquire(timeout=patience)
    except filelock.Timeout:
        raise UserError(refusal) from None
    except (OSError, NotImplementedError):
        pass  # some network drives have no locks
    try:
        yield
    finally:
        lock.release()
