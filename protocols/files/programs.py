"""Run a lab's code, and say in which file and on which line it went wrong."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import UserError
from .names import as_stored
from .text import decode, read_bytes

LARGEST_FILE = 5  # megabytes


class PluginError(UserError):
    """A mistake in a lab's code. No other session would fare better, so the work stops."""


def is_python_file(name: str) -> bool:
    return name.strip().lower().endswith(".py")


def read_source(path: Path) -> str:
    if not as_stored(path).is_file():
        raise UserError(f"{path} is missing. Put the file there, or correct its name.")
    return decode(read_bytes(path, LARGEST_FILE), path)


def run_file(path: Path, source: str) -> ModuleType:
    """Once for each `source`, the file's text as it was read. A .pyc would miss a quick edit."""
    path = path.absolute()
    name = "aadlab_plugin_" + hashlib.sha256(repr((str(path), source)).encode()).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)  # pydantic and pickle look for it there
        module.__file__ = str(path)
        try:
            with _locating_errors(name, str(path)):
                exec(compile(source, str(path), "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def entry_points(group: str) -> Sequence[metadata.EntryPoint]:
    """Of all installed packages. None is loaded, so a broken one does no harm until it is used."""
    return _entry_points(group, tuple(sys.path))


@cache
def _entry_points(group: str, search_path: tuple[str, ...]) -> Sequence[metadata.EntryPoint]:
    return tuple(metadata.entry_points(group=group))


def load_entry_point(candidates: Sequence[metadata.EntryPoint]) -> Any:
    """`candidates` have one name. If they differ in what they point to, none is preferred."""
    first = candidates[0]
    if len(values := sorted({each.value for each in candidates})) > 1:
        raise UserError(
            f'Several packages offer "{first.name}": {" and ".join(values)}. '
            "Uninstall one, or rename its entry point."
        )
    with _locating_errors(first.module, f'The entry point "{first.name} = {first.value}"'):
        return first.load()


def definition_of(code: Any) -> str:
    """The file and the line of a function or a class, for a message."""
    try:
        return f"{inspect.getfile(code)}, line {inspect.getsourcelines(code)[1]}"
    except (OSError, TypeError, SyntaxError):
        return getattr(code, "__name__", repr(code))


@contextmanager
def locating_errors(code: Any) -> Iterator[None]:
    """Around a call of this function or class, or of one of its methods."""
    with _locating_errors(getattr(code, "__module__", None) or "", code):
        yield


@contextmanager
def _locating_errors(module: str, origin: Any) -> Iterator[None]:
    """Turn an error into a `PluginError` that names the last line of `module`'s package to run.

    If none of its lines ran, the message names `origin`: a text, a function or a class.
    """
    package = module.partition(".")[0]
    try:
        yield
    except UserError:
        raise
    except (Exception, SystemExit) as error:
        if package == "aadlab":  # a fault of our own keeps its traceback
            raise
        places = [
            f"{frame.f_code.co_filename}, line {line}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").partition(".")[0] == package
        ]
        if isinstance(error, SyntaxError) and error.filename and error.lineno:
            places.append(f"{error.filename}, line {error.lineno}")
        if not places:
            places.append(origin if isinstance(origin, str) else definition_of(origin))
        raise PluginError(f"{places[-1]}: {_reason(error)}") from error


def _reason(error: BaseException) -> str:
    from pydantic import ValidationError  # slow, and `aadlab --help` needs this module

    if isinstance(error, ValidationError):
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        return f"{error.title} cannot be made ({'; '.join(faults)})."
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {text}".rstrip(":. ") + "."
