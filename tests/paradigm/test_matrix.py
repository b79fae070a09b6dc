"""The matrix test on the real stage and mixer, with a simulated participant."""

from types import SimpleNamespace

import numpy as np
import pytest

from aadlab.paradigm.simulation.participant import SimulatedParticipant
from aadlab.paradigm.simulation.virtual import VirtualCard
from aadlab.paradigm.stage import Stage
from aadlab.paradigm.steps.matrix import run_matrix_test
from aadlab.protocols.errors import UserError
from aadlab.protocols.session import Equipment, SimulatedListener, create_session, journal
from aadlab.protocols.study import create_study, load_booth, load_study

from level_meter import speaking_level
from tiny_studies import change

pytestmark = pytest.mark.numerical
SFREQ = 8000
UNRECORDED = SimpleNamespace(mark=lambda *_: None, news=list)


def matrix_study(folder):
    create_study(folder, "restaurant", "demo")
    settings = {"matrix.sentences": "materials/matrix.csv", "matrix.noise_from": "back-left-1"}
    change(folder / "study.toml", settings | {"seed": 1, "matrix.training": 0})
    return folder


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    folder = matrix_study(tmp_path_factory.mktemp("matrix"))
    equipment = Equipment(sound_card="", sfreq=SFREQ, display="", eeg_stream="")
    study = load_study(folder)
    session = create_session(study, load_booth(folder), study.stand_in("1"), equipment, None)

    def take(threshold, seed=0, ear=lambda *_: None):
        session.journal.unlink(missing_ok=True)
        card = VirtualCard(load_booth(folder), SFREQ, ear)
        who = SimulatedListener(seed=seed, strength=1, threshold=threshold)
        person = SimulatedParticipant(who, lambda _: None, card.now)
        stage = Stage(session, load_booth(folder), card, person, UNRECORDED, [person.event])
        run_matrix_test(stage, session.record.plan.steps[1])
        return journal.read(session.journal)

    return take


def only(name, events):
    return [event for event in events if event["event"] == name]


def test_a_known_threshold_is_recovered_within_a_decibel(take):
    truths = np.linspace(-18, 2, 30)
    errors = [take(truth, seed)[-1]["snr"] - truth for seed, truth in enumerate(truths)]
    assert np.abs(errors).mean() < 1
    assert abs(np.mean(errors)) < 0.3


def test_each_sentence_plays_at_the_ratio_that_is_stored(take):
    buffers = []
    events = take(-10, ear=lambda buffer, _: buffers.append(buffer.copy()))
    played = np.vstack(buffers)
    assert [event["number"] for event in only("response", events)] == list(range(1, 21))
    for event in only("sentence", events):
        span = played[round((event["time"] - 1000) * SFREQ) :][: round(4.5 * SFREQ)]
        speech, noise = (speaking_level(span[:, column], 60, SFREQ) for column in (0, 2))
        assert (speech - noise, noise) == pytest.approx((event["snr"], 60), abs=0.2)


def test_the_first_sentence_repeats_and_someone_who_hears_nothing_gets_no_threshold(take):
    events = take(40)
    track = [(event["number"], event["snr"]) for event in only("response", events)]
    assert track[:7] == [(1, 0), *[(1, 5)] * 5, (2, 5)]
    assert only("threshold", events)[0]["snr"] is None


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("Emma keeps", "Emma", "row 2.*4 words"), ("Emma keeps", "Ema keeps", "eleventh choice.*Ema")],
)
def test_a_faulty_sentence_is_placed(tmp_path, old, new, words):
    table = matrix_study(tmp_path) / "materials" / "matrix.csv"
    table.write_text(table.read_text().replace(old, new, 1))
    with pytest.raises(UserError, match=words):
        load_study(tmp_path).plan("1")
