import numpy as np
import pytest
import pyxdf

from aadlab.analysis.io.formats.xdf import read_streams
from aadlab.paradigm.acquisition.xdf import XdfWriter
from aadlab.paradigm.simulation.virtual import stream_header

FORMATS = {"float32": "f4", "double64": "f8", "int8": "i1", "int16": "i2", "int32": "i4"}


@pytest.mark.parametrize(("name", "dtype"), FORMATS.items())
def test_pyxdf_reads_back_what_was_written(tmp_path, name, dtype):
    rng = np.random.default_rng(0)
    values, times = rng.uniform(-100, 100, (1000, 3)).astype(dtype), np.arange(1000) / 100
    texts = ["", "é<&>", "x" * 70_000]
    writer = XdfWriter(tmp_path / "a.xdf")
    eeg = writer.add_stream(stream_header("a <b> & c", "EEG", 100, name, ["1", "2", "3"]))
    markers = writer.add_stream(stream_header("m", "Markers", 0, "string", ["m"]))
    for rows in np.split(np.arange(1000), [0, 1, 3, 300]):
        writer.numbers(eeg, times[rows], values[rows])
        writer.boundary()
    writer.strings(markers, np.arange(3.0), [[text.encode()] for text in texts])
    writer.clock_offset(eeg, 0, 5.0)
    writer.clock_offset(markers, 0, 0.0)
    writer.close()

    first, second = pyxdf.load_xdf(tmp_path / "a.xdf", dejitter_timestamps=False)[0]
    assert first["info"]["name"] == ["a <b> & c"]
    np.testing.assert_array_equal(first["time_series"], values)
    np.testing.assert_allclose(first["time_stamps"], times + 5)
    assert first["footer"]["info"]["sample_count"] == ["1000"]
    assert [text for (text,) in second["time_series"]] == texts


@pytest.mark.parametrize("seed", range(25))
def test_our_reader_and_pyxdf_agree_on_any_streams_and_a_cut_loses_only_the_end(tmp_path, seed):
    rng, writer, written = np.random.default_rng(seed), XdfWriter(path := tmp_path / "a.xdf"), []
    for form in rng.choice([*FORMATS, "string"], rng.integers(1, 4)):
        labels = list("abcde"[: rng.integers(1, 6)])
        written.append(
            (writer.add_stream(stream_header("s", "", 0, form, labels)), form, labels, [])
        )
        writer.clock_offset(len(written), 0, 0)
    for stream, form, labels, rows in (written[n] for n in rng.integers(len(written), size=30)):
        values = rng.uniform(-100, 100, (rng.choice([1, 7, 300]), len(labels)))
        times = len(rows) + np.arange(len(values), dtype=float)
        if form == "string":
            values = np.array([["é\0<" * int(abs(x)) + "." for x in row] for row in values])
            writer.strings(stream, times, [[text.encode() for text in row] for row in values])
        else:
            writer.numbers(stream, times, values := values.astype(FORMATS[form]))
        rows += values.tolist()
    writer.close()

    def ours():
        return [
            [row for _, x in stream.read() for row in x.tolist()] for stream in read_streams(path)
        ]

    theirs = [np.array(s["time_series"]).tolist() for s in pyxdf.load_xdf(path)[0]]
    assert ours() == theirs == [rows for *_, rows in written]
    path.write_bytes(path.read_bytes()[: rng.integers(path.stat().st_size)])
    assert all(part == whole[: len(part)] for part, whole in zip(ours(), theirs, strict=False))
