"""Which paradigms and decoders there are. Finding that out runs none of them."""

from importlib.metadata import EntryPoint
from pathlib import Path

from ..errors import UserError, suggest
from ..files.programs import entry_points, is_python_file

PROTOCOLS, DECODERS = "aadlab.protocols", "aadlab.decoders"  # the groups of entry points
PACKAGE = Path(__file__).parents[1]
TEMPLATES = PACKAGE / "templates"


def installed_decoders() -> list[str]:
    return sorted({entry.name for entry in entry_points(DECODERS)})


def protocol_names() -> list[str]:
    return sorted(protocol_entry_points())


def protocol_name(typed: str) -> str:
    """The name of the paradigm that a user means. That of a Python file stays as it is."""
    if is_python_file(typed):
        return typed.strip().replace("\\", "/")
    if (name := _normalised(typed)) not in (names := protocol_names()):
        raise UserError(
            f'There is no protocol "{typed}". {suggest(name, names)} '
            "For a lab's own, name its .py file, or install its package."
        )
    return name


def protocol_entry_points() -> dict[str, list[EntryPoint]]:
    """By name. Those inside aadlab count even in a checkout that was never installed."""
    inside = [
        EntryPoint(name, f"{PROTOCOLS}.{module}:PROTOCOL", PROTOCOLS)
        for name, module in protocols_inside_aadlab().items()
    ]
    found: dict[str, list[EntryPoint]] = {}
    for entry in [*entry_points(PROTOCOLS), *inside]:
        found.setdefault(_normalised(entry.name), []).append(entry)
    return found


def protocols_inside_aadlab() -> dict[str, str]:
    """Each one's folder, which has a study.toml."""
    folders = [path.parent.name for path in PACKAGE.glob("*/study.toml")]
    return {_normalised(folder): folder for folder in folders}


def is_inside_aadlab(typed: str) -> bool:
    return _normalised(typed) in protocols_inside_aadlab()


def _normalised(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-")
