"""A lab's decoder gets each recipe's folds, windows and chance levels."""

from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

from aadlab.analysis import BackwardDecoder, analyze

from plugin_support import install, line_of
from support import aadlab, stored

pytestmark = pytest.mark.usefixtures("undrawn")
SOURCE = """
import numpy as np

class Channel:
    def __init__(self, sfreq):
        assert sfreq == 64

    def fit(self, eegs, envelopes):
        pass

    def predict(self, eeg):
        return np.roll(eeg[:, 0], -6)
"""
SAME = ["participant", "condition", "split", "window_s", "n_windows", "chance", "threshold"]


@pytest.fixture
def table(tmp_path):
    """Channel 0 follows the attended envelope, and channel 1 the ignored one, 94 ms later."""
    rng, rows = np.random.default_rng(0), ["participant,trial,eeg,attended,ignored,sfreq"]
    for name in ("a1", "a2", "a3", "b1"):
        speech = rng.normal(size=(1280, 2))
        eeg = np.roll(speech, 6, axis=0) + rng.normal(size=(1280, 2))
        arrays = {"eeg": eeg, "x": speech[:, 0], "y": speech[:, 1]}
        for kind, array in arrays.items():
            np.save(tmp_path / f"{name}-{kind}.npy", array)
        rows.append(f"{name[0]},{name[1]},{name}-eeg.npy,{name}-x.npy,{name}-y.npy,64")
    (tmp_path / "trials.csv").write_text("\n".join(rows))
    (tmp_path / "mine.py").write_text(SOURCE)
    return tmp_path / "trials.csv"


@pytest.mark.slow
def test_an_edit_during_the_analysis_reaches_no_fold(table):
    file = table.with_name("mine.py")
    expected = analyze(table, methods=[f"{file}:Channel"]).tracking
    edited = SOURCE.replace("eeg[:, 0]", "eeg[:, 1]")
    editing = f"with open(__file__, 'w') as file: file.write({edited!r})"
    file.write_text(SOURCE.replace("pass", editing))
    pd.testing.assert_frame_equal(analyze(table, methods=[f"{file}:Channel"]).tracking, expected)
    assert file.read_text() == edited


def rows_of(table, method):
    return table[table["method"] == method].drop(columns="method").reset_index(drop=True)


class Copy(BackwardDecoder):
    pass


class LikeTracking(BackwardDecoder):
    def __init__(self, sfreq):
        super().__init__(sfreq, tmax=31 / sfreq)  # the stored study has 32 lags


@pytest.mark.parametrize(
    ("paradigm", "ours", "theirs"),
    [("restaurant", "backward", Copy), ("listening", "net", LikeTracking)],
)
@pytest.mark.slow
def test_a_copy_of_our_decoder_gets_our_numbers(tmp_path, as_if_unshared, paradigm, ours, theirs):
    results = analyze(stored(tmp_path, paradigm), methods=[ours, theirs])
    for table in (results.accuracy, results.tracking):
        assert len(rows_of(table, ours))
        pd.testing.assert_frame_equal(rows_of(table, theirs.__name__), rows_of(table, ours))
    assert theirs.__name__ in results.headline
    assert "own decoder</h2>" in results.report.read_text(encoding="utf-8")


@pytest.mark.slow
def test_in_noise_tagging_it_gets_the_folds_and_windows_of_ecca(tmp_path):
    study = stored(tmp_path, "noise-tagging")
    both = analyze(study, methods=["default", Copy])
    assert set(both.accuracy["method"]) == {"ecca", "rcca", "Copy"}
    ecca, copy = (rows_of(both.accuracy, method) for method in ("ecca", "Copy"))
    pd.testing.assert_frame_equal(copy[SAME], ecca[SAME])
    tracking = rows_of(both.tracking, "Copy")
    assert tracking["r_attended"].mean() > tracking["r_ignored"].mean()
    alone = analyze(study, methods=Copy)
    pd.testing.assert_frame_equal(alone.accuracy.drop(columns="method"), copy)


@pytest.mark.slow
def test_it_is_never_tested_on_what_it_was_fitted_on_and_cannot_spoil_another_fold(table):
    class Spy:
        folds: ClassVar = []

        def fit(self, eegs, envelopes):
            self.seen = set(np.concatenate(eegs)[:, 0])
            assert all(x.any() for x in eegs + envelopes)
            for array in eegs + envelopes:
                array[:] = 0

        def predict(self, eeg):
            self.folds.append((len(self.seen), len(self.seen & set(eeg[:, 0])) / len(eeg)))
            return np.ones(len(eeg))

    accuracy = analyze(table, methods=[Spy], windows=1).accuracy
    n_fitted, shared = np.array(Spy.folds).T
    assert n_fitted == pytest.approx([2560] * 3 + [1024] * 5, abs=2) and shared.max() < 0.01
    assert list(accuracy["accuracy"]) == [0, 0]  # every window is a tie


@pytest.mark.slow
def test_a_file_s_decoder_runs_in_other_processes_and_an_edit_counts_at_once(table):
    file = table.with_name("mine.py")
    command = ["analyze", table, "--method", f"{file}:Channel", "--window", 5]
    assert "was 100% with Channel" in aadlab(*command, "--jobs", 2).out
    assert set(pd.read_csv(table.parent / "results" / "accuracy.csv")["method"]) == {"Channel"}
    file.write_text(SOURCE.replace("[:, 0]", "[:, 1]"))
    assert "was 0% with Channel" in aadlab(*command).out


def test_an_installed_decoder_goes_by_its_entry_point_s_name(table, monkeypatch):
    site = table.with_name("site")
    install(
        site, "decoder_lab", {"own": SOURCE}, "[aadlab.decoders]\nfirst = decoder_lab.own:Channel"
    )
    monkeypatch.syspath_prepend(site)
    said = aadlab("analyze", table, "--method", "First", "--window", 5).out
    assert "was 100% with first" in said
    assert '"first"?' in aadlab("analyze", table, "--method", "frist", status=2).err


@pytest.mark.slow
def test_trials_that_share_speech_are_held_out_together_from_it_too(table):
    assert not any("share" in note for note in analyze(table, methods=Copy).notes)
    table.write_text(table.read_text().replace("a2-y", "a1-x"))
    assert any(x.startswith("a: Most trials share") for x in analyze(table, methods=Copy).notes)


@pytest.mark.parametrize(
    ("old", "new", "at", "words"),
    [
        ("        pass", "        np.linalg.inv([[0]])", "linalg", "LinAlgError"),
        ("sfreq == 64", "sfreq == 1", "sfreq == 1", "AssertionError"),
        ("np.roll(eeg[:, 0], -6)", "eeg", "def predict", "returned shape (1280, 2)"),
        ("return np.roll(eeg[:, 0], -6)", "pass", "def predict", "returned None"),
        ("eeg[:, 0]", "eeg[:, 0] * np.nan", "def predict", "NaN"),
        ("eegs, envelopes", "eegs", "class Channel", "positional arguments"),
        ("def predict", "def guess", "class Channel", "fit(eegs, envelopes) and predict(eeg)"),
        ("import numpy", "import nompy", "nompy", "No module named"),
    ],
)
def test_an_error_in_a_decoder_stops_the_analysis_and_names_its_line(table, old, new, at, words):
    (file := table.with_name("mine.py")).write_text(source := SOURCE.replace(old, new))
    message = aadlab("analyze", table, "--method", f"{file}:Channel", status=2).err
    assert message.startswith(f"aadlab: {file}, line {line_of(source, at)}: ") and words in message
    assert not (table.parent / "results" / "accuracy.csv").exists()


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("mine.py", "mine.py:MyDecoder"),
        ("mine.py:Chanel", 'Did you mean "Channel"'),
        ("yours.py:Channel", "yours.py is missing"),
    ],
)
def test_a_decoder_that_is_not_there_is_explained(table, monkeypatch, method, words):
    monkeypatch.chdir(table.parent)
    assert words in aadlab("analyze", table, "--method", method, status=2).err
