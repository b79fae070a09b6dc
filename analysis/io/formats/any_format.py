"""A recording in any format: its signals, its markers, and where it was paused."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....protocols.amplifier.channels import Channel, eeg_columns, typical_size
from ....protocols.amplifier.settings import Amplifier
from ....protocols.errors import UserError, suggest
from . import arrays, brainvision, edf
from .drop_outs import find_drop_outs
from .edf import Annotation
from .housekeeping import with_kinds
from .markers import MarkerList
from .mne_files import open_with_mne
from .pauses import FileClock, RecordingPause
from .samples import SLOWEST, Stored
from .signals import JUDGED, Signals, raw_signals, regular_blocks, stream_signals
from .xdf import XdfStream, read_streams

LARGEST_IN_VOLTS = 1e-3  # RMS of an array's EEG
SHORTEST_XDF_PAUSE = 1.0  # seconds; shorter ones are found within each trial
_BOUNDARY = r"(bad |edge )?boundary|new segment/?.*"


class RecordingFile(NamedTuple):
    """Its times are real ones, in seconds from `zero`, except that signals keep their own."""

    eeg: Signals
    others: Sequence[Signals] = ()
    """Further streams, or channels at another rate."""
    clock: FileClock = FileClock()
    counts_pauses: bool = False
    """Programs for this format show real time, and not stored time."""
    markers: Callable[[], list[MarkerList]] = list
    """Apart from those in trigger channels."""
    bad_spans: Sequence[Annotation] = ()
    """What its annotations call bad."""
    zero: float = 0.0
    """The time of the EEG's first sample."""
    seconds: float = math.inf
    has_stamps: bool = False
    """Its samples have times of their own, which jitter."""
    tmin: float | None = None
    """Of a file of epochs: when each one's first sample lies, on its own time axis."""

    @property
    def epoch_starts(self) -> list[float]:
        return [0.0, *self.clock.cuts()]


def open_recording(path: Path, amplifier: Amplifier, stream: str = "") -> RecordingFile:
    """`stream` chooses among those of an XDF file."""
    if path.suffix.lower() == ".xdf":
        return _open_xdf(path, amplifier, stream)
    if path.suffix.lower() in edf.SUFFIXES:
        return _open_edf(path, amplifier)
    (raw, tmin, n_epochs), path = open_with_mne(path), brainvision.header_of(path)
    sfreq, marked, notes = raw.info["sfreq"], raw.annotations, ()
    onsets = marked.onset - raw.first_time
    stored = list(map(Annotation, onsets, marked.duration, marked.description, marked.ch_names))
    pauses = _boundaries(stored, sfreq)
    if n_epochs > 1:
        pauses = _between_epochs(raw.n_times, n_epochs, sfreq)
    elif brainvision.is_header(path):
        files = brainvision.companions(path)
        if files.markers:
            pauses = brainvision.pauses(files.markers, sfreq)
            stored = [each for each in stored if not each.text.startswith("Bad Interval")]
            stored += brainvision.bad_intervals(files.markers, sfreq, raw.ch_names)
        if zeros := [each.onset for each in stored if each.text.startswith("Time 0")]:
            tmin, pauses = -zeros[0], _between_epochs(raw.n_times, len(zeros), sfreq)
        if files.renamed:
            notes = (f"{path.name} names other files than its own, so {files.data.name} is read.",)
    clock = FileClock(tuple(each for each in pauses if each.at < raw.n_times / sfreq))
    annotations = [each._replace(onset=float(clock.real(each.onset))) for each in stored]
    eeg = raw_signals(path, raw, clock)._replace(notes=notes)
    return _annotated(RecordingFile(eeg, clock=clock, tmin=tmin), raw, annotations)


def open_array(stored: Stored, sfreq: float | None) -> RecordingFile:
    """`sfreq` counts if the file has no rate of its own. It is in microvolts, or else in volts."""
    values, own_rate, labels, first_sample, n_epochs, times = arrays.read_eeg(stored)
    if (rate := own_rate or sfreq) is None:
        raise UserError(f'{stored} does not say its rate. Give it in the column "sfreq", in Hz.')
    n_samples, n_columns = values.shape
    scale = 1e6 if 0 < typical_size(values[: round(JUDGED * rate)]) < LARGEST_IN_VOLTS else 1.0
    names = labels or [str(column + 1) for column in range(n_columns)]

    def on_clock(clock: FileClock) -> Any:
        return regular_blocks(lambda some, a, b: values[a:b][:, some], n_samples, rate, clock)

    channels = [Channel(name, scale=scale) for name in names]
    signals = with_kinds(Signals(stored.path, "", channels, rate, on_clock(FileClock())))
    pauses, counts_pauses = _between_epochs(n_samples, n_epochs, rate), False
    if not pauses:
        pauses, counts_pauses = find_drop_outs(signals, times)
    clock = FileClock(tuple(pauses))
    tmin = None if first_sample is None and n_epochs == 1 else (first_sample or 0) / rate
    return RecordingFile(
        eeg=signals._replace(blocks=on_clock(clock)),
        clock=clock,
        counts_pauses=counts_pauses,
        seconds=float(clock.real(n_samples / rate)),
        tmin=tmin,
    )


def files_of(paths: Collection[Path]) -> list[Path]:
    """The files, and those beside or within them that hold their samples or their markers."""
    stems = {(path.parent, _first_name(path)) for path in paths}
    beside = (file for folder in {path.parent for path in paths} for file in folder.iterdir())
    found = {file for file in beside if (file.parent, _first_name(file)) in stems}
    found.update(file for path in paths if path.is_dir() for file in path.rglob("*"))
    for header in filter(brainvision.is_header, map(brainvision.header_of, paths)):
        with suppress(UserError):  # reading it will say so
            found |= brainvision.companions(header).files
    return sorted(file for file in found if file.is_file())


def _first_name(path: Path) -> str:
    """Curry's files have two endings."""
    return path.stem.removesuffix(".cdt")


def _between_epochs(n_samples: int, n_epochs: int, sfreq: float) -> list[RecordingPause]:
    return [RecordingPause(n * n_samples / n_epochs / sfreq, None) for n in range(1, n_epochs)]


def _open_edf(path: Path, amplifier: Amplifier) -> RecordingFile:
    """Each rate is read apart, since MNE would raise all channels to the highest."""
    file = edf.EdfFile(path)
    groups = file.labels_by_rate()
    pauses, annotations = file.timeline()
    found = []
    for labels in groups.values():
        rest = [label for group in groups.values() for label in group if label not in labels]
        found.append(open_with_mne(path, exclude=rest, encoding="latin-1").raw)
    if not found:
        raise UserError(f"{path} holds annotations and no EEG. Name the recording itself.")
    if not pauses:
        pauses = _boundaries(annotations, found[0].info["sfreq"])
    counts_pauses = not any(re.fullmatch(_BOUNDARY, each.text.lower()) for each in annotations)
    clock = FileClock(tuple(pauses))
    if not counts_pauses:
        annotations = [each._replace(onset=float(clock.real(each.onset))) for each in annotations]
    every = [raw_signals(path, raw, clock) for raw in found]
    eeg = max(every, key=lambda signals: len(_electrodes(signals, amplifier)))
    others = [signals for signals in every if signals is not eeg]
    if apart := [name for signals in others for name in _electrodes(signals, amplifier)]:
        note = f"These channels have another rate, so they are not decoded: {', '.join(apart)}."
        eeg = eeg._replace(notes=(note,))
    return _annotated(RecordingFile(eeg, others, clock, counts_pauses), found[0], annotations)


def _annotated(file: RecordingFile, raw: Any, annotations: list[Annotation]) -> RecordingFile:
    texts = [each.text for each in annotations]
    markers = MarkerList("annotations", np.array([each.onset for each in annotations]), texts)
    return file._replace(
        markers=lambda: [markers],
        bad_spans=[each for each in annotations if is_bad(each.text) and each.duration > 0],
        seconds=float(file.clock.real(raw.n_times / raw.info["sfreq"])),
    )


def is_bad(annotation: str) -> bool:
    """As MNE and BrainVision mark what is not to be used."""
    return bool(re.match(r"(comment/)?bad($|[\W_])", annotation.lower()))


def _boundaries(annotations: list[Annotation], sfreq: float) -> list[RecordingPause]:
    """EEGLAB and MNE mark where data were joined. EEGLAB also says how much it has cut out."""
    found = {}
    for onset, duration, text, _ in annotations:
        sample = math.ceil(onset * sfreq - 0.25)  # EEGLAB puts it between two samples
        if re.fullmatch(_BOUNDARY, text.lower()) and sample > 0:
            is_known = text == "boundary" and duration > 1.5 / sfreq
            found[sample] = RecordingPause(sample / sfreq, duration if is_known else None)
    return [found[sample] for sample in sorted(found)]


def _open_xdf(path: Path, amplifier: Amplifier, name: str) -> RecordingFile:
    streams = [stream for stream in read_streams(path) if stream.chunks]
    named = [stream for stream in streams if name.lower() == stream.name.lower()]
    if name.isdigit() and not named:
        named = streams[int(name) - 1 : int(name)]
    if name and not named:
        hint = suggest(name, [stream.name for stream in streams])
        raise UserError(f'{path} has no stream "{name}". {hint}')
    signals = {
        id(stream): stream_signals(stream, amplifier)
        for stream in streams
        if stream.dtype and (stream.sfreq > 0 or stream.kind.lower() == "eeg") and stream.rate
    }
    regular = [stream for stream in streams if id(stream) in signals]
    fitting = [stream for stream in named if id(stream) in signals] or _could_be_eeg(
        regular, signals, amplifier
    )
    if len(fitting) != 1:
        listed = ", ".join(f'{n} "{s.name}" ({s.kind})' for n, s in enumerate(streams, start=1))
        raise UserError(
            f"{path} has {len(fitting)} streams that could be the EEG (it holds "
            f'{listed or "nothing"}). Give its name or its number in the column "stream".'
        )
    (own,) = fitting
    eeg, ends = with_kinds(signals.pop(id(own))), own.chunk_ends
    zero, events = float(ends[0, 0]), [stream for stream in streams if stream not in regular]
    events = [stream for stream in named if stream in events] or events
    if not name and (passed := [s.name for s in regular if s is not own and s.kind == own.kind]):
        note = f'The EEG is taken from the stream "{own.name}", and not from {", ".join(passed)}.'
        eeg = eeg._replace(notes=(*eeg.notes, note))
    return RecordingFile(
        eeg=eeg,
        others=list(signals.values()),
        clock=FileClock(tuple(_xdf_pauses(own, ends))),
        counts_pauses=True,
        markers=lambda: [each for stream in events for each in _xdf_markers(stream, zero)],
        zero=zero,
        seconds=float(ends[-1, 1]) - zero + 1 / eeg.sfreq,
        has_stamps=True,
    )


def _could_be_eeg(
    streams: list[XdfStream], signals: dict[int, Signals], amplifier: Amplifier
) -> list[XdfStream]:
    """Some programs also call their impedances EEG, and some give their EEG another type."""
    possible = [
        stream
        for stream in streams
        if stream.rate >= SLOWEST
        and not re.search(r"impedance|quality|audio|sound", f"{stream.name} {stream.kind}".lower())
        and _electrodes(signals[id(stream)], amplifier)
    ]
    return [stream for stream in possible if stream.kind.lower() == "eeg"] or [
        stream for stream in possible if stream.kind.lower() in ("", "exg", "signal")
    ]


def _electrodes(signals: Signals, amplifier: Amplifier) -> list[str]:
    fast = signals.sfreq >= SLOWEST
    return eeg_columns(signals.channels, amplifier, signals.name).labels if fast else []


def _xdf_pauses(stream: XdfStream, ends: np.ndarray) -> Iterator[RecordingPause]:
    """From the chunks' first and last stamps, so one within a chunk is placed at its end."""
    counts = stream.first_samples
    stored = np.column_stack([counts[:-1], counts[1:] - 1]).ravel() / stream.rate
    lag = ends.ravel() - stored
    lasting = np.minimum.accumulate(lag[::-1])[::-1]  # a late chunk is caught up with
    for at in np.flatnonzero(np.diff(lasting) > SHORTEST_XDF_PAUSE):
        yield RecordingPause(float(stored[at + 1]), float(lasting[at + 1] - lasting[at]))


def _xdf_markers(stream: XdfStream, zero: float) -> Iterator[MarkerList]:
    times, values = map(np.concatenate, zip(*stream.read(), strict=True))
    for column in values.T.tolist():
        yield MarkerList(stream.name, times - zero, [str(value).strip() for value in column])
