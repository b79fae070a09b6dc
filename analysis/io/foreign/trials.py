"""The files that a trial table names: EEG as XDF, .npy or whatever MNE reads, and stimuli."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....protocols.amplifier.settings import Amplifier, AmplifierOfUnknownCap
from ....protocols.errors import UserError
from ....protocols.files.sound import sound_seconds
from ....protocols.plan import Trial
from ..formats.decimation import decimate, decimation_step
from ..formats.signals import BLOCK, Eeg, open_raw, raw_signals, stream_signals
from ..formats.timestamps import dejitter, find_gaps
from ..formats.xdf import read_streams
from ..trials import MARGIN, RecordedTrial
from .trial_table import ListedTrial

SLACK = 0.5  # seconds by which lengths may differ without a word
SHORTEST = 2.0


class ForeignEeg(NamedTuple):
    channels: list[str]
    """Numbers, if the file has no names."""
    sfreq: float
    read: Callable[[float, float], tuple[np.ndarray, np.ndarray]]
    """As `Eeg.read`, but in seconds from the first sample."""
    notes: tuple[str, ...] = ()


def read_trial(listed: ListedTrial, number: int, notes: list[str]) -> RecordedTrial:
    """As long as the table says, or else as long as the EEG and all stimuli last."""
    row, status = listed.row, listed.eeg.stat()
    source = _open_eeg(listed.eeg, listed.sfreq, listed.montage, status.st_mtime_ns)
    if listed.sfreq and abs(listed.sfreq / source.sfreq - 1) > 0.01:
        raise row.problem("sfreq", f"{listed.eeg} says {source.sfreq:g} Hz. Empty the cell.")
    lengths = {path: _seconds(path, source.sfreq) for path in [listed.attended, *listed.ignored]}
    wanted = listed.duration or lengths[listed.attended]
    times, eeg = source.read(listed.onset - MARGIN, listed.onset + wanted + MARGIN)
    rate = source.sfreq / decimation_step(source.sfreq)
    lengths[listed.eeg] = max(0, times[-1] + 1 / rate - listed.onset) if len(times) else 0
    shortest = min(lengths, key=lambda path: lengths[path])
    duration = min(wanted, lengths[shortest])
    if duration < SHORTEST or (listed.duration and duration < wanted - SLACK):
        raise UserError(
            f"{row.path}, row {row.line}: the trial needs {max(wanted, SHORTEST):g} s, and "
            f"{shortest} has {lengths[shortest]:.1f} s for it. Correct onset, duration or sfreq."
        )
    if duration < wanted - SLACK:
        notes.append(f"Trial {listed.name} is cut to {duration:.1f} s, where {shortest.name} ends.")
    gaps = find_gaps(times, rate)
    sound_times = dejitter(times, rate, gaps) - listed.onset
    plan = Trial(
        number=number,
        condition=listed.condition,
        duration=duration,
        sources=(),
        screens=(),
        segments=(),
    )
    holes = [(sound_times[gap - 1], sound_times[gap]) for gap in gaps]
    trial = RecordedTrial(plan, eeg, source.channels, rate, sound_times, holes, 0, source.sfreq)
    return replace(trial, notes=source.notes, guesses_cap=not listed.montage)


def read_envelope(path: Path) -> np.ndarray:
    """(samples,), from an .npy file."""
    array = _load(path).squeeze()
    if array.ndim != 1:
        raise UserError(f"{path} has shape {array.shape}. An envelope is one column of samples.")
    if not (np.isfinite(array).all() and np.ptp(array) > 0):
        raise UserError(f"{path} is constant, or holds values that are not numbers. Save it again.")
    return np.array(array, dtype=np.float64)


def is_array(path: Path) -> bool:
    return path.suffix.lower() == ".npy"


def _seconds(stimulus: Path, sfreq: float) -> float:
    return len(read_envelope(stimulus)) / sfreq if is_array(stimulus) else sound_seconds(stimulus)


@lru_cache(1)  # the trials of one long recording follow each other
def _open_eeg(path: Path, sfreq: float | None, montage: str, modified: int) -> ForeignEeg:
    amplifier = Amplifier(montage=montage) if montage else AmplifierOfUnknownCap()
    if path.suffix.lower() == ".xdf":
        return _open_xdf(path, amplifier)
    if not is_array(path):
        return _open_with_mne(path, amplifier)
    shape = _load(path).shape
    if len(shape) != 2 or shape[0] <= shape[1]:
        raise UserError(f"{path} has shape {shape}. Save the EEG as samples × channels.")
    names = [str(column + 1) for column in range(shape[1])]
    return _regular(names, sfreq or 0, shape[0], lambda a, b: _load(path)[a:b])


def _open_xdf(path: Path, amplifier: Amplifier) -> ForeignEeg:
    streams = [stream for stream in read_streams(path) if stream.chunks]
    fitting = [stream for stream in streams if stream.kind.lower() == "eeg"]
    if len(fitting) != 1:
        names = ", ".join(f'"{stream.name}"' for stream in fitting or streams) or "nothing"
        raise UserError(
            f"{path} has {len(fitting)} streams of type EEG (it holds {names}). "
            "Export the right one to a file of its own."
        )
    eeg = Eeg(stream_signals(fitting[0], amplifier), amplifier)
    zero = float(next(fitting[0].read())[0][0])

    def read(start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        times, values = eeg.read(zero + start, zero + stop)
        return times - zero, values

    return ForeignEeg(eeg.channels, eeg.recorded_sfreq, read, tuple(eeg.notes))


def _open_with_mne(path: Path, amplifier: Amplifier) -> ForeignEeg:
    eeg = Eeg(raw_signals(path, open_raw(path)), amplifier)
    return ForeignEeg(eeg.channels, eeg.recorded_sfreq, eeg.read, tuple(eeg.notes))


def _regular(
    names: list[str], sfreq: float, n_samples: int, block: Callable[[int, int], np.ndarray]
) -> ForeignEeg:
    def read(start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
        first, last = max(0, int(start * sfreq)), min(n_samples, int(stop * sfreq))
        spans = ((at, min(last, at + BLOCK)) for at in range(first, last, BLOCK))
        blocks = ((np.arange(*span) / sfreq, block(*span)) for span in spans)
        return decimate(blocks, decimation_step(sfreq))

    return ForeignEeg(names, sfreq, read)


def _load(path: Path) -> np.ndarray:
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError) as error:
        raise UserError(f"{path} cannot be read ({error}). Save it with numpy.save.") from None
    if array.dtype.kind not in "iuf" or array.size == 0:
        raise UserError(f"{path} holds no real numbers. Save an array of them with numpy.save.")
    return array
