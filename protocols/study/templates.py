"""A new study's settings files: a template's values, each with its explanation beside it."""

from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python
from tomlkit.items import Item, Table

from ..explanations import explanation_of
from ..migrations import FORMAT
from ..phrases import default_phrases
from ..protocol import Changes, Protocol
from ..settings import is_table, names_files
from .editing import LAST_TABLES


def study_toml(protocol: Protocol, changes: Changes) -> str:
    """With every phrase that the participant reads, as a comment at its end."""
    if protocol.template:
        document = read_template(protocol.template)
    else:
        document = tomlkit.document()
        document["format"] = FORMAT
        _add_settings(document, protocol.settings)
    lines = [filled(document, changes, protocol.settings)]
    lines.append(
        "[text]  # What the participant reads. To change a phrase, remove the # before it."
    )
    for name, phrase in default_phrases(protocol.settings.default_texts, "en").items():
        lines.append(f"# {name} = {tomlkit.string(phrase).as_string()}")
    return "\n".join([*lines, ""])


def read_template(path: Path) -> tomlkit.TOMLDocument:
    return tomlkit.parse(Path(path).read_text(encoding="utf-8"))


def filled(document: tomlkit.TOMLDocument, changes: Changes, model: type[BaseModel]) -> str:
    _add_explanations(document, model)
    for setting, value in changes.items():
        *parents, key = setting.split(".")
        table: Any = document
        for parent in parents:
            table = table.setdefault(parent, tomlkit.table())
        table[key] = value
    return tomlkit.dumps(document).rstrip() + "\n"


def _add_explanations(table: Any, model: type[BaseModel]) -> None:
    """As comments. Those that a lab's own template has are kept."""
    for name, field in model.model_fields.items():
        if name not in table or not isinstance(item := table.item(name), Item):
            continue
        if (explanation := str(explanation_of(field))) and not item.trivia.comment:
            item.comment(explanation)
            item.trivia.comment_ws = "  "
        if is_table(field.annotation) and isinstance(item, Table):
            _add_explanations(item, field.annotation)


def _add_settings(table: Any, model: type[BaseModel], defaults: Any = None) -> None:
    """`defaults` is the instance of `model` that the table above has as its default, if any."""
    fields = {name: field for name, field in model.model_fields.items() if name != "text"}
    for name in sorted(fields, key=lambda n: (is_table(fields[n].annotation), n in LAST_TABLES)):
        field = fields[name]
        value = getattr(defaults, name) if defaults else _first_value(name, field)
        if is_table(kind := field.annotation):
            table[name] = tomlkit.table()
            _add_settings(table[name], kind, value)
        elif value is None:
            advice = field.description or ("fill this in" if field.is_required() else "optional")
            table.add(tomlkit.comment(f"{name} =   # {' '.join(advice.split())}"))
        else:
            table[name] = to_jsonable_python(value, exclude_none=True)


def _first_value(name: str, field: FieldInfo) -> Any:
    """None for a setting that the researcher has to fill in, or may."""
    if not field.is_required():
        return field.get_default(call_default_factory=True, validated_data={})
    if field.annotation is str and names_files(field):
        return f"materials/{name}.wav"
    return {"protocol": "", "seed": 0}.get(name)
