"""EEG files as other programs write them. Their EEG is (samples, channels) in microvolts."""

import json

import h5py
import numpy as np
import pyxdf
from scipy.io import savemat

from aadlab.paradigm.acquisition.xdf import XdfWriter
from aadlab.paradigm.simulation.virtual import stream_header


def write_brainvision(path, labels, values, sfreq, triggers=(), marks=(), stem=None):
    """`triggers` are (sample, code), and `marks` whole entries. The header remembers `stem`."""
    values.astype("<f4").tofile(path.with_suffix(".eeg"))
    stem = stem or path.stem
    common = f"[Common Infos]\nDataFile={stem}.eeg\n"
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={stem}.vmrk\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(labels)}\n"
        f"SamplingInterval={1e6 / sfreq}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\n" + "".join(f"Ch{n}={x},,1,uV\n" for n, x in enumerate(labels, 1))
    )
    entries = [*marks, *(f"Stimulus,S{code:3d},{at + 1},1,0" for at, code in triggers)]
    head = f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
    lines = "".join(f"Mk{n}={entry}\n" for n, entry in enumerate(entries, 1))
    path.with_suffix(".vmrk").write_text(head + lines)


def write_edf(path, channels, seconds, starts=None, annotations=()):
    """EDF or BDF, in records of a second and steps of a microvolt. `channels` are by label.

    `starts` are the records' times in an EDF+D file, and `annotations` are (onset, text).
    """
    width = 3 if path.suffix == ".bdf" else 2
    parts = {
        label: np.rint(x)
        .astype("<i4", order="C")
        .view(np.uint8)
        .reshape(seconds, -1, 4)[..., :width]
        for label, x in channels.items()
    }
    parts = {label: [row.tobytes() for row in rows] for label, rows in parts.items()}
    if starts is not None:
        texts = [f"+{start}\x14\x14\0" for start in starts]
        texts[0] += "".join(f"+{onset}\x14{text}\x14\0" for onset, text in annotations)
        parts["EDF Annotations"] = [text.encode().ljust(120, b"\0") for text in texts]
    n, top = len(parts), 2 ** (8 * width - 1)
    kind = "24BIT" if width == 3 else "" if starts is None else "EDF+D"
    head = ["", "", "01.01.26", "00.00.00", 256 * (n + 1), kind, seconds, 1, n]
    fields = [*zip(head, (80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True), *((x, 16) for x in parts)]
    for field in [("", 80), ("uV", 8), *[(-top, 8), (top - 1, 8)] * 2, ("", 80)]:
        fields += [field] * n
    fields += [(len(rows[0]) // width, 8) for rows in parts.values()] + [("", 32)] * n
    header = "".join(f"{text!s:{size}}" for text, size in fields).encode()
    data = b"".join(b"".join(record) for record in zip(*parts.values(), strict=True))
    path.write_bytes((b"\xffBIOSEMI" if width == 3 else b"0       ") + header + data)


def write_xdf(path, streams):
    """Each is (name, type, nominal rate, labels, times, values), with text for markers."""
    writer = XdfWriter(path)
    for name, kind, sfreq, labels, times, values in streams:
        is_text = isinstance(values, list)
        header = stream_header(name, kind, sfreq, "string" if is_text else "float32", labels)
        stream = writer.add_stream(header)
        if is_text:
            writer.strings(stream, np.array(times), [[text.encode()] for text in values])
        for at in () if is_text else range(0, len(times), 50):
            writer.numbers(stream, times[at : at + 50], values[at : at + 50].astype(np.float32))
    writer.close()


def write_matlab(path, variables, version):
    """Version 7.3 is HDF5 behind a header, with each array transposed and each cell a reference."""
    if version == 5:
        savemat(path, variables, appendmat=False)
        return

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for inner in value.items():
                put(node, *inner)
        elif isinstance(value, str):
            node, kind = (
                group.create_dataset(name, data=np.uint16([[ord(x)] for x in value])),
                "char",
            )
            node.attrs["MATLAB_int_decode"] = 2
        elif isinstance(value, np.ndarray) and value.dtype.names:  # an array of structs
            node, kind = group.create_group(name), "struct"
            for field in value.dtype.names:
                cells = [
                    [put(refs, f"{name}{field}{n}", x).ref] for n, x in enumerate(value[field])
                ]
                node.create_dataset(field, data=cells, dtype=h5py.ref_dtype)
        else:
            node, kind = (
                group.create_dataset(name, data=np.atleast_2d(np.double(value)).T),
                "double",
            )
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        refs = file.create_group("#refs#")
        for variable in variables.items():
            put(file, *variable)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def write_eeglab(path, labels, values, sfreq, events, version=5):
    """`events` are (type, latency from 1, duration), both in samples."""
    fields = [(name, object) for name in ("type", "latency", "duration")]
    content = {"nbchan": len(labels), "trials": 1, "pnts": len(values), "srate": sfreq, "xmin": 0}
    content["data"], content["event"] = values.T, np.array(events, dtype=fields)
    content["chanlocs"] = np.array([(label,) for label in labels], dtype=[("labels", object)])
    write_matlab(path, {"EEG": content}, version)


def rewrite(path, change):
    """`change` gets the EEG's times and values, and the markers as (time, event)."""
    eeg, markers = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    labels = [c["label"][0] for c in eeg["info"]["desc"][0]["channels"][0]["channel"]]
    listed = [
        (t, json.loads(x))
        for t, (x,) in zip(markers["time_stamps"], markers["time_series"], strict=True)
    ]
    times, values, listed = change(eeg["time_stamps"], eeg["time_series"].copy(), listed)
    path.unlink()
    writer = XdfWriter(path)
    writer.add_stream(stream_header(eeg["info"]["name"][0], "EEG", 250, "float32", labels))
    writer.add_stream(stream_header("aadlab-markers", "Markers", 0, "string", ["m"]))
    writer.numbers(1, times, values)
    writer.strings(
        2, np.array([t for t, _ in listed]), [[json.dumps(e).encode()] for _, e in listed]
    )
    writer.close()
