"""Trial tables for the KU Leuven and the DTU set. docs/how-to/exchange.md has their layouts."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy.io import loadmat

from ....protocols.errors import Progress, UserError, suggest
from ....protocols.files.disk import is_lack_of_room, new_folder, refuse_existing

KUL_TRIALS = 8  # the other twelve repeat their speech
N_ELECTRODES = 64


class _Trial(NamedTuple):
    eeg: np.ndarray
    sfreq: float
    condition: str
    attended: Path
    ignored: Path


def import_set(name: str, folder: Path, out: Path | None, progress: Progress) -> Path:
    """Write the EEG in a form that `analyze` reads, and return the table's path."""
    if name not in _SETS:
        raise UserError(f'There is no data set "{name}". {suggest(name, _SETS)}')
    pattern, _ = _SETS[name]
    files = [file for file in folder.rglob("*.mat") if re.fullmatch(pattern, file.name, re.I)]
    if not files:
        example = pattern.replace(r"\d+", "1").replace("\\", "")
        raise UserError(f"{folder} holds no file such as {example}. Name the unpacked download.")
    people = [file.stem.split("_")[0].upper() for file in files]
    if len(set(people)) < len(people):
        raise UserError(f"{folder} holds a listener's file twice. Name the folder with one set.")
    table = (out or folder).absolute() / "trials.csv"
    refuse_existing(table)
    with new_folder(table.parent, last=table.name) as made:
        _write_set(name, dict(zip(people, files, strict=True)), folder, made, table, progress)
    return table


def _write_set(
    name: str, files: dict[str, Path], folder: Path, made: Path, table: Path, progress: Progress
) -> None:
    """Into `made`, which will become the table's folder."""
    _, read = _SETS[name]
    (data := made / "imported").mkdir()
    labels, rows = mne.channels.make_standard_montage("biosemi64").ch_names, []
    for done, person in enumerate(sorted(files, key=lambda person: int(person[1:]))):
        file = files[person]
        progress("Importing", done, len(files))
        try:
            trials = list(
                read(loadmat(file, simplify_cells=True), folder.absolute(), data / person)
            )
        except UserError:
            raise
        except Exception as error:  # a missing field, or not a MATLAB file at all
            if isinstance(error, OSError) and (error.errno or is_lack_of_room(error)):
                raise  # the disk's fault
            raise UserError(
                f"{file} does not have the layout of the {name.upper()} set ({error!r}). "
                "Download it again."
            ) from None
        for number, trial in enumerate(trials, start=1):
            eeg = data / f"{person}_{number:02d}_eeg.fif"
            info = mne.create_info(labels, trial.sfreq, "eeg")
            raw = mne.io.RawArray(1e-6 * trial.eeg[:, :N_ELECTRODES].T, info, verbose="error")
            raw.save(eeg, verbose="error")
            paths = (
                _from(path, made, table.parent) for path in (eeg, trial.attended, trial.ignored)
            )
            rows.append((person, number, *paths, trial.condition))
    columns = ["participant", "trial", "eeg", "attended", "ignored", "condition"]
    pd.DataFrame(rows, columns=columns).to_csv(made / table.name, index=False)


def _kul(content: Any, folder: Path, stem: Path) -> Iterator[_Trial]:
    """The dry recordings stand for those that were filtered by a head, too."""
    for trial in _listed(content["trials"])[:KUL_TRIALS]:
        sounds = {}
        for ear, name in zip("LR", trial["stimuli"], strict=True):
            dry = name.replace("_hrtf", "_dry")
            if not (found := [*folder.rglob(dry), *folder.rglob(name)]):
                raise UserError(f"{folder} lacks {dry}. Unpack the stimuli there too.")
            sounds[ear] = found[0]
        attended = sounds.pop(trial["attended_ear"])
        eeg, sfreq = _samples(trial["RawData"]["EegData"]), trial["FileHeader"]["SampleRate"]
        yield _Trial(eeg, float(sfreq), trial.get("condition", "all"), attended, *sounds.values())


def _dtu(content: Any, folder: Path, stem: Path) -> Iterator[_Trial]:
    """wavA is always the attended talker. Named by voice, the files' order does not tell that."""
    data = content["data"]
    parts = (
        _listed(data["eeg"]),
        _listed(data["wavA"], 1),
        _listed(data["wavB"], 1),
        _listed(data["event"]["eeg"]),
    )
    for number, (eeg, *envelopes, event) in enumerate(zip(*parts, strict=True), start=1):
        voices = {1: ("male", "female"), 2: ("female", "male")}[int(np.ravel(event["value"])[0])]
        files = [stem.with_name(f"{stem.name}_{number:02d}_{voice}.npy") for voice in voices]
        for file, envelope in zip(files, envelopes, strict=True):
            np.save(file, envelope)
        yield _Trial(_samples(eeg), float(data["fsample"]["eeg"]), "all", *files)


def _listed(cell: Any, dimensions: int = 2) -> list[Any]:
    """SciPy unwraps a cell array of one."""
    numbers = isinstance(cell, np.ndarray) and cell.dtype.kind != "O"
    lone = isinstance(cell, dict) or (numbers and cell.ndim == dimensions)
    return [cell] if lone else list(cell)


def _samples(eeg: np.ndarray) -> np.ndarray:
    if not N_ELECTRODES <= eeg.shape[1] < eeg.shape[0]:
        raise ValueError(f"EEG of shape {eeg.shape}")
    return eeg.astype(float)


def _from(path: Path, *folders: Path) -> str:
    """From the first of the folders that holds it."""
    inside = (path.relative_to(folder) for folder in folders if path.is_relative_to(folder))
    return next(inside, path).as_posix()


_SETS: dict[str, tuple[str, Callable[[Any, Path, Path], Iterator[_Trial]]]] = {
    "kul": (r"S\d+\.mat", _kul),
    "dtu": (r"S\d+_data_preproc\.mat", _dtu),
}
