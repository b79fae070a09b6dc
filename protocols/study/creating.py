"""Make a new study's folder."""

import secrets
import shutil
from pathlib import Path

from ..errors import UserError
from ..files.disk import new_folder, refuse_existing
from ..files.programs import is_python_file, locating_errors
from ..plugins.loading import load_protocol
from ..plugins.names import TEMPLATES, protocol_name
from ..plugins.trust import OWN_MARK, own_mark
from ..protocol import NEW_LEVELS, Changes, Protocol
from .booth import Booth
from .folder import BOOTH_FILE, INTAKE_FILE, STUDY_FILE
from .templates import filled, read_template, study_toml

SAMPLE_LENGTHS = ("short", "demo", "full")


def create_study(
    folder: Path, protocol: str, sample: str | None = None, booth: Changes | None = None
) -> None:
    """`protocol` is a paradigm's name, or a Python file, which is copied into the study.

    `sample` fills the study with the paradigm's sample files, at one of the `SAMPLE_LENGTHS`.
    """
    refuse_existing(folder / STUDY_FILE)
    name, copies = protocol_name(protocol), {}
    if is_python_file(name):
        program = Path(name)
        if not program.exists() and (folder / name).exists():
            program = folder / name
        paradigm, name = load_protocol(str(program)), program.name
        copies[name] = program
    else:
        paradigm = load_protocol(name)
    changes = {"protocol": name, "seed": secrets.randbelow(10**9), **NEW_LEVELS}
    with locating_errors(paradigm.settings):
        if sample:
            changes |= _sample_settings(paradigm, name, sample)
            copies |= {f"materials/{f.name}": f for f in map(Path, paradigm.sample_files)}
        settings = study_toml(paradigm, changes)
    for source in copies.values():
        if not source.is_file():
            raise UserError(f"{source} is missing, and {name} lists it among its sample_files.")

    booth = {**(booth or {}), **(paradigm.sample_booth if sample else {})}
    booth |= paradigm.demo_booth if sample == "demo" else {}
    with new_folder(folder, last=STUDY_FILE) as made:
        add_usual_files(made, folder, booth)
        for copy, source in copies.items():
            shutil.copyfile(source, made / copy)
        if is_python_file(name):
            (made / OWN_MARK).write_bytes(own_mark(folder / name))
        (made / STUDY_FILE).write_bytes(settings.encode())


def add_usual_files(made: Path, folder: Path, booth: Changes) -> None:
    """To the study that is being `made` for `folder`. A lab may have put its own there first."""
    (made / "materials").mkdir(exist_ok=True)
    usual = {
        BOOTH_FILE: filled(read_template(TEMPLATES / BOOTH_FILE), booth, Booth).encode(),
        INTAKE_FILE: (TEMPLATES / INTAKE_FILE).read_bytes(),
    }
    for name, content in usual.items():
        if not ((folder / name).exists() or (made / name).exists()):
            (made / name).write_bytes(content)


def _sample_settings(paradigm: Protocol, name: str, length: str) -> dict[str, object]:
    if not (paradigm.samples or paradigm.sample_files):
        raise UserError(
            f"{name} has no sample. Make the study without one, or give its PROTOCOL "
            "sample_files and samples."
        )
    lengths = [each for each in (length, *SAMPLE_LENGTHS) if each in paradigm.samples]
    return dict(paradigm.samples[lengths[0]]) if lengths else {}
