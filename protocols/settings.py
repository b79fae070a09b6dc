"""Read a TOML file, as people save it, into checked settings."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeGuard, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic.fields import FieldInfo

from .errors import UserError, suggest
from .files.programs import locating_errors
from .files.text import decode, read_bytes
from .migrations import upgraded

DEEPEST = 20  # brackets within brackets, or dots in a name
_TEXTS_AND_COMMENTS = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|"(?:\\.|[^"\\\n])*+"?|'
    r"'''.*?(?:'{3,5}|\Z)|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)


class Settings(BaseModel):
    """The base class for one [table] of a settings file. It is a frozen pydantic model.

    Parameters
    ----------
    **values
        The subclass's fields. A name that it does not have is an error, and never ignored.

    Examples
    --------
    >>> class Cues(Settings):
    ...     seconds: float = 2.0
    >>> Cues(seconds=1).seconds
    1.0
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        items = value if isinstance(value, list) else [value]
        wanted = cls.model_fields[info.field_name or ""].annotation
        if wanted is not bool and any(isinstance(item, bool) for item in items):
            raise ValueError("true or false has no meaning here")
        return value

    @field_validator("*", mode="before")
    @classmethod
    def _choices_in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        wanted = cls.model_fields[info.field_name or ""].annotation
        if Literal not in map(get_origin, (wanted, *get_args(wanted))):
            return value
        if isinstance(value, list) and not _has_capitals(wanted):
            return [item.strip().lower() if isinstance(item, str) else item for item in value]
        return value.strip().lower() if isinstance(value, str) else value


def _has_capitals(kind: Any) -> bool:
    """Among the choices of a lab's own list, which then stay as they are typed."""
    return any(str(choice) != str(choice).lower() for x in get_args(kind) for choice in get_args(x))


def _portable_path(text: str) -> str:
    if re.search(r"[\x00-\x1f]", text):  # TOML has read the "\n" of "a\new.wav" as a line break
        raise ValueError("write the path with / instead of \\")
    return text.replace("\\", "/")


def _not_empty(text: str) -> str:
    if not text:
        raise ValueError("name a file")
    return text


A_PATH = AfterValidator(_portable_path)
OptionalFile = Annotated[str, A_PATH]
OptionalFile.__doc__ = """As `FileName`, for a setting that may be empty. It has no parameters.

Examples
--------
>>> class Task(Settings):
...     text: OptionalFile = ""
>>> Task().text
''
"""
FileName = Annotated[OptionalFile, AfterValidator(_not_empty)]
FileName.__doc__ = """The type of a setting that names a file, from the study's folder.

It has no parameters. The console offers the study's materials for such a setting.

Examples
--------
>>> class Story(Settings):
...     file: FileName
>>> Story(file="materials/story.wav").file
'materials/story.wav'
"""
S = TypeVar("S", bound=Settings)


def names_files(field: FieldInfo) -> bool:
    inner = [getattr(kind, "__metadata__", ()) for kind in get_args(field.annotation)]
    return any(A_PATH in marks for marks in [field.metadata, *inner])


def is_table(kind: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(kind, type) and not get_origin(kind) and issubclass(kind, BaseModel)


class SettingsFile:
    """A parsed TOML file that can say on which line a setting stands."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        """`text` stands in for the file's content."""
        self.path = path
        text = decode(read_bytes(path, megabytes=1), path) if text is None else text
        self._lines = text.split("\n")
        self._refuse_deep_nesting(text)
        try:
            self.values = self._lower_keys(tomllib.loads(text))
        except ValueError as error:  # a mistake of syntax, or a number of thousands of digits
            raise UserError(self._syntax_problem(str(error))) from None
        if not self.values:
            raise UserError(
                f"{path} holds no settings. Restore it, or copy one from `aadlab init`."
            )
        kind = "booth" if path.name.lower() == "booth.toml" else "other"
        self.values = upgraded(self.values, kind, self.place("format"))
        del self.values["format"]

    def place(self, *keys: str) -> str:
        """The file, with the line of the setting or else of its table, for a message."""
        table: tuple[str, ...] = ()
        found = None
        for number, line in enumerate(self._lines, start=1):
            if header := re.match(r"\s*\[\s*([\w.-]+)\s*\]", line):
                here = table = tuple(header[1].lower().split("."))
            elif key := re.match(r"\s*([\w-]+)\s*=", line):
                here = (*table, key[1].lower())
            else:
                continue
            if here == keys[: len(here)]:
                found = number
        return f"{self.path}, line {found}" if found else str(self.path)

    def validate(self, model: type[S]) -> S:
        """The settings, or a `UserError` with every mistake in the file."""
        with locating_errors(model):  # whose validators may be a lab's
            try:
                return model.model_validate(self.values)
            except ValidationError as error:
                problems = {}
                for item in error.errors():  # one per setting: a bad item also makes its list short
                    keys = tuple(key for key in item["loc"] if isinstance(key, str))
                    problems.setdefault(keys, f"{self.place(*keys)}: {_explain(model, keys, item)}")
                raise UserError(*problems.values()) from None

    def _refuse_deep_nesting(self, text: str) -> None:
        """Before the parser, which recurses."""
        bare = _TEXTS_AND_COMMENTS.sub(lambda part: "\n" * part[0].count("\n"), text)
        depth = 0
        for number, line in enumerate(bare.split("\n"), start=1):
            dots = 0
            for sign in re.findall(r"[][{}.,=]", line):
                depth += (sign in "[{") - (sign in "]}")
                dots = dots + 1 if sign == "." else 0
                if max(depth, dots) > DEEPEST:
                    raise UserError(
                        f"{self.path}, line {number}: brackets or tables are nested too deeply. "
                        f"The limit is {DEEPEST} levels. Remove them, or restore the file."
                    )

    def _lower_keys(self, table: dict[str, Any], *parents: str) -> dict[str, Any]:
        lowered = {}
        for key, value in table.items():
            keys = (*parents, key.lower())
            if keys[-1] in lowered:
                raise UserError(f'{self.place(*keys)}: "{key}" stands twice. Remove one.')
            lowered[keys[-1]] = self._lower_keys(value, *keys) if isinstance(value, dict) else value
        return lowered

    def _syntax_problem(self, error: str) -> str:
        at = re.search(r"at line (\d+)", error)
        number = int(at[1]) if at else len(self._lines)
        line = self._lines[number - 1].strip()
        hints = {
            "[“”‘’„]": 'Use straight quotes: "like this".',
            "\u00a0": "It holds a non-breaking space. Type its spaces again.",
            r"\\": "Write paths with / instead of \\.",
            r"=\s*-?\d+,\d": "Write decimals with a point, as in 0.5, and lists in [brackets].",
            r"=\s*(True|False|TRUE|FALSE)": "Write true and false in small letters.",
            r"=\s*-?[\d.]+\s*[a-zA-Z%]": "Write the number without its unit.",
        }
        hint = next(
            (hint for pattern, hint in hints.items() if re.search(pattern, line)),
            'Write each setting once, as name = value, with text in "quotes".',
        )
        reason = re.sub(r" \(at .*", "", error)
        return f"{self.path}, line {number}: cannot read `{line[:80]}` ({reason}). {hint}"


def _explain(model: type[BaseModel], keys: tuple[str, ...], error: Mapping[str, Any]) -> str:
    name = ".".join(keys)
    if error["type"] == "extra_forbidden":
        known = _setting_names(model, keys)
        for other in known:
            if other[-1] == keys[-1] and other != keys:
                where = (
                    f"under [{'.'.join(other[:-1])}]" if other[:-1] else "above the first [table]"
                )
                return f'"{keys[-1]}" is in the wrong place. Move it {where}.'
        siblings = [other[-1] for other in known if other[:-1] == keys[:-1]]
        return f'there is no setting "{name}". {suggest(keys[-1], siblings)}'
    if error["type"] == "missing":
        return f'"{name}" is missing. Add it.'
    reason: str = error["msg"].removeprefix("Value error, ").replace("Input ", "it ")
    remedy = {
        "tuple_type": "write a list in [brackets]",
        "too_short": "the list has too few items",
        "too_long": "the list has too many items",
        "model_type": f"write [{name}] on a line of its own, with its settings below",
        "dict_type": f"write [{name}] on a line of its own, with its settings below",
    }.get(error["type"], reason)
    if isinstance(error["input"], dict):
        remedy += "" if remedy.endswith("?") else "."
        return f"[{name}]: {remedy}" if name else remedy
    return f"{name} cannot be {error['input']!r}: {remedy}."


def _setting_names(model: type[BaseModel], near: tuple[str, ...] = ()) -> list[tuple[str, ...]]:
    """A table that the user names is called as in the keys `near`, or else NAME."""
    names = []
    for name, field in model.model_fields.items():
        names.append((name,))
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                table = (name,)
                if get_origin(field.annotation) is dict:
                    table += near[1:2] if near[:1] == table else ("NAME",)
                names += [(*table, *inner) for inner in _setting_names(kind)]
    return names
