"""Make a new study's folder."""

import filecmp
import secrets
import shutil
from pathlib import Path

from ..errors import UserError
from ..files.programs import is_python_file, locating_errors
from ..plugins.loading import load_protocol
from ..plugins.names import TEMPLATES, protocol_name
from ..protocol import Changes, Protocol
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
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file. Choose another name for the study.")
    name, copies = protocol_name(protocol), {}
    if is_python_file(name):
        program = Path(name)
        if not program.exists() and (folder / name).exists():
            program = folder / name
        paradigm, name = load_protocol(str(program)), program.name
        if not ((folder / name).is_file() and filecmp.cmp(program, folder / name, shallow=False)):
            copies[folder / name] = program
    else:
        paradigm = load_protocol(name)
    changes = {"protocol": name, "seed": secrets.randbelow(10**9)}
    with locating_errors(paradigm.settings):
        if sample:
            changes |= _sample_settings(paradigm, name, sample)
            copies |= {folder / "materials" / f.name: f for f in map(Path, paradigm.sample_files)}
        settings = study_toml(paradigm, changes)
    for path in [folder / STUDY_FILE, *copies]:
        if path.exists():
            raise UserError(f"{path} exists, and aadlab overwrites nothing. Choose a new folder.")
    for source in copies.values():
        if not source.is_file():
            raise UserError(f"{source} is missing, and {name} lists it among its sample_files.")

    (folder / "materials").mkdir(parents=True, exist_ok=True)
    for path, source in copies.items():
        shutil.copyfile(source, path)
    if not (folder / BOOTH_FILE).exists():  # a lab may have put its own there first
        booth = {**(booth or {}), **(paradigm.demo_booth if sample == "demo" else {})}
        text = filled(read_template(TEMPLATES / BOOTH_FILE), booth, Booth)
        (folder / BOOTH_FILE).write_text(text, encoding="utf-8")
    if not (folder / INTAKE_FILE).exists():
        shutil.copyfile(TEMPLATES / INTAKE_FILE, folder / INTAKE_FILE)
    (folder / STUDY_FILE).write_text(settings, encoding="utf-8")


def _sample_settings(paradigm: Protocol, name: str, length: str) -> dict[str, object]:
    if not (paradigm.samples or paradigm.sample_files):
        raise UserError(
            f"{name} has no sample. Make the study without one, or give its PROTOCOL "
            "sample_files and samples."
        )
    lengths = [each for each in (length, *SAMPLE_LENGTHS) if each in paradigm.samples]
    return dict(paradigm.samples[lengths[0]]) if lengths else {}
