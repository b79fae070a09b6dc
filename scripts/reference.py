"""Write the reference pages that are made from the code. `run.py docs` calls this.

Each page keeps its own text down to the `MARK`. A test fails if what follows is out of date.
"""

import inspect
import json
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

import aadlab.analysis
import aadlab.examples
import aadlab.protocols
from aadlab.analysis.tables.columns import described_tables
from aadlab.app.cli import GROUPS, app
from aadlab.protocols.analysis_settings import AnalysisSettings, TableAnalysis
from aadlab.protocols.explanations import LAB, MEASURED, explanation_of
from aadlab.protocols.plugins.loading import load_protocol
from aadlab.protocols.plugins.names import TEMPLATES, protocols_inside_aadlab
from aadlab.protocols.protocol import StudySettings
from aadlab.protocols.session.intake import IntakeForm
from aadlab.protocols.settings import is_table
from aadlab.protocols.study.booth import Booth

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
MARK = "<!-- From here on, scripts/reference.py writes this page from the code. -->"
PACKAGES = (aadlab.analysis, aadlab.protocols, aadlab.examples)
ESTIMATOR_METHODS = ("fit", "predict", "decision_function", "score", "leave_one_out")

Paragraphs = Iterator[str]


def commands() -> Paragraphs:
    every: dict[str, Any] = typer.main.get_command(app).commands  # pyright: ignore
    for group in GROUPS:
        yield f"## {group.info.help}"
        for name in typer.main.get_group(group).commands:
            command = every[name]
            yield f"### aadlab {name}"
            yield _escaped(inspect.cleandoc(command.help))
            examples = (line.strip() for line in command.epilog.splitlines()[2:])
            yield _code("sh", "\n".join(examples))
            if command.params:
                yield _table(["Argument or option", "Meaning"], map(_parameter, command.params))


def _parameter(parameter: Any) -> list[str]:
    if parameter.param_type_name == "argument":
        return [f"`{parameter.metavar}`", parameter.help]
    usage = " ".join(filter(None, [parameter.opts[0], parameter.metavar]))
    return [f"`{usage}`", parameter.help + (" It is required." if parameter.required else "")]


def settings() -> Paragraphs:
    common = StudySettings.model_fields
    yield "## study.toml: every paradigm"
    yield from _tables({name: common[name] for name in common if name != "analysis"}, {})
    yield "### `[analysis]`, in every paradigm"
    yield from _tables(AnalysisSettings.model_fields, {})
    for name in sorted(protocols_inside_aadlab()):
        protocol = load_protocol(name)
        fields = protocol.settings.model_fields
        own = {key: fields[key] for key in fields if key not in common}
        yield f"## study.toml: {name}"
        yield from _tables(own | {"analysis": fields["analysis"]}, _values(protocol.template))
    yield "## A trial table, or BIDS"
    yield "Their `[analysis]` has those of every paradigm, and these."
    yield from _tables(_without_the_common(TableAnalysis), {})
    for file, model in (("booth.toml", Booth), ("intake.toml", IntakeForm)):
        yield f"## {file}"
        yield from _tables(model.model_fields, _values(TEMPLATES / file))


def _values(template: Path | None) -> dict[str, Any]:
    return tomllib.loads(template.read_text(encoding="utf-8")) if template else {}


def _tables(fields: dict[str, FieldInfo], values: dict[str, Any], parent: str = "") -> Paragraphs:
    """`values` are those of a new study."""
    inner = {name: field for name, field in fields.items() if _is_table(field)}
    if rows := [_setting(name, fields[name], values) for name in fields if name not in inner]:
        yield _table(["Setting", "Meaning", "Unit", "Default", "Source"], rows)
    for name, field in inner.items():
        model: type[BaseModel] | None = next(
            filter(is_table, [field.annotation, *get_args(field.annotation)]), None
        )
        is_named = model is not None and model is not field.annotation
        yield f"### `[{parent}{name}{'.NAME' if is_named else ''}]`"
        yield _escaped(explanation_of(field).meaning)
        if model:
            own = {} if is_named else values.get(name, {})
            yield from _tables(_without_the_common(model), own, f"{parent}{name}.")
        elif field.default:
            defaults = ", ".join(f"`{key} = {_toml(v)}`" for key, v in field.default.items())
            yield f"The defaults are {defaults}."


def _without_the_common(model: type[BaseModel]) -> dict[str, FieldInfo]:
    common = AnalysisSettings.model_fields if issubclass(model, AnalysisSettings) else {}
    return {name: field for name, field in model.model_fields.items() if name not in common}


def _is_table(field: FieldInfo) -> bool:
    return is_table(field.annotation) or get_origin(field.annotation) is dict


def _setting(name: str, field: FieldInfo, values: dict[str, Any]) -> list[str]:
    meaning, unit, origin, absent = explanation_of(field)
    if field.is_required() or absent is None:
        default = "none"
    elif (new := _toml(values.get(name, absent))) == _toml(absent):
        default = f"`{new}`"
    else:
        default = f"`{new}` (`{_toml(absent)}` if absent)"
    source = {LAB.value: "your lab", MEASURED.value: "aadlab writes it"}.get(origin, origin)
    return [f"`{name}`", meaning, unit, default, source]


def _toml(value: Any) -> str:
    return re.sub(r"\.0\b", "", json.dumps(value))


def results() -> Paragraphs:
    for name, table in described_tables().items():
        yield f"## {name}.csv"
        yield f"{table.about} It is written for {table.written_for}."
        yield _table(["Column", "Meaning"], ([f"`{c}`", text] for c, text in table.columns.items()))


def python() -> Paragraphs:
    for package in PACKAGES:
        yield f"## {package.__name__}"
        for name in package.__all__:
            thing = getattr(package, name)
            yield f"### {name}"
            if inspect.isfunction(thing) or (inspect.isclass(thing) and name != "UserError"):
                yield f"`{name}{_signature(thing)}`"
            yield from _docstring(thing)
            members = vars(thing).items() if inspect.isclass(thing) else ()
            for key, method in members:
                if inspect.isfunction(method) and method.__doc__ and _is_public(thing, key):
                    yield f"#### {name}.{key}"
                    yield f"`{key}{_signature(method)}`"
                    yield from _docstring(method)


def _is_public(kind: type, method: str) -> bool:
    """Other methods are internal, unless their class's docstring names them."""
    return method in ESTIMATOR_METHODS or bool(re.search(rf"[.`]{method}[(`]", kind.__doc__ or ""))


def _signature(function: Callable[..., Any]) -> str:
    """Without the types, which the parameters' descriptions give in words."""

    def shown(parameter: inspect.Parameter) -> inspect.Parameter:
        is_plain = parameter.default is parameter.empty or _is_plain(parameter.default)
        default = parameter.default if is_plain else ...
        return parameter.replace(annotation=parameter.empty, default=default)

    parameters = inspect.signature(function).parameters.values()
    plain = inspect.Signature(
        [shown(each) for each in parameters if each.name not in ("self", "kind")]
    )
    return str(plain).replace("Ellipsis", "...")


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | float | int)


def _docstring(thing: Any) -> Paragraphs:
    """From NumPy's style to Markdown."""
    text = inspect.cleandoc(thing.__doc__).replace("``", "`")
    summary, *sections = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", text)
    yield _escaped(summary.strip())
    for heading, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{heading}**"
        if heading == "Examples":
            for part in body.strip().split("\n\n"):
                yield _code("pycon", part) if part.startswith(">>>") else _escaped(part)
        else:
            yield from (_escaped(_as_list(part)) for part in body.strip().split("\n\n"))


def _as_list(paragraph: str) -> str:
    """Entries of `name : type`, each with an indented description. Prose stays as it is."""
    if not re.search(r"\n {4}| : ", paragraph):
        return paragraph
    items = []
    for entry in re.split(r"\n(?! )", paragraph):
        first, _, description = entry.partition("\n")
        name, _, kind = first.partition(" : ")
        head = f"`{name}` ({kind})" if kind else f"`{name}`"
        items.append(f"- {': '.join(filter(None, [head, ' '.join(description.split())]))}")
    return "\n".join(items)


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    cells = ([_escaped(cell).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _escaped(text: str) -> str:
    """Outside code, so that [analysis] is no link and <b> no tag."""
    return re.sub(r"(`[^`]*`)|([\[<*])", lambda found: found[1] or f"\\{found[2]}", text)


def _code(language: str, text: str) -> str:
    return f"```{language}\n{text}\n```"


def pages() -> dict[Path, str]:
    """What each should hold."""
    made = {}
    for paragraphs in (commands, settings, results, python):
        path = FOLDER / f"{paragraphs.__name__}.md"
        own_text = path.read_text(encoding="utf-8").partition(MARK)[0].rstrip()
        made[path] = "\n\n".join([own_text, MARK, *paragraphs()]) + "\n"
    return made


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
