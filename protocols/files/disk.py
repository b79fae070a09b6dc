"""Files that survive a power cut, and folders that one program has to itself."""

import os
import shutil
import stat
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from ..errors import UserError

PATIENCE = 2.0  # seconds
LOCK_FILE = ".lock"


def sync(path: Path) -> None:
    """Wait until the disk has this file, and its name."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    with suppress(OSError):  # Windows cannot sync a folder, and need not
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_whole(path: Path, content: str | bytes) -> None:
    """Whenever the program dies, the file is there in full or not at all."""
    partial = path.with_name(f"{path.name}.part")
    if isinstance(content, str):
        partial.write_text(content, encoding="utf-8")
    else:
        partial.write_bytes(content)
    sync(partial)
    sync(replace_file(partial, path))


def replace_file(partial: Path, path: Path) -> Path:
    """Windows replaces no file that is open. A virus scanner or a reader soon lets go of it."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return partial.replace(path)
        except PermissionError:
            if time.monotonic() > deadline:
                partial.unlink(missing_ok=True)
                raise _held_open([path]) from None
            time.sleep(0.05)


def write_together(files: Mapping[Path, bytes]) -> None:
    """All of them or none, so that a table that is open in Excel is never left among newer ones."""
    with ExitStack() as stack:
        opened, held = {}, []
        for path in filter(Path.exists, files):
            try:
                opened[path] = stack.enter_context(path.open("r+b"))
            except PermissionError:
                held.append(path)
        if held:
            raise _held_open(held)
        for path, content in files.items():
            file = opened.get(path) or stack.enter_context(path.open("wb"))
            file.write(content)
            file.truncate()


def delete(path: Path) -> None:
    """A file, a link or a folder, also if it is read-only, as raw data often are."""
    is_folder = path.is_dir() and not path.is_symlink()
    if is_folder:
        shutil.rmtree(path, ignore_errors=True)
    for each in (path, *(path.rglob("*") if is_folder else ())):
        with suppress(OSError):
            if not each.is_symlink():
                each.chmod(each.stat().st_mode | stat.S_IWUSR)
    if not is_folder:
        path.unlink(missing_ok=True)
    elif path.exists():
        shutil.rmtree(path)


def _held_open(paths: Sequence[Path]) -> UserError:
    return UserError(
        f"{', '.join(map(str, paths))} cannot be replaced. Close any program that has it open, "
        "such as Excel, see that it is not read-only, and try again. Nothing was changed."
    )


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """The system drops the lock with its process, so none is ever stale."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / LOCK_FILE, blocking=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise UserError(
            f"{folder} is in use: another aadlab is running this participant. "
            "Stop that one first, with Escape in the participant's window."
        ) from None
    except (OSError, NotImplementedError):
        pass  # some network drives have no locks
    try:
        yield
    finally:
        lock.release()
