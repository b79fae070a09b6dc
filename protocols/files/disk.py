"""Whole files or none, and never in place of someone else's.

All that aadlab writes is made in a scratch folder, and gets its name here once it is on the disk.
Only recordings, journals and logs grow in place.
"""

import errno
import filecmp
import hashlib
import os
import platform
import re
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import UserError

PATIENCE = 2.0  # seconds
OTHER_ACCOUNTS = stat.S_IRWXO
NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_SCRATCH = re.compile(r"\.aadlab-(?P<computer>[0-9a-f]{4})-(?P<process>\d{1,9})-[0-9a-f]{6}")
_in_use_here: set[str] = set()
_COMPUTER = hashlib.sha256(platform.node().encode()).hexdigest()[:4]


def sync(path: Path) -> None:
    """Wait until the disk has this file, and its name."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    with suppress(OSError):  # Windows cannot sync a folder, and need not
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def keep_private(path: Path) -> None:
    """For its owner and group alone. On Windows it has the permissions of its folder."""
    with suppress(OSError):  # it is a colleague's, or the disk knows no permissions
        path.chmod(stat.S_IMODE(path.stat().st_mode) & ~OTHER_ACCOUNTS)


def make_private_folder(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    keep_private(folder)


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A hidden folder that goes afterwards. Those of programs that were killed go first."""
    scratch = folder / f".aadlab-{_COMPUTER}-{os.getpid()}-{secrets.token_hex(3)}"
    _in_use_here.add(scratch.name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        clear_scratch(folder)
        make_private_folder(scratch)
        yield scratch
    except OSError as error:
        if not is_lack_of_room(error):
            raise
        raise UserError(
            f"{folder} cannot be written to: {error.strerror or error}. Make room on that disk, "
            "and try again. Nothing was changed."
        ) from None
    finally:
        with suppress(OSError):
            delete(scratch)
        _in_use_here.remove(scratch.name)


def is_lack_of_room(error: OSError) -> bool:
    """NumPy tells of it in words alone."""
    return error.errno in NO_ROOM or bool(re.search(r"requested and \d+ written", str(error)))


def is_scratch(path: Path) -> bool:
    return bool(_SCRATCH.fullmatch(path.name))


def clear_scratch(folder: Path) -> list[Path]:
    """Returns the scratch folders that may still be in use."""
    in_use = []
    for scratch in filter(is_scratch, folder.glob(".aadlab-*")):
        if _may_be_in_use(scratch):
            in_use.append(scratch)
        else:
            with suppress(OSError):
                delete(scratch)
    return in_use


def write_whole(path: Path, content: str | bytes) -> None:
    """For a record of our own, or a file that the user has asked us to edit."""
    with scratch_in(path.parent) as scratch:
        made = scratch / path.name
        made.write_bytes(content.encode() if isinstance(content, str) else content)
        finish(made)
        replace_file(made, path)
    sync_folder(path.parent)


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Gives a file to write, which then appears under a name that nothing has had."""
    refuse_existing(path)
    with scratch_in(_nearest_folder(path)) as scratch:
        yield (made := scratch / path.name)
        finish(made)
        path.parent.mkdir(parents=True, exist_ok=True)
        _move_without_replacing(made, path)
    sync_folder(path.parent)


@contextmanager
def new_folder(folder: Path, last: str) -> Iterator[Path]:
    """Gives a folder to fill, which then appears as `folder`.

    If that exists, the files are added to it, and none is replaced. The file `last`, by which
    others know the output, then comes last.
    """
    if os.path.lexists(folder) and not folder.is_dir():
        raise UserError(f"{folder} is a file. Choose another name for the folder.")
    exists = folder.is_dir()
    with scratch_in(_nearest_folder(folder)) as scratch:
        make_private_folder(made := scratch / "new")
        yield made
        for path in made.rglob("*"):
            finish(path)
        if exists:
            _add_files(made, folder, last)
        else:
            refuse_existing(folder)
            folder.parent.mkdir(parents=True, exist_ok=True)
            made.rename(folder)
    sync_folder(folder if exists else folder.parent)


def refuse_existing(path: Path) -> None:
    """Also a link that leads nowhere."""
    if os.path.lexists(path):
        raise UserError(f"{path} exists, and aadlab overwrites nothing. Choose another name.")


def refuse_linked_folders(folder: Path, name: Path) -> None:
    """A link on the way to `name` would take the file out of `folder`."""
    for link in (folder / part for part in name.parents[:-1]):
        if link.is_symlink():
            raise UserError(
                f"{link} is a link, and aadlab writes through none. Remove it, or choose another "
                "folder. Nothing was changed."
            )


def finish(made: Path) -> None:
    """What is in a scratch folder, before it is moved out."""
    keep_private(made)
    if made.is_file():
        sync(made)


def replace_file(partial: Path, path: Path) -> Path:
    """Windows moves no file that is open. A virus scanner or a reader soon lets go of it."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return partial.replace(path)
        except PermissionError:
            if time.monotonic() > deadline:
                raise held_open(partial if is_scratch(path.parent) else path) from None
            time.sleep(0.05)


def held_open(*paths: Path) -> UserError:
    return UserError(
        f"{', '.join(map(str, paths))} cannot be replaced. Close any program that has it open, "
        "such as Excel, see that it is not read-only, and try again. Nothing was changed."
    )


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


def delete_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _nearest_folder(path: Path) -> Path:
    """So that an output that fails leaves no empty folders."""
    return next(place for place in (path, *path.absolute().parents) if place.is_dir())


def _may_be_in_use(scratch: Path) -> bool:
    """Of another computer's we cannot tell."""
    maker = _SCRATCH.fullmatch(scratch.name)
    assert maker is not None
    if maker["computer"] != _COMPUTER:
        return True
    if int(maker["process"]) == os.getpid():
        return scratch.name in _in_use_here
    import psutil

    try:
        return psutil.Process(int(maker["process"])).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def _add_files(made: Path, folder: Path, last: str) -> None:
    """A file that is there with the same content is left by a try that was cut off."""
    names = [path.relative_to(made) for path in sorted(made.rglob("*"))]
    files = []
    for name in sorted(names, key=lambda name: name == Path(last)):
        if (made / name).is_dir():
            continue
        is_there = (folder / name).is_file() and filecmp.cmp(
            made / name, folder / name, shallow=False
        )
        if name == Path(last) or not is_there:
            refuse_linked_folders(folder, name)
            refuse_existing(folder / name)
            files.append(name)
    for name in (name for name in names if (made / name).is_dir()):
        (folder / name).mkdir(exist_ok=True)
    for name in files:
        _move_without_replacing(made / name, folder / name)


def _move_without_replacing(made: Path, path: Path) -> None:
    try:
        os.link(made, path)  # unlike a rename, it fails if another program has just taken the name
    except OSError:  # also on a disk that has no links
        refuse_existing(path)
        made.rename(path)
