"""`aadlab record` against amplifiers in other processes. pyxdf is the judge of each file."""

import json
import uuid

import numpy as np
import psutil
import pylsl
import pytest
import pyxdf

from aadlab.analysis.io.formats.inspection import inspect
from aadlab.paradigm.acquisition.live import LiveAcquisition
from aadlab.paradigm.acquisition.streams import find_amplifier

from processes import AADLAB, rig, running, wait_for, wait_to_grow
from support import aadlab


@pytest.fixture
def name():
    return f"amplifier-{uuid.uuid4().hex}"


def load(path):
    return pyxdf.load_xdf(path, dejitter_timestamps=False)[0]


def has_eeg(path):
    return inspect(path)[0].n_samples > 0


def assert_counts_up(stream):
    samples = stream["time_series"]
    expected = samples[0, 0] + np.arange(len(samples))[:, None] + np.arange(samples.shape[1])
    np.testing.assert_array_equal(samples, expected)


@pytest.mark.slow
def test_64_channels_at_8192_hz_are_whole_in_flat_memory_and_survive_a_kill(tmp_path, name):
    out = tmp_path / "fast.xdf"
    with (
        rig("counting_amplifier", name, 64, 8192),
        running([*AADLAB, "record", out, "--stream", name]) as recorder,
    ):
        assert recorder.stdout.readline().startswith("Recording")
        memory, second = psutil.Process(recorder.pid).memory_info, 8192 * (64 * 4 + 9)  # bytes
        wait_to_grow(out, 3 * second)
        before, size = memory().rss, out.stat().st_size
        wait_to_grow(out, 8 * second)
        assert memory().rss - before < 0.25 * (out.stat().st_size - size)
        recorder.kill()
    (stream,) = load(out)
    assert stream["time_series"].shape[0] > 10 * 8192
    assert_counts_up(stream)


@pytest.mark.slow
def test_a_timed_recording_has_its_labels_offsets_and_footer(tmp_path, name):
    out = tmp_path / "new folder" / "short.xdf"
    with (
        rig("counting_amplifier", name, 3, 500),
        running([*AADLAB, "record", out, "--stream", name, "--seconds", 1.5]) as recorder,
    ):
        assert recorder.wait(60) == 0
    (stream,) = load(out)
    assert_counts_up(stream)
    assert len(stream["time_stamps"]) > 1.2 * 500  # test_deadlines.py holds when it stops
    assert int(stream["footer"]["info"]["sample_count"][0]) == len(stream["time_stamps"])
    assert len(stream["clock_times"]) >= 2
    channels = stream["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["label"] for channel in channels] == [["E0"], ["E1"], ["E2"]]


@pytest.mark.slow
def test_the_first_and_the_last_marker_arrive_and_a_lost_stream_is_news(tmp_path, name):
    with rig("counting_amplifier", name, 2, 250) as amplifier:
        acquisition = LiveAcquisition(tmp_path / "session.xdf", find_amplifier(name).uid(), name)
        now = pylsl.local_clock()  # far from it, pyxdf would extrapolate the offsets' noise
        try:
            acquisition.mark({"event": "first", "condition": "één", "text": "a note"}, now - 0.25)
            wait_for(lambda: has_eeg(tmp_path / "session.xdf"))
            amplifier.kill()
            assert wait_for(acquisition.news) == [{"event": "stream_lost", "stream": name}]
            acquisition.mark({"event": "last"}, now + 0.75)
        finally:
            acquisition.close()
    eeg, markers = load(tmp_path / "session.xdf")
    assert_counts_up(eeg)
    assert markers["info"]["type"] == ["Markers"]
    assert [json.loads(text) for (text,) in markers["time_series"]] == [
        {"event": "first", "condition": "één"},
        {"event": "last"},
    ]
    assert markers["time_stamps"] == pytest.approx([now - 0.25, now + 0.75], abs=0.01)


@pytest.mark.slow
def test_two_streams_of_one_name_are_not_chosen_between(tmp_path, name):
    with rig("counting_amplifier", name, 2, 100), rig("counting_amplifier", name, 2, 100):
        done = aadlab("record", tmp_path / "x.xdf", "--stream", name, status=2)
    assert f'2 LSL streams are named "{name}"' in done.err
    assert not (tmp_path / "x.xdf").exists()


def test_a_recording_is_never_overwritten(tmp_path):
    (tmp_path / "x.xdf").write_text("precious")
    assert "exists" in aadlab("record", tmp_path / "x.xdf", "--stream", "any", status=2).err
    assert (tmp_path / "x.xdf").read_text() == "precious"
