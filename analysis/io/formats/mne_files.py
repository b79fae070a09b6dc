"""Open a file with MNE's readers, and choose among them where its name does not."""

import re
import warnings
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....protocols.errors import UserError
from . import brainvision

LARGEST_STEP = 2e-3  # volts, by which EEG usually moves from one sample to the next, at most
LARGEST_RECOUNTED = 2e9  # bytes, up to which MNE can count a Neuroscan file's samples


class MneFile(NamedTuple):
    raw: Any
    """With any epochs end to end, and their events as annotations."""
    tmin: float | None = None
    """The time of each epoch's first sample. None for a continuous recording."""
    n_epochs: int = 1


def open_with_mne(path: Path, **options: Any) -> MneFile:
    """The `options` are those of MNE's reader for that format."""
    path = brainvision.header_of(path)
    try:
        # The makers' packages print and warn about what does not concern the samples.
        with redirect_stdout(StringIO()), warnings.catch_warnings(action="ignore"):
            return _open(path, options | {"verbose": "error"})
    except UserError:
        raise
    except Exception as error:  # each of MNE's readers fails in its own way
        reason = " ".join(str(error).rpartition("Error: ")[2].split()).rstrip(".")
        raise UserError(
            f"{path} cannot be read as EEG ({reason}). Export it again, as BrainVision, EDF or "
            "another format that MNE reads."
        ) from None


def _open(path: Path, options: dict[str, Any]) -> MneFile:
    import mne

    name = path.name.lower()
    if brainvision.is_header(path):
        data, markers, _ = brainvision.companions(path.absolute())
        options["overrides"] = {"data_fname": data, "marker_fname": markers or False}
    elif name.endswith(".cnt"):
        return MneFile(_cnt(path, options))
    elif name.endswith(".set"):
        return _eeglab(path, options)
    elif name.endswith(".raw"):
        return MneFile(mne.io.read_raw_egi(path, **options))
    elif name.endswith(".data"):
        return MneFile(mne.io.read_raw_nicolet(path, "eeg", **options))
    elif re.search(r"\.ns\d$", name):
        return MneFile(mne.io.read_raw_nsx(path, **options))
    elif name.endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
        return _mne_epochs(mne.read_epochs(path, proj=False, **options))
    return MneFile(mne.io.read_raw(path, **options))


def _cnt(path: Path, options: dict[str, Any]) -> Any:
    """Two makers use this name, and ANT's library crashes the program on Neuroscan's files.

    Those do not say whether their samples have 16 or 32 bits, and may miscount them. Two samples
    of 16 bits that are read as one are far too large.
    """
    import mne

    with path.open("rb") as file:
        if file.read(4) in (b"RIFF", b"RF64"):
            return mne.io.read_raw_ant(path, **options)
    options["recompute_n_samples"] = path.stat().st_size < LARGEST_RECOUNTED
    raw = mne.io.read_raw_cnt(path, data_format="int32", **options)
    first: Any = raw.get_data(stop=min(raw.n_times, 2000))
    if np.median(np.diff(first).std(axis=1)) < LARGEST_STEP:
        return raw
    return mne.io.read_raw_cnt(path, data_format="int16", **options)


def _eeglab(path: Path, options: dict[str, Any]) -> MneFile:
    import mne
    from pymatreader import read_mat

    content = read_mat(path, ["EEG", "trials", "xmin"], ignore_fields=["data"])
    fields = content.get("EEG", content)
    if fields.get("trials", 1) <= 1:
        start = float(fields.get("xmin", 0))
        return MneFile(mne.io.read_raw_eeglab(path, **options), start if start < 0 else None)
    epochs = mne.read_epochs_eeglab(path, **options)
    found = _end_to_end(epochs)
    found.raw.set_annotations(mne.read_annotations(path), verbose="error")  # all of each epoch's
    return found


def _mne_epochs(epochs: Any) -> MneFile:
    """Each one's event can be found by its name, and by its code."""
    found, seconds = _end_to_end(epochs), len(epochs.times) / epochs.info["sfreq"]
    names = {code: name for name, code in epochs.event_id.items()}
    for number, code in enumerate(epochs.events[:, 2].tolist()):
        texts = list(dict.fromkeys([names[code], str(code)]))
        onset = number * seconds - epochs.tmin
        found.raw.annotations.append([onset] * len(texts), [0] * len(texts), texts)
    return found


def _end_to_end(epochs: Any) -> MneFile:
    import mne

    raw = mne.io.RawArray(np.hstack(epochs.get_data(copy=False)), epochs.info, verbose="error")
    return MneFile(raw, float(epochs.tmin), len(epochs))
