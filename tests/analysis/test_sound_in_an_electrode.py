"""An electrode that has picked up the sound is left out, in every paradigm and by every method."""

import shutil

import numpy as np
import pandas as pd
import pytest
import soundfile
from recording_writers import rewrite

from aadlab.analysis import BackwardDecoder, analyze, envelope, read_trials
from aadlab.analysis.io import attached
from aadlab.analysis.io.dataset import find_dataset
from aadlab.analysis.live.models import MODELS
from aadlab.analysis.live.replay import replay
from aadlab.analysis.live.training import Trainer
from aadlab.analysis.review import reviewed_trials
from aadlab.protocols.session import Session

from plugin_support import swap_study
from support import aadlab, events
from tiny_studies import tiny_listening, tiny_restaurant, tiny_study

pytestmark = [pytest.mark.numerical, pytest.mark.usefixtures("undrawn")]

ELECTRODE, COLUMN = "Fz", 3
PARADIGMS = {
    "noise-tagging": lambda folder: tiny_study(folder, 8),
    "restaurant": lambda folder: tiny_restaurant(folder, 6),
    "listening": lambda folder: tiny_listening(folder, {"analysis.folds": 3}),
    "plug-in": swap_study,
}
THE_PAPER_S = {
    "noise-tagging": {"ecca", "rcca"},
    "restaurant": {"backward", "hmm", "hmm-causal"},
    "listening": {"net", "entropy"},
    "plug-in": {"backward", "hmm", "hmm-causal"},
}
EVERY_METHOD = ["default", "best", "cca", BackwardDecoder]


def session_of(study):
    return Session(study / "sessions" / "sub-sim01" / "ses-01")


def with_electrode(study, signal):
    """`signal` gets the EEG's times."""

    def changed(times, values, markers):
        values[:, COLUMN] = signal(times)
        return times, values, markers

    rewrite(session_of(study).recordings()[0], changed)
    return study


def attended_envelope(session, times):
    """In microvolts, with a little noise."""
    heard = np.random.default_rng(0).normal(0, 0.5, len(times))
    plans = {plan.number: plan for plan in session.record.plan.trials}
    for start in events(session.folder, "trial_start"):
        plan = plans[start["trial"]]
        target = next(filter(None, [each.target for each in plan.segments]), plan.sources[0].target)
        files = [session.sound_file(each.sound) for each in plan.sources if each.target == target]
        sounds, rates = zip(*map(soundfile.read, files), strict=True)
        own = envelope(np.sum(sounds, axis=0), rates[0])
        own_times = start["time"] + np.arange(len(own)) / 128
        heard += np.interp(times, own_times, 20 * (own - own.mean()) / own.std(), 0, 0)
    return heard


@pytest.fixture(scope="module", params=PARADIGMS)
def studies(request, tmp_path_factory):
    """One whose electrode has the sound, and the same one where that electrode is flat."""
    folder = tmp_path_factory.mktemp(request.param)
    study = PARADIGMS[request.param](folder / "sound")
    aadlab("simulate", study, "--participants", 1, "--no-tracking")
    flat = with_electrode(shutil.copytree(study, folder / "flat"), np.zeros_like)
    return with_electrode(study, lambda times: attended_envelope(session_of(study), times)), flat


def test_every_method_leaves_it_out_and_the_session_is_read_once(studies, monkeypatch):
    read, read_recording = [], attached.read_recording

    def counting(path, *arguments):
        read.append(path)
        return read_recording(path, *arguments)

    monkeypatch.setattr(attached, "read_recording", counting)
    sound, flat = (analyze(study, methods=EVERY_METHOD, windows=0.5) for study in studies)
    assert len(read) == len(set(read)) == 2
    paradigm = studies[0].parent.name.rstrip("0123456789")
    expected = {*THE_PAPER_S[paradigm], "best", "cca", "BackwardDecoder"}
    assert set(sound.accuracy["method"]) == expected
    assert f"Channels left out: {ELECTRODE} (sound)." in sound.notes
    assert sound.tables["left_out"]["channel"].tolist() == [ELECTRODE]
    # Whatever the electrode holds has no effect on any method.
    for name in ("accuracy", "tracking"):
        pd.testing.assert_frame_equal(sound.tables[name], flat.tables[name])


@pytest.mark.parametrize("pipeline", [1, 2])
def test_a_network_leaves_it_out(studies, pipeline):
    pytest.importorskip("torch", reason="PyTorch is not installed")
    options = {"methods": "cnn", "windows": 0.5, "epochs": 1, "pipeline": pipeline}
    sound, flat = (analyze(study, **options) for study in studies)
    assert ELECTRODE not in set(sound.tables["channels"]["channel"])
    pd.testing.assert_frame_equal(sound.accuracy, flat.accuracy)


@pytest.mark.parametrize("method", MODELS)
def test_the_live_decoder_leaves_it_out(studies, method):
    session = session_of(studies[0])
    decoder = Trainer(session, studies[0] / "cache", method).train(len(session.record.plan.trials))
    assert decoder.channels and ELECTRODE not in decoder.channels
    sound, flat = (list(replay(session_of(s), s / "cache", method=method)) for s in studies)
    assert sound and sound == flat


def test_review_and_read_trials_leave_it_out(studies):
    dataset = find_dataset(studies[0])
    flags = {flag for trial, _ in reviewed_trials(dataset, *dataset.units) for flag in trial.flags}
    assert {(flag.channel, flag.reason) for flag in flags} == {(ELECTRODE, "it recorded the sound")}
    assert not any(ELECTRODE in trial.channels for trial in read_trials(studies[0]))
