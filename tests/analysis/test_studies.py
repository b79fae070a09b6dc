"""Whole studies: statistics, the cache, and other processes."""

import os
import shutil
import threading
from io import BytesIO
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from mtrf.model import TRF
from scipy import stats

from aadlab.analysis import conclusion
from aadlab.analysis.io.csv_files import ROWS_AT_ONCE, as_csv
from aadlab.analysis.io.foreign.listing import ListedParticipant
from aadlab.analysis.io.units import ListedUnit, SessionUnit
from aadlab.analysis.papers.listening.statistics import group_statistics
from aadlab.analysis.results import Result
from aadlab.analysis.statistics import rank_tests
from aadlab.analysis.statistics.findings import benjamini_hochberg
from aadlab.analysis.statistics.responses import RIDGE, ResponseRegression
from aadlab.analysis.tables.common import response_tables
from aadlab.stimuli.samples import MATRIX

from processes import wait_for
from support import aadlab, stored
from tiny_studies import tiny_restaurant


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    matrix = {"sentences": MATRIX[0].as_posix(), "noise": MATRIX[-1].as_posix(), "count": 8}
    booth = {"simulation.strength": 5, "sound.sample_rate": 8000}
    study = tiny_restaurant(tmp_path_factory.mktemp("study"), 10, {"matrix": matrix}, booth)
    aadlab("simulate", study, "--participants", 5)
    aadlab("analyze", study)
    return study


@pytest.fixture
def copy(analysed, tmp_path):
    return shutil.copytree(analysed, tmp_path / "moved")


def tables(study):
    return {path.stem: pd.read_csv(path) for path in (study / "results").glob("*.csv")}


def test_the_restaurant_gets_the_paper_s_tests(analysed):
    found = tables(analysed)
    rows = found["statistics"].set_index(["topic", "comparison"])
    assert rows.groupby("topic").size().to_dict() == {
        "Above chance": 4, "Conditions": 3, "Direction": 2, "Matrix threshold": 6,
        "Rating and adjusted accuracy": 6, "Between ratings": 15,
    }  # fmt: skip
    assert set(rows["n_participants"]) == {5}
    assert list(rows.loc["Above chance", "switch"][["p", "effect_size"]]) == [1 / 32, 1]
    answers = found["answers"].query("name == 'effort'").set_index(["participant", "trial"])
    trials = found["trials"].set_index(["participant", "trial"])
    ranks = answers["value"].astype(float).rank(), trials["adjusted_accuracy"].rank()
    rho = rows.loc["Rating and adjusted accuracy", "effort"]["effect_size"]
    assert rho == pytest.approx(ranks[0].corr(ranks[1]), abs=1e-5)
    own = found["accuracy"].query("method == 'backward' and condition == 'two-speakers'")
    assert set(own["adjusted_accuracy"]) <= set(trials["adjusted_accuracy"])


def test_direction_compares_each_condition_s_three_trials(analysed):
    found = tables(analysed)
    pairs = found["trials"].query("condition == 'switch'").groupby("directions")["accuracy"]
    assert pairs.size().to_dict() == {
        "front and left": 5,
        "front and right": 5,
        "left and right": 5,
    }
    row = found["statistics"].set_index(["topic", "comparison"]).loc["Direction", "switch"]
    groups = [own for _, own in pairs]  # each in the order of the participants
    assert row["p"] == pytest.approx(stats.friedmanchisquare(*groups).pvalue, abs=1e-5)
    assert row["p_as_in_paper"] == pytest.approx(stats.kruskal(*groups).pvalue, abs=1e-5)
    assert row["ci_low"] <= row["effect_size"] <= row["ci_high"]


def test_every_accuracy_has_an_interval_and_every_figure_its_files(analysed):
    found, results = tables(analysed), analysed / "results"
    assert list(found["accuracy"])[-3:] == ["adjusted_accuracy", "ci_low", "ci_high"]
    for name in ("accuracy", "directions", "gating", "grand_average", "trials"):
        assert found[name].eval("ci_low <= accuracy <= ci_high and ci_low < ci_high").all(), name
    drawings = sorted((results / "figures").glob("*.svg"))
    assert len(drawings) == (results / "report.html").read_text(encoding="utf-8").count("<img")
    assert all(ElementTree.parse(file).getroot().tag.endswith("svg") for file in drawings)
    numbers = {file.stem: pd.read_csv(file.with_suffix(".csv")) for file in drawings}
    assert all(map(len, numbers.values()))
    shown = found["accuracy"].query("method == 'backward'")["adjusted_accuracy"]
    assert list(numbers["adjusted_accuracy"]["adjusted_accuracy"]) == list(shown)


def test_attended_speech_has_the_larger_response_and_beats_its_null(analysed):
    found = tables(analysed)
    sustained = found["responses"].query("channel == 'Cz' and condition == 'sustained'")
    at_cz = sustained.pivot_table("weight", "lag_s", "speech")
    peak = at_cz["attended"].idxmax()  # the simulated listener's is at 0.18 s, and 30% if ignored
    assert peak == pytest.approx(0.18, abs=0.02)
    assert at_cz["ignored"][peak] / at_cz["attended"][peak] == pytest.approx(0.3, abs=0.15)
    null = found["null"].pivot(index="shift", columns="participant", values="r")
    assert (null.iloc[0] > null.iloc[1:].max()).all()
    assert abs(null.iloc[1:].mean(axis=None)) < 0.02
    assert set(found["switches"]["method"]) == {"backward", "hmm", "hmm-causal"}


@pytest.mark.slow
def test_too_few_participants_give_a_note_and_no_number(tmp_path):
    study = stored(tmp_path, "listening")
    aadlab("analyze", study)
    rows = tables(study)["statistics"]
    assert len(rows) >= 2 and rows["p"].isna().all()
    assert set(rows["note"]) == {"Too few participants: this test needs 6."}


def test_the_rank_tests_equal_a_count_over_all_cases():
    x = pd.Series([0.3, -0.1, 0.5, 0.2, 0.7, 0.4, -0.25])
    ranks = x.abs().rank()
    sums = np.array(list(product([-1, 1], repeat=7))) @ ranks
    found = rank_tests.signed_rank("", "", x, "two-sided")
    assert found.p == pytest.approx(np.mean(np.abs(sums) >= abs(ranks @ np.sign(x))))
    assert found.effect_size == pytest.approx((24 - 4) / 28)
    assert rank_tests.paired("", "", x + 9, x).effect_size == 1
    few = pd.DataFrame({"a": x[:5], "b": x[:5] ** 3})
    assert rank_tests.correlation("", "", few, "a", "b").p == pytest.approx(2 / 120)
    listed = [found._replace(p=p) for p in (0.01, 0.04, 0.03)] + [found._replace(note="few")]
    corrected = [each.p_corrected for each in benjamini_hochberg(listed)]
    assert corrected == pytest.approx([0.03, 0.04, 0.04, np.nan], nan_ok=True)


def test_the_forward_model_equals_mtrfpy_s():
    rng = np.random.default_rng(0)
    speech = rng.normal(size=(20_000, 2))
    eeg = np.roll(speech, 10, axis=0) @ [[1, -2], [0.3, 0]] + rng.normal(size=(20_000, 2))
    model, theirs = ResponseRegression(100), TRF()
    model.add(eeg, *speech.T)
    theirs.train(speech, eeg, 100, -0.1, 0.4, RIDGE * len(eeg) / 100)
    ours = model.solve()
    assert ours.lags[ours.microvolts[:, 0, 0].argmax()] == 0.1
    unshrunk = theirs.weights.transpose(1, 0, 2) * (1 + RIDGE) / 100  # theirs are per second
    np.testing.assert_allclose(ours.microvolts, unshrunk, atol=0.005)


@pytest.mark.numerical
def test_only_what_has_changed_is_computed_and_a_broken_session_stops_nothing(copy, monkeypatch):
    decoded = []

    def counting(unit, *arguments, trials=SessionUnit.trials):
        decoded.append(unit.participant)
        if decoded == ["sim06", "sim02"]:
            raise IndexError("unforeseen")
        return trials(unit, *arguments)

    monkeypatch.setattr(SessionUnit, "trials", counting)
    aadlab("simulate", copy, "--participants", 1)
    aadlab("analyze", copy)
    report = (copy / "results" / "report.html").read_bytes()
    shutil.rmtree(copy / "results")
    aadlab("analyze", copy)
    assert decoded == ["sim06"] and (copy / "results" / "report.html").read_bytes() == report
    with (copy / "sessions/sub-sim02/ses-01/recording-01.xdf").open("ab") as file:
        file.write(b"\0")
    assert "sub-sim02" in aadlab("analyze", copy).out
    assert decoded == ["sim06", "sim02"]
    assert 'raise IndexError("unforeseen")' in (copy / "results" / "errors.log").read_text()
    assert tables(copy)["accuracy"]["participant"].nunique() == 5
    assert list(tables(copy)["left_out"]["participant"]) == ["sim02"]
    assert not list((copy / "results" / "figures").glob("*sim02*"))


def test_a_cache_from_someone_else_runs_no_code():
    np.save(file := BytesIO(), np.array([os.getcwd]))
    with pytest.raises(ValueError, match="allow_pickle=False"):
        Result.from_bytes(file.getvalue())


def same_results(study, analysed):
    ours, theirs = tables(study), tables(analysed)
    assert ours.keys() == theirs.keys()
    for name, table in theirs.items():
        pd.testing.assert_frame_equal(ours[name], table, rtol=1e-4, atol=1e-4)


def test_two_jobs_give_the_same_results(analysed, copy):
    shutil.rmtree(copy / "cache"), shutil.rmtree(copy / "results")
    aadlab("analyze", copy, "--jobs", 2)
    same_results(copy, analysed)


@pytest.mark.skipif("WINEPREFIX" in os.environ, reason="a Dask cluster hangs under Wine")
@pytest.mark.filterwarnings("ignore")  # Dask leaves sockets to the garbage collector
def test_a_cluster_gives_the_same_results_when_a_worker_is_killed(analysed, copy):
    import psutil
    from distributed import Client, LocalCluster

    shutil.rmtree(copy / "cache"), shutil.rmtree(copy / "results")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        address, pid = client.run(os.getpid).popitem()

        def kill():
            wait_for(lambda: cluster.scheduler.workers[address].processing)
            psutil.Process(pid).kill()

        (killer := threading.Thread(target=kill)).start()
        aadlab("analyze", copy, "--scheduler", cluster.scheduler_address)
        killer.join()
        assert address not in cluster.scheduler.workers
    same_results(copy, analysed)


def test_listening_is_tested_against_the_pooled_distractors_as_in_the_paper():
    rng, names = np.random.default_rng(0), ["participant", "condition", "window_s", "time_s"]
    rows = product("abcdefg", ["listening", "reading", "arithmetic"], [10, 30], range(9))
    features = pd.DataFrame(rows, columns=names).assign(session="ses-01", trial=1)
    features = features.query("condition != 'arithmetic' or time_s < 3").copy()
    features["net"] = rng.normal(0, 0.01, len(features)) + (features["condition"] == "listening")
    features["entropy"] = rng.normal(size=len(features))
    found = group_statistics(features).set_index(["topic", "comparison"])
    rows = found.sort_index().loc["Envelope tracking, as in the paper"]
    assert len(found) == 20 and len(rows) == 2 and set(rows["n_values"]) == {7}
    assert (set(rows["p"]), set(rows["effect_size"])) == ({2 / 128}, {1})
    assert set(rows["p_corrected"]) == {2 / 128 * 4 / 2}
    own = features.query("window_s == 10")
    means = own.groupby([own["condition"] == "listening", "participant"])["entropy"].mean()
    row = found.loc[
        "Spectral entropy, as in the paper", "listening against the pooled distractors, 10 s"
    ]
    assert row["p"] == pytest.approx(stats.wilcoxon(means[True], means[False]).pvalue)


def test_a_note_names_each_participant_once_however_many_folds_gave_it(monkeypatch):
    monkeypatch.setattr(conclusion, "losses", lambda *_: [])
    units = [ListedUnit(ListedParticipant(name, [])) for name in "ab"]
    folds = [Result(notes=["Shared.", "Own.", "Own."])], [Result(notes=["Shared."])] * 5
    results = dict(zip(units, map(Result.joined, folds), strict=True))
    assert list(conclusion._by_whom(results)) == [("Shared.", ""), ("Own.", "a: ")]


def test_a_participant_s_sessions_are_averaged_on_the_channels_that_each_has():
    rows = [("b", "1", "Fz", 1), ("b", "1", "Cz", 1), ("a", "1", "Cz", 7), ("b", "2", "Cz", 3)]
    table = pd.DataFrame(rows, columns=["participant", "session", "channel", "weight"])
    table.insert(2, "speech", "attended")
    table.insert(2, "lag_s", 0)
    sessions = {"responses": table}
    assert response_tables(sessions)["responses"].to_numpy().tolist() == [
        ["b", 0, "attended", "Fz", 1],
        ["b", 0, "attended", "Cz", 2],
        ["a", 0, "attended", "Cz", 7],
    ]


@pytest.mark.parametrize("n", [0, ROWS_AT_ONCE, 2 * ROWS_AT_ONCE + 1])
def test_a_table_of_any_length_has_one_header_and_no_formula(n):
    lines = as_csv(pd.DataFrame({"n": range(n), "remark": "=één"})).decode().splitlines()
    assert lines == ["n,remark", *(f"{row},'=één" for row in range(n))]
