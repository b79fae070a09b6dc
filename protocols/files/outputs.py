"""Outputs that may be written again, such as results. aadlab replaces only what it wrote.

Each folder has a hidden list of our files, with their hashes. A file that someone has changed since
is theirs.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ..errors import UserError
from ..migrations import unlisted_outputs
from .cache import sha256_of
from .disk import (
    delete,
    delete_if_empty,
    finish,
    held_open,
    refuse_linked_folders,
    replace_file,
    scratch_in,
    sync_folder,
    write_whole,
)
from .locks import LOCK_FILE, changing

LIST_FILE = ".aadlab-files.json"
RESULTS = "results"
"""The output of an analysis. One of a single file is called as that file."""
Hashes = dict[str, list[str]]
"""For each file of an output. While it is being replaced, it has the old hash and the new."""


def write_output(path: Path, content: str | bytes) -> None:
    """An output of one file."""
    data = content.encode() if isinstance(content, str) else content
    replace_output(path.parent, path.name, {path.name: data})


def is_own_output(path: Path) -> bool:
    return path in own_files(path.parent).get(path.name, [])


def check_output(path: Path) -> None:
    """Before the work, refuse what `write_output` would refuse after it."""
    _refuse_others(path.parent, [path.name], own_files(path.parent).get(path.name, []))


def replace_output(folder: Path, output: str, files: Mapping[str, bytes]) -> None:
    """All files of that output give way to these, which are named from the folder.

    The old ones leave before the new ones come, so the two are never mixed. The last of `files`
    leaves first and comes last, so where it is, the output is whole.
    """
    if not (folder / LOCK_FILE).exists():  # a refusal must leave none in someone else's folder
        _refuse_others(folder, files, own_files(folder).get(output, []))
    with changing(folder), scratch_in(folder) as scratch:
        old = own_files(folder).get(output, [])
        _refuse_others(folder, files, old)
        _refuse_open_files(old)
        made = {folder / name: scratch / f"new-{number}" for number, name in enumerate(files)}
        for name, content in files.items():
            made[folder / name].write_bytes(content)
            finish(made[folder / name])
            (folder / name).parent.mkdir(exist_ok=True)
        new = {name: [hashlib.sha256(content).hexdigest()] for name, content in files.items()}
        both = _hashes_of(folder, old)
        for name, hashes in new.items():
            both[name] = both.get(name, []) + hashes
        _list(folder, output, both)
        leaving = [(path, scratch / f"old-{number}") for number, path in enumerate(old[::-1])]
        _move_all([*leaving, *((source, path) for path, source in made.items())])
        sync_folder(folder)
        with suppress(UserError):  # on a full disk the longer list will do
            _list(folder, output, new)


def delete_output(folder: Path, output: str, last: Callable[[Path], bool]) -> None:
    """The files for which `last` is true go last."""
    with changing(folder):
        files = own_files(folder).get(output, [])
        if output not in _read_list(folder):
            _list(folder, output, _hashes_of(folder, files))
        files.reverse()
        for path in sorted(files, key=last):
            delete(path)
        listed = _read_list(folder).get(output, {})
        _list(folder, output, {name: [] for name in listed if (folder / name).exists()})
    for inner in {path.parent for path in files} - {folder}:
        delete_if_empty(inner)
    if [path.name for path in folder.iterdir()] == [LOCK_FILE]:
        delete(folder / LOCK_FILE)
        delete_if_empty(folder)


def own_files(folder: Path) -> dict[str, list[Path]]:
    """For each output in the folder, those of its files that are still as aadlab wrote them."""
    listed = _read_list(folder)
    found = {
        output: [folder / name for name in hashes if _is_as_written(folder, name, hashes[name])]
        for output, hashes in listed.items()
    }
    return unlisted_outputs(folder, listed.keys()) | found


def _is_as_written(folder: Path, name: str, hashes: list[str]) -> bool:
    """The list may have come with someone else's study, so no name may lead out of the folder."""
    path = folder / name
    is_inside = path.resolve() == folder.resolve().joinpath(*PurePosixPath(name).parts)
    return is_inside and not Path(name).anchor and path.is_file() and sha256_of(path) in hashes


def _refuse_others(folder: Path, names: Iterable[str], own: list[Path]) -> None:
    others = []
    for name in names:
        refuse_linked_folders(folder, Path(name))
        path = folder / name
        if os.path.lexists(path) and path not in own and not _is_another_spelling(path, own):
            others.append(name)
    if others:
        raise UserError(
            f"{folder} holds {', '.join(others)}, which aadlab did not write, or which someone has "
            "changed since. aadlab overwrites nothing of yours. Move that away, or write "
            "elsewhere. Nothing was changed."
        )


def _is_another_spelling(path: Path, own: list[Path]) -> bool:
    """Windows and macOS ignore capitals."""
    alike = (each for each in own if str(each).casefold() == str(path).casefold())
    return not path.is_symlink() and any(map(path.samefile, alike))


def _refuse_open_files(paths: list[Path]) -> None:
    held = []
    for path in paths:
        try:
            path.open("r+b").close()
        except PermissionError:
            held.append(path)
    if held:
        raise held_open(*held)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """If one fails, the earlier ones are undone."""
    done = []
    try:
        for source, destination in moves:
            replace_file(source, destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            replace_file(destination, source)
        raise


def _hashes_of(folder: Path, files: list[Path]) -> Hashes:
    return {path.relative_to(folder).as_posix(): [sha256_of(path)] for path in files}


def _read_list(folder: Path) -> dict[str, Hashes]:
    """A damaged list vouches for nothing."""
    try:
        outputs = json.loads((folder / LIST_FILE).read_bytes())["outputs"]
        return {
            output: {name: list(hashes) for name, hashes in files.items()}
            for output, files in outputs.items()
        }
    except (OSError, ValueError, RecursionError, LookupError, TypeError, AttributeError):
        return {}


def _list(folder: Path, output: str, hashes: Hashes) -> None:
    outputs = _read_list(folder) | {output: hashes}
    if outputs := {name: files for name, files in outputs.items() if files}:
        write_whole(folder / LIST_FILE, json.dumps({"outputs": outputs}, indent=1) + "\n")
    else:
        delete(folder / LIST_FILE)
