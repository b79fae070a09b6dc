"""What a recording holds."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....protocols.amplifier.settings import Amplifier
from ....protocols.errors import UserError
from .any_format import open_array, open_recording
from .arrays import read_eeg
from .decimation import decimation_step
from .gaps import find_gaps
from .samples import Stored
from .timestamps import dejitter, true_period
from .xdf import MAGIC, XdfStream, read_streams


class Contents(NamedTuple):
    name: str
    type: str
    n_channels: int
    n_samples: int
    nominal_rate: float
    effective_rate: float
    """0 for a stream of events, one with too few samples, or a file that has no rate."""
    gaps: list[dict[str, float]]
    """Each with its onset and duration, in seconds from the first sample. 0 if unknown."""


def inspect(path: Path) -> list[Contents]:
    if not path.exists():
        raise UserError(f"{path} is not there. Name a recording's file.")
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(MAGIC)) == MAGIC or path.suffix.lower() == ".xdf":
                return [_of_stream(stream) for stream in read_streams(path)]
    if not Stored(path).is_array:
        file = open_recording(path, Amplifier())
    elif (samples := read_eeg(Stored(path))).sfreq:
        file = open_array(Stored(path), None)
    else:
        n_samples, n_channels = samples.values.shape
        return [Contents(path.stem, "EEG", n_channels, n_samples, 0.0, 0.0, [])]
    gaps = [{"onset": at, "duration": seconds or 0.0} for at, seconds in file.clock.spans()]
    found, stored = [], float(file.clock.stored(file.seconds))
    for signals in (file.eeg, *file.others):
        kind, rate = "EEG" if signals is file.eeg else "", signals.sfreq
        size = len(signals.channels), round(stored * rate)
        found.append(Contents(path.stem, kind, *size, rate, rate, gaps))
    if n_markers := sum(len(each.texts) for each in file.markers()):
        found.append(Contents("markers", "Markers", 1, n_markers, 0.0, 0.0, []))
    return found


def _of_stream(stream: XdfStream) -> Contents:
    n = sum(chunk.n_samples for chunk in stream.chunks)
    found = Contents(stream.name, stream.kind, stream.n_channels, n, stream.sfreq, 0.0, [])
    if n < 2 or not stream.sfreq > 0:
        return found
    step, count, parts = decimation_step(stream.rate), 0, []
    for times, _ in stream.read():  # hours of stamps at a fast rate would fill the memory
        parts.append(times[-count % step :: step].copy())
        count += len(times)
    times, sfreq = np.concatenate(parts), stream.rate / step
    gaps = find_gaps(times, sfreq)
    if not (period := true_period(times, gaps)) > 0:
        return found
    times = dejitter(times, sfreq, gaps)
    spans = [(times[gap - 1] + period, times[gap]) for gap in gaps]
    listed = [{"onset": float(a - times[0]), "duration": float(b - a)} for a, b in spans]
    return found._replace(effective_rate=step / period, gaps=listed)
