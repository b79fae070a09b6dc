"""Nothing is decoded from what is not attention, and real listeners keep their results."""

import shutil

import numpy as np
import pytest
from made_trials import made_trial
from null_studies import SFREQ, speech
from unheard_speech import LINEAR, TRAPS, Heard, decoded, hearings, leaking, table_of, unheard

from aadlab.analysis import analyze
from aadlab.analysis.evaluation import repeats
from aadlab.analysis.evaluation.sharing import Sharing
from aadlab.analysis.evaluation.splitters import ByTrial, EveryFifthTrial, InTime
from aadlab.analysis.preprocessing.leaks import LeakEvidence
from aadlab.analysis.spool import Spool
from aadlab.protocols.errors import UserError

from five_parts import LISTENERS, UNSEEN
from support import stored

pytestmark = [pytest.mark.numerical, pytest.mark.usefixtures("undrawn")]


@pytest.mark.parametrize("splitter", [ByTrial(), InTime(4), EveryFifthTrial()])
@pytest.mark.parametrize("shared", ["EEG", "speech"])
@pytest.mark.parametrize("seed", range(3))
def test_no_fold_is_tested_on_what_it_was_trained_on_at_any_size_or_time(splitter, shared, seed):
    rng, n = np.random.default_rng(seed), 30 * SFREQ
    source, trials, places = speech(rng, 12 * n, 3), [], {}
    starts = [0, 0, n // 3, *(n * np.array([3, 5, 7, 9])), 9 * n + rng.integers(n // 2)]
    for start in rng.permutation(starts):
        copied, own = rng.uniform(0.1, 9) * source[start : start + n], speech(rng, n, 3)
        eeg, envelopes = (copied, own) if shared == "EEG" else (own, copied)
        trials.append(made_trial(eeg, envelopes[:, :2], sfreq=SFREQ))
        places[trials[-1]] = np.arange(start, start + n)
    split = splitter.split(trials)
    for fold in split.folds:
        train, test = (
            np.concatenate([places[span.trial][span.rows] for span in split.spans(side)])
            for side in fold
        )
        assert np.isin(test, train).sum() <= SFREQ / 4


def test_trials_that_share_nothing_are_not_compared_each_with_each(monkeypatch):
    rng, compared = np.random.default_rng(0), []
    compare = repeats.RepeatFinder._alike_stretches
    counting = lambda *arguments: compared.append(1) or compare(*arguments)  # noqa: E731
    monkeypatch.setattr(repeats.RepeatFinder, "_alike_stretches", counting)
    trials = [made_trial(*speech(rng, 640, 4).reshape(2, 640, 2), sfreq=SFREQ) for _ in range(300)]
    assert not Sharing(trials).links and len(compared) < 20 * len(trials)  # of 150 pairs for each


@pytest.mark.parametrize("trap", TRAPS[1:])
def test_speech_that_was_never_heard_is_decoded_at_chance(trap, tmp_path):
    accuracies = []
    for seed, person in enumerate(LISTENERS):
        trials = unheard(np.random.default_rng(seed), trap, person)
        table = table_of(tmp_path, {"p": trials}, slice(None, None, 4))
        accuracies.append(decoded(table, LINEAR)["accuracy"])
    assert np.mean(accuracies, axis=0).max() < 0.62  # the copies leave only 300 windows


def n_patterns_removed(trials):
    evidence, spool = LeakEvidence(), Spool()
    for trial in trials:
        centred = trial.attended - trial.attended.mean()
        evidence.add(spool.keep(trial.eeg.astype(np.float32)), centred[None], [0], {0})
    remover = evidence.remover(list(range(64)))
    return 0 if remover is None else round(64 - remover.trace())


@pytest.mark.parametrize("person", LISTENERS + UNSEEN)
def test_a_real_response_is_no_leak_and_does_not_hide_one(person):
    real = hearings(person)
    assert n_patterns_removed(real) == 0
    for size, delay in (0.05, 0), (0.05, 1), (3, 0):  # a hearing aid is some milliseconds late
        leaks = [x._replace(eeg=leaking(x.eeg, np.roll(x.attended, delay), size)) for x in real]
        assert n_patterns_removed(leaks) in (1, 2)


def test_a_listener_with_a_leak_keeps_their_own_tracking(tmp_path):
    real = hearings("S2")[:6]
    leaks = [each._replace(eeg=leaking(each.eeg, each.attended, 0.3)) for each in real]
    results = analyze(table_of(tmp_path, {"clean": real, "leak": leaks}), windows=5)
    r = results.tracking.groupby("participant")["r_attended"].mean()
    assert r["leak"] == pytest.approx(r["clean"], abs=0.02) and r["clean"] > 0.1
    assert [note[:4] for note in results.notes if "leaked" in note] == ["leak"]


def test_a_leak_that_cannot_be_removed_gives_no_result(tmp_path):
    rng = np.random.default_rng(0)
    moving = [
        each._replace(eeg=leaking(each.eeg, each.attended, 0.3, rng.normal(size=64)))
        for each in unheard(rng, "none", "S2", 10)
    ]
    with pytest.raises(UserError, match="sound has leaked"):
        analyze(table_of(tmp_path, {"p": moving}))


def test_a_network_has_to_beat_what_the_voice_gives_away(tmp_path):
    pytest.importorskip("torch", reason="PyTorch is not installed")
    rng = np.random.default_rng(0)

    def voice(slow):
        return np.convolve(rng.random(1920), np.ones(32 if slow else 1), "same")

    trials = [
        Heard(rng.normal(size=(1920, 4)), voice(slow=True), voice(slow=False)) for _ in range(5)
    ]
    (row,) = decoded(table_of(tmp_path, {"p": trials}), ["cnn-fc"], epochs=30).itertuples()
    assert 0.7 < row.accuracy <= row.threshold


@pytest.mark.parametrize("copy", ["{person} - Copy/ses-01", "{person}/ses-02"])
def test_a_session_that_was_copied_counts_once(copy, tmp_path):
    study = stored(tmp_path, "noise-tagging")
    before, session = analyze(study).accuracy, next(study.glob("sessions/*/ses-01"))
    shutil.copytree(session, study / "sessions" / copy.format(person=session.parent.name))
    after = analyze(study)
    assert after.accuracy.equals(before) and any("copy" in note for note in after.notes)
