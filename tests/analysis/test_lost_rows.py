"""Samples that are missing from a text, NumPy or MATLAB file do not shift those that follow."""

import numpy as np
import pandas as pd
import pytest
from elsewhere import EEG, NAMES, SFREQ, likeness, table
from scipy.io import savemat

from aadlab.analysis import read_trials
from aadlab.analysis.io.formats.any_format import open_array
from aadlab.analysis.io.formats.samples import Stored
from aadlab.protocols.errors import UserError

COUNT = np.arange(len(EEG))
SECONDS = COUNT / SFREQ
IS_LOST = (SECONDS >= 5) & (SECONDS < 5.5)
WITH_HOLES = np.where(IS_LOST[:, None], np.nan, EEG)
JITTER = np.random.default_rng(0).uniform(0, 0.004, len(EEG))
ELAPSED = pd.to_timedelta(SECONDS, "s")
DATES = pd.Timestamp("2024-05-06 23:59:52") + ELAPSED
CLOCKS = {
    "timestamps": 1.7e9 + SECONDS + JITTER,
    "Time (s)": SECONDS,
    "time_ms": 1000 * SECONDS,
    "Timestamp (us)": 1e6 * (SECONDS + 900),
    "Sample": COUNT + 1,
    "TimeStamp": 400 + COUNT // 8 * 8 / SFREQ,  # one for each packet
}
WRITTEN_CLOCKS = {
    "": DATES,
    "Time": DATES.strftime("%H:%M:%S.%f").str[:-3],
    "Zeit": DATES.strftime("%d.%m.%Y %H:%M:%S,%f"),
    "Recorded": (DATES + pd.Timedelta(hours=1)).strftime("%m/%d/%Y %I:%M:%S.%f %p"),
    "timestamp": DATES.strftime("%Y-%m-%dT%H:%M:%S.%f+02:00"),
    "time": ELAPSED,
}


def text(folder, columns, is_lost=IS_LOST, eeg=EEG):
    rows = pd.DataFrame(columns | dict(zip(NAMES, eeg.T, strict=True)))
    rows[~is_lost].to_csv(folder / "r.csv", index=False)
    return folder / "r.csv"


def pauses(path):
    return open_array(Stored(path), SFREQ).clock.spans()


def assert_in_step(folder, name):
    whole = folder / "whole"
    whole.mkdir()
    if name.endswith(".csv"):
        clean_file = text(whole, {}, np.zeros_like(IS_LOST))
    else:
        np.save(clean_file := whole / "r.npy", EEG)
    clean = read_trials(table(whole, clean_file.name, sfreq=SFREQ))
    r, seconds = likeness(table(folder, name, sfreq=SFREQ), clean)
    assert r[1:].min() > 0.99
    assert seconds[0] <= 11.5 and seconds[1:].min() > 11


@pytest.mark.parametrize("name", CLOCKS | WRITTEN_CLOCKS)
def test_a_column_of_times_shows_a_drop_out(name, tmp_path):
    ((start, seconds),) = pauses(text(tmp_path, {name: (CLOCKS | WRITTEN_CLOCKS)[name]}))
    assert (start, seconds) == pytest.approx((5, 0.5), abs=0.005)
    assert_in_step(tmp_path, "r.csv")


@pytest.mark.parametrize(
    "times", [*CLOCKS.values(), SECONDS.round(), SECONDS // 10, np.float32(1.7e9 + SECONDS)]
)
def test_jitter_packets_and_rounding_are_no_drop_outs(times, tmp_path):
    assert not pauses(text(tmp_path, {"timestamp": times}, np.zeros_like(IS_LOST)))


@pytest.mark.parametrize("times", [*WRITTEN_CLOCKS.values(), DATES.floor("s"), DATES.floor("min")])
def test_nor_are_midnight_and_coarse_times_of_day(times, tmp_path):
    assert not pauses(text(tmp_path, {"When": times}, np.zeros_like(IS_LOST)))


def test_elapsed_times_say_where_time_zero_is(tmp_path):
    path = text(tmp_path, {"time": ELAPSED - pd.Timedelta(seconds=0.25)}, np.zeros_like(IS_LOST))
    assert open_array(Stored(path), None).tmin == pytest.approx(-0.25)


def test_matlab_s_time_axis_shows_a_drop_out(tmp_path):
    savemat(tmp_path / "r.mat", {"eeg": EEG[~IS_LOST], "t": SECONDS[~IS_LOST], "fs": SFREQ})
    assert_in_step(tmp_path, "r.mat")


def test_a_clock_without_a_name_shows_a_drop_out(tmp_path):
    np.save(tmp_path / "r.npy", np.column_stack([EEG, CLOCKS["timestamps"]])[~IS_LOST])
    assert_in_step(tmp_path, "r.npy")


@pytest.mark.parametrize("n_lost", [3, 255, 256, 300, 700])
def test_the_clock_tells_how_often_a_counter_of_one_byte_went_round(n_lost, tmp_path):
    columns = {"Sample Index": COUNT % 256, "Timestamp": CLOCKS["timestamps"]}
    is_lost = np.isin(COUNT, range(640, 640 + n_lost))
    ((start, seconds),) = pauses(text(tmp_path, columns, is_lost))
    assert (start, seconds) == pytest.approx((10, n_lost / SFREQ))


def test_rows_of_nan_keep_their_place(tmp_path):
    np.savetxt(tmp_path / "r.csv", WITH_HOLES, delimiter=",", header=",".join(NAMES), comments="")
    assert_in_step(tmp_path, "r.csv")


@pytest.mark.parametrize("shift", [0, -5 * SFREQ])
def test_many_rows_with_no_numbers_could_be_either(shift, tmp_path):
    path = text(tmp_path, {}, np.zeros_like(IS_LOST), np.roll(WITH_HOLES, shift, axis=0))
    with pytest.raises(UserError, match=r"r.csv has 32 empty rows.*write NaN.*delete"):
        pauses(path)


def test_a_spreadsheet_s_empty_rows_are_passed_over(tmp_path):
    lines = (path := text(tmp_path, {}, np.zeros_like(IS_LOST))).read_text().splitlines()
    empty = "," * (len(NAMES) - 1)
    path.write_text("\n".join([lines[0], empty, *lines[1:9], "", "", "", *lines[9:], *[empty] * 9]))
    assert open_array(Stored(path), SFREQ).seconds == len(EEG) / SFREQ
