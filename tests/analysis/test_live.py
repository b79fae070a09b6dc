"""The live decoder, on stored sessions."""

import shutil

import pandas as pd
import pytest
from made_trials import filtered
from recording_writers import rewrite

from aadlab.analysis.io.session_trials import recorded_trials
from aadlab.analysis.live.models import MODELS
from aadlab.analysis.live.replay import replay
from aadlab.analysis.live.training import Trainer
from aadlab.protocols.session import Session

from support import aadlab, events
from tiny_studies import tiny_listening, tiny_restaurant

pytestmark = pytest.mark.numerical


def simulated(folder, *options):
    booth = {"simulation.strength": 10, "simulation.jitter": 0.002, "sound.sample_rate": 8000}
    tiny_restaurant(folder, 30, {"live.patience": 40, "session.reuse": "never"}, booth, 20)
    aadlab("simulate", folder, "--participants", 1, *options)
    return Session(folder / "sessions" / "sub-sim01" / "ses-01")


def verdicts(session, chunk=None):
    return list(replay(session, session.folder.parents[2] / "cache", chunk))


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def expected(session):
    return verdicts(session)


def changed(session, folder, change):
    shutil.copytree(session.folder.parents[2], folder / "study")
    copy = Session(folder / "study" / "sessions" / "sub-sim01" / "ses-01")
    rewrite(copy.recordings()[0], change)
    return verdicts(copy)


def test_it_begins_after_two_trials_and_follows_each_switch(session, expected):
    assert [(v.trial, v.second) for v in expected] == [
        (t, s) for t in range(3, 9) for s in range(2, 30)
    ]
    assert all(
        verdict.trained_on == verdict.trial - 1 and not verdict.doubt for verdict in expected
    )
    settled = [verdict for verdict in expected if verdict.second in (14, 29)]
    assert len({(verdict.trial, verdict.cue) for verdict in settled}) > 6
    assert [max(v.probabilities, key=v.probabilities.get) for v in settled] == [
        v.cue for v in settled
    ]


@pytest.mark.parametrize("chunk", [3, 101])
def test_the_chunks_size_changes_nothing(session, expected, chunk):
    assert verdicts(session, chunk) == expected


def test_it_equals_the_causal_computation_on_a_whole_trial(session, expected):
    decoder, trial = (
        Trainer(session, session.folder / "cache").train(7),
        list(recorded_trials(session))[7],
    )
    eeg = filtered(trial, MODELS["backward"].preprocessing.filtering)[0]
    eeg -= eeg.mean(axis=1, keepdims=True)
    for verdict in expected[-28:]:
        now = 64 * verdict.second
        offline = decoder.scores(eeg[now - 80 : now], decoder.speech[8].envelopes[:now])
        assert list(verdict.r.values()) == pytest.approx(offline, abs=0.02)  # each dejitters anew


def test_later_eeg_changes_no_earlier_output(session, tmp_path):
    before = changed(session, tmp_path / "a", lambda *parts: parts)
    cut = before[40].time + 0.02

    def scrambled(times, values, markers):
        values[times > cut] = values[times > cut][::-1]
        return times, values, markers

    after = changed(session, tmp_path / "b", scrambled)
    assert after[:41] == before[:41]
    assert after[41].r != before[41].r


def test_a_drop_out_gives_no_evidence_and_leaves_the_rest_alone(session, expected, tmp_path):
    start = events(session.folder, "trial_start")[-1]["time"]

    def cut(times, values, markers):
        kept = (times < start + 9.5) | (times > start + 11.5)
        return times[kept], values[kept], markers

    found = changed(session, tmp_path, cut)
    assert [verdict.second for verdict in found if not verdict.r] == [10, 11, 12, 13, 14, 15]
    assert found[-1].r == pytest.approx(expected[-1].r, abs=1e-4)


def test_it_warns_of_eeg_that_ignores_the_sound(tmp_path):
    doubts = [verdict.doubt for verdict in verdicts(simulated(tmp_path, "--no-tracking"))]
    assert not any(doubts[:39])
    assert doubts[39:].count("chance") > 0.7 * len(doubts[39:])


def test_replay_reports_a_lone_talker_s_tracking_and_changes_nothing(tmp_path):
    study = tiny_listening(tmp_path / "study", booth={"simulation.strength": 20})
    aadlab("simulate", study, "--participants", 1)
    folder = study / "sessions" / "sub-sim01" / "ses-01"
    files = sorted(folder.rglob("*"))
    said = aadlab("replay", folder, "--out", tmp_path / "seconds.csv").out
    assert "Trial 3: tracking 0." in said and "Trial 4: no sound was to be attended" in said
    last = pd.read_csv(tmp_path / "seconds.csv").query("trial == 3").iloc[-1]
    assert last["tracking"] > last["band"] > 0
    assert sorted(folder.rglob("*")) == files


def test_best_follows_each_switch_from_the_past_alone(session, tmp_path):
    def by_best(change):
        shutil.copytree(session.folder.parents[2], study := tmp_path / change.__name__)
        copy = Session(study / "sessions" / "sub-sim01" / "ses-01")
        rewrite(copy.recordings()[0], change)
        return list(replay(copy, study / "cache", method="best"))

    def unchanged(*parts):
        return parts

    def scrambled(times, values, markers):
        later = times > before[40].time + 0.02
        values[later] = values[later][::-1]
        return times, values, markers

    before = by_best(unchanged)
    settled = [verdict for verdict in before if verdict.second in (14, 29)]
    assert len(settled) == 12
    assert all(max(v.probabilities, key=v.probabilities.get) == v.cue for v in settled)
    after = by_best(scrambled)
    assert after[:41] == before[:41] and after[41].r != before[41].r


def test_the_study_names_the_live_method_and_replay_can_name_another(tmp_path):
    study = tiny_listening(tmp_path / "study", {"live.method": "best"}, {"simulation.strength": 20})
    aadlab("simulate", study, "--participants", 1)
    folder = study / "sessions" / "sub-sim01" / "ses-01"
    said = aadlab("replay", folder).out
    assert said == aadlab("replay", folder, "--method", "Best").out
    assert said != aadlab("replay", folder, "--method", "backward").out
    assert '"best"' in aadlab("replay", folder, "--method", "bets", status=2).err
