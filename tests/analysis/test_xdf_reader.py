import numpy as np
import pytest
import pyxdf

from aadlab.analysis.io.formats.decimation import decimate
from aadlab.analysis.io.formats.xdf import read_streams
from aadlab.paradigm.acquisition.xdf import XdfWriter
from aadlab.paradigm.simulation.virtual import stream_header

from support import shared

FILES = ["minimal", "empty_streams", "clock_resets", "ssvep_example", "T1_run-001_eeg_old1"]


def whole(stream):
    times, values = zip(*stream.read(), strict=True)
    return np.concatenate(times), np.concatenate(values)


@pytest.mark.parametrize("name", FILES)
def test_real_recordings_read_as_with_pyxdf(name):
    path = shared(f"recordings/{name}.xdf")
    expected = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    for ours, theirs in zip(read_streams(path), expected, strict=True):
        assert ours.name == theirs["info"]["name"][0]
        if len(theirs["time_stamps"]) == 0:
            assert not ours.chunks
            continue
        times, values = whole(ours)
        assert values.tolist() == np.array(theirs["time_series"]).tolist()
        np.testing.assert_allclose(times, theirs["time_stamps"], atol=2e-4, rtol=0)


def counting(path):
    """Six chunks of ten samples, with a boundary after each."""
    writer = XdfWriter(path)
    stream = writer.add_stream(stream_header("eeg", "EEG", 10, "int32", ["a"]))
    for values in np.arange(60, dtype=np.int32).reshape(6, 10, 1):
        writer.numbers(stream, values[:, 0] / 10, values)
        writer.boundary()
    writer.close()
    return read_streams(path)[0].chunks


@pytest.mark.numerical
def test_a_file_cut_at_any_byte_gives_its_whole_chunks(tmp_path):
    chunks, data = counting(tmp_path / "a.xdf"), (tmp_path / "a.xdf").read_bytes()
    for size in range(4, len(data)):
        (tmp_path / "cut.xdf").write_bytes(data[:size])
        found = [chunk for stream in read_streams(tmp_path / "cut.xdf") for chunk in stream.chunks]
        assert found == [chunk for chunk in chunks if chunk.position + chunk.size <= size]


def test_reading_goes_on_after_a_damaged_stretch(tmp_path):
    path = tmp_path / "a.xdf"
    at, data = counting(path)[2].position, bytearray(path.read_bytes())
    data[at - 10 : at + 20] = bytes(30)
    path.write_bytes(data)
    assert list(whole(read_streams(path)[0])[1][:, 0]) == [*range(20), *range(30, 60)]


@pytest.mark.parametrize("seed", range(5))
def test_decimation_keeps_a_slow_wave_and_drops_a_fast_one_in_any_blocks(seed):
    times = np.arange(20_001) / 8192
    slow = 50 * np.sin(2 * np.pi * 30 * times)
    eeg = np.column_stack([slow + 1e5, slow + 50 * np.sin(2 * np.pi * 505 * times)])
    cuts = np.sort(np.random.default_rng(seed).choice(np.arange(1, len(times)), 200, replace=False))
    kept, values = decimate(zip(np.split(times, cuts), np.split(eeg, cuts), strict=True), 16)
    np.testing.assert_array_equal(kept, times[::16])
    np.testing.assert_allclose((values - [1e5, 0] - slow[::16, None])[6:-6], 0, atol=0.1)
