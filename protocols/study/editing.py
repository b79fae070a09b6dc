"""Change a settings file, and keep its comments and its order."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple, get_args, get_origin

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from tomlkit.exceptions import TOMLKitError

from ..errors import UserError
from ..explanations import explanation_of
from ..files.disk import write_whole
from ..files.locks import changing
from ..files.text import decode, read_bytes
from ..settings import Settings, SettingsFile, is_table

Keys = tuple[str, ...]
# Every study has them, and they follow the paradigm's own.
LAST_TABLES = ("sound_level", "participant_screen", "live", "analysis")


class Setting(NamedTuple):
    keys: Keys
    field: FieldInfo
    value: Any
    explanation: str


def list_settings(path: Path, model: type[BaseModel]) -> list[Setting]:
    """Those of the model, with the file's values even where they are wrong."""
    return list(_walk(model, _document(path), ()))


def save_settings(path: Path, changes: Mapping[Keys, Any], model: type[Settings]) -> None:
    """None removes a setting. A change that would spoil a good file is refused."""
    with changing(path.parent):
        text = _with_changes(_document(path), changes)
        before, after = _problems(path, None, model), _problems(path, text, model)
        if len(after) > len(before):
            raise UserError(*after)
        write_whole(path, text)


def _with_changes(document: Any, changes: Mapping[Keys, Any]) -> str:
    for (*parents, name), value in changes.items():
        table = document
        if value is None and not _inner_table(document, parents):
            continue
        for depth, parent in enumerate(parents, start=1):
            if _key(table, parent) not in table:
                table[parent] = tomlkit.table(is_super_table=depth < len(parents))
            table = table[_key(table, parent)]
        if value is None:
            table.pop(_key(table, name), None)
        else:
            table[_key(table, name)] = value
    return tomlkit.dumps(document)


def _problems(path: Path, text: str | None, model: type[Settings]) -> tuple[str, ...]:
    try:
        SettingsFile(path, text).validate(model)
    except UserError as error:
        return error.problems
    return ()


def _document(path: Path) -> Any:
    SettingsFile(path)  # explains a syntax error better
    try:
        return tomlkit.parse(decode(read_bytes(path, megabytes=1), path))
    except TOMLKitError as error:
        raise UserError(f"{path} cannot be edited here ({error}). Use a text editor.") from None


def _key(table: Any, name: str) -> str:
    """In whichever letter case the file has it."""
    return next((key for key in table if key.lower() == name), name)


def _walk(model: type[BaseModel], table: Any, parents: Keys) -> Iterator[Setting]:
    fields = model.model_fields
    for name in sorted(fields, key=lambda name: name in LAST_TABLES):
        field = fields[name]
        keys, kind = (*parents, name), field.annotation
        inner = _inner(table, name)
        if is_table(kind):
            yield from _walk(kind, inner, keys)
        elif get_origin(kind) is dict:
            each = get_args(kind)[1]
            for key in inner or field.default:
                if is_table(each):
                    yield from _walk(each, _inner(inner, key.lower()), (*keys, key.lower()))
                else:
                    default = FieldInfo(annotation=each, default=field.default.get(key))
                    yield _setting(inner, (*keys, key.lower()), default)
        else:
            yield _setting(table, keys, field)


def _setting(table: Any, keys: Keys, field: FieldInfo) -> Setting:
    key, explanation = _key(table, keys[-1]), str(explanation_of(field))
    if key not in table:
        return Setting(keys, field, "" if field.is_required() else field.default, explanation)
    item = table.item(key) if hasattr(table, "item") else table[key]
    comment = item.trivia.comment.lstrip("# ") if hasattr(item, "trivia") else ""
    value = item.unwrap() if hasattr(item, "unwrap") else item
    return Setting(keys, field, value, explanation or comment)


def _inner_table(document: Any, keys: Sequence[str]) -> Any:
    return reduce(_inner, keys, document)


def _inner(table: Any, name: str) -> Any:
    inner = table.get(_key(table, name), {})
    return inner if isinstance(inner, Mapping) else {}
