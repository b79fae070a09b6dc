"""The experimenter's orders, in the virtual booth, where every sample can be counted."""

import numpy as np
import pytest

from aadlab.analysis.io import behaviour
from aadlab.paradigm.audio.mixer import STOP_FADE
from aadlab.paradigm.devices import Experimenter, Order
from aadlab.paradigm.runner import run_session
from aadlab.paradigm.simulation.participant import SimulatedParticipant
from aadlab.paradigm.simulation.virtual import VirtualCard
from aadlab.paradigm.stage import Stage
from aadlab.protocols.errors import DeviceError
from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.session import Equipment, SimulatedListener, create_session, journal
from aadlab.protocols.session.answers import read_answers
from aadlab.protocols.study import load_booth, load_study
from aadlab.stimuli.samples import MATRIX

from tiny_studies import change, tiny_listening, tiny_restaurant

SFREQ = 16_000


class Scripted(Experimenter):
    """Gives each order once its marker has come. It is the recorder and the ear as well."""

    def __init__(self, folder, *script, session=None):
        super().__init__(present=True)
        self.script, self.due, self.markers, heard = list(script), [], [], []
        study, who = load_study(folder), SimulatedListener(seed=0, strength=1)
        self.booth = load_booth(folder).using(study.plan("01").loudspeakers)
        equipment = Equipment(sound_card="", sfreq=SFREQ, display="", eeg_stream="")
        self.session = session or create_session(
            study, self.booth, study.stand_in("01"), equipment, who
        )
        self.card = VirtualCard(self.booth, SFREQ, lambda x, _: heard.append(x.copy()))
        display = SimulatedParticipant(who, lambda _: None, self.card.now)
        stage = Stage(self.session, self.booth, self.card, display, self, [display.event], self)
        self.finished = run_session(stage)
        self.heard = np.vstack(heard)

    def mark(self, event, time):
        self.markers.append(event | {"time": time})
        if self.script and self.script[0][0].items() <= event.items():
            _, order, *delay = self.script.pop(0)
            self.due.append(
                (time + sum(delay), Order(*order.split()) if isinstance(order, str) else order)
            )

    def news(self):
        return []

    def next_order(self):
        return self.due.pop(0)[1] if self.due and self.due[0][0] <= self.card.now() else None

    def named(self, name):
        return [marker for marker in self.markers if marker["event"] == name]

    def trials(self):
        return [(end["trial"], end["complete"]) for end in self.named("trial_end")]


def in_trial(number):
    return {"event": "position", "trial": number}


def test_after_a_pause_the_sound_goes_on_from_the_same_sample(study):
    run = Scripted(study, (in_trial(1), "pause"), ({"event": "pause"}, "resume", 3))
    start, pause, resume, end = (
        round((run.named(name)[0]["time"] - run.card.time_of(0)) * SFREQ)
        for name in ("trial_start", "pause", "resume", "trial_end")
    )
    source = run.session.record.plan.trials[0].sources[0]
    sound = load_sound(run.session.sound_file(source.sound))[0]
    heard = run.heard[:, run.booth.column(source.loudspeaker)]
    assert resume - pause >= 3 * SFREQ
    assert not run.heard[pause:resume].any()
    joined = np.concatenate([heard[start:pause], heard[resume:end]])
    assert len(joined) == len(sound)
    faded = slice(pause - start - round(STOP_FADE * SFREQ), pause - start + SFREQ)
    np.testing.assert_array_equal(np.delete(joined, faded), np.delete(sound, faded))


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ([(in_trial(2), "repeat")], "1 -2 2 3 4"),
        ([({"event": "trial_end", "trial": 2}, "repeat")], "1 2 2 3 4"),
        ([(in_trial(2), "skip")], "1 -2 3 4"),
        ([(in_trial(2), "pause"), ({"event": "pause"}, "skip", 2)], "1 -2 3 4"),
        ([(in_trial(2), "break"), ({"event": "extra_break"}, "repeat")], "1 2 2 3 4"),
        ([(in_trial(2), "stop")], "1 -2"),
    ],
)
def test_orders_change_which_trials_are_played(study, script, expected):
    run = Scripted(study, *script)
    assert run.trials() == [(abs(n), n > 0) for n in map(int, expected.split())]
    assert run.finished == expected.endswith("4")


def test_a_break_waits_for_the_end_of_the_trial(study):
    run = Scripted(study, (in_trial(1), "break"))
    assert run.trials()[0] == (1, True)
    assert run.named("extra_break")[0]["time"] == run.named("trial_end")[0]["time"]


def test_a_skipped_trial_is_not_asked_about(tmp_path):
    run = Scripted(tiny_restaurant(tmp_path / "study", 2), (in_trial(1), "skip"))
    assert {answer["trial"] for answer in run.named("answer")} == set(range(2, 9))


@pytest.mark.slow
def test_a_session_resumes_in_mid_test_and_mid_questions_and_asks_nothing_twice(tmp_path):
    matrix = {"sentences": MATRIX[0].as_posix(), "noise": MATRIX[-1].as_posix(), "count": 6}
    study = tiny_restaurant(tmp_path / "study", 2, {"matrix": matrix})
    stops = [{"event": "sentence", "number": 3}, {"event": "sentence", "number": 5}, in_trial(1)]
    stops += [{"event": "question", "name": name} for name in ("effort", "fatigue")]
    runs = [Scripted(study, (stops[0], "stop"))]
    runs += [Scripted(study, (stop, "stop"), session=runs[0].session) for stop in stops[1:]]
    last = Scripted(study, session=runs[0].session)
    assert [run.finished for run in (*runs, last)] == [False] * 5 + [True]
    assert runs[1].markers[1]["event"] == "extra_break"
    happened = [marker["event"] for marker in last.markers]
    assert happened.index("question") < happened.index("extra_break")
    assert "trial_start" not in happened[: happened.index("extra_break")]
    assert [trial for run in (*runs, last) for trial in run.trials()][:3] == [
        (1, False),
        (1, True),
        (2, True),
    ]
    assert {len(answer.values) for answer in read_answers(last.session)} == {1}
    track = behaviour.matrix_tracks([last.session])
    assert list(track["sentence"].drop_duplicates()) == [1, 2, 3, 4, 5, 6]
    assert list(track["sentence"][-5:]) == [2, 3, 4, 5, 6]
    assert (np.sign(track["snr"].diff()) == np.sign(0.5 - track["score"].shift()))[1:].all()


def test_a_resumed_session_keeps_the_participant_s_volume(tmp_path):
    study = tiny_listening(tmp_path / "study")
    first = Scripted(study, (in_trial(1), "stop"))
    second = Scripted(study, (in_trial(1), "stop"), session=first.session)
    assert first.named("volume")[0]["change"] != 0 and not second.named("volume")
    np.testing.assert_array_equal(first.heard[-SFREQ // 2 :], second.heard[-SFREQ // 2 :])


def test_slow_flips_do_not_stretch_a_trial(study, monkeypatch):
    def slow(card, frame, wait=VirtualCard.wait):
        wait(card, card.position() + SFREQ // 30)

    monkeypatch.setattr(VirtualCard, "wait", slow)
    run = Scripted(study)
    spans = zip(run.named("trial_start"), run.named("trial_end"), strict=True)
    assert [end["time"] - start["time"] for start, end in spans] == pytest.approx([4] * 4)


def test_a_journal_that_cannot_be_written_stops_the_session_with_one_message(study, monkeypatch):
    def full(path, event, append=journal.append):
        if event["step"] >= 2:
            raise OSError(28, "No space left on device")
        append(path, event)

    monkeypatch.setattr(journal, "append", full)
    with pytest.raises(DeviceError, match=r"journal\.jsonl cannot be written: No space.*Make room"):
        Scripted(study)


def test_practice_can_be_repeated_and_leaves_no_marker_or_sound_of_a_trial(study):
    change(study / "study.toml", {"practice.duration": 2})
    at_its_end = {"event": "screen", "step": 1, "picture": "text"}
    ended = {"event": "practice_trial_end"}
    run = Scripted(study, *[(ended, "note")] * 2, (at_its_end, "key backspace"), (ended, "repeat"))
    assert [end["complete"] for end in run.named("practice_trial_end")].count(True) == 5
    assert len(run.named("practice_end")) == 1
    assert run.trials() == [(n, True) for n in (1, 2, 3, 4)]
    assert {marker["trial"] for marker in run.named("position")} == {1, 2, 3, 4}
    over, first = (
        run.named(n)[0]["time"] - run.card.time_of(0) for n in ("practice_end", "trial_start")
    )
    assert not run.heard[round((over - 1.9) * SFREQ) : round(first * SFREQ)].any()


@pytest.mark.parametrize(("stop_at", "n_again"), [("practice_trial_end", 2), ("practice_end", 0)])
def test_a_session_that_broke_off_in_its_practice_has_all_of_it_again(study, stop_at, n_again):
    change(study / "study.toml", {"practice.duration": 2})
    stopped = Scripted(study, ({"event": stop_at}, "stop"))
    run = Scripted(study, session=stopped.session)
    assert len(run.named("practice_trial_end")) == n_again and run.finished


@pytest.mark.slow
def test_nothing_of_a_practice_or_a_training_list_reaches_the_tables(tmp_path):
    matrix = {"sentences": MATRIX[0].as_posix(), "noise": MATRIX[-1].as_posix()}
    settings = {"matrix": matrix | {"count": 6, "training": 5}, "practice.duration": 3}
    run = Scripted(tiny_restaurant(tmp_path / "restaurant", 3, settings, n_conversations=5))
    training, test = (step for step in run.session.record.plan.all_steps if step.kind == "matrix")
    assert len(training.sentences) == 5 and not {*training.sentences} & {*test.sentences}
    assert len(run.named("practice_response")) >= 5 and len(run.named("practice_answer")) == 1
    tracks = behaviour.matrix_tracks([run.session])
    assert tracks["score"].tolist() == [each["score"] for each in run.named("response")]
    assert tracks["threshold"][0] == run.named("threshold")[0]["snr"]
    assert len(behaviour.answers([run.session])) == 8 * 9

    run = Scripted(tiny_listening(tmp_path / "listening", {"practice.duration": 8}))
    assert run.named("practice_solution")
    assert len(behaviour.exercises([run.session])) == len(run.named("solution"))


def meant(order, study, trial):
    steps = load_study(study).plan("01").steps
    (step,) = (n for n, step in enumerate(steps) if getattr(step, "number", None) == trial)
    return Order(order, step=step)


@pytest.mark.parametrize(
    ("order", "confirmed_in", "expected"),
    [("skip", 2, "1 2 3 4"), ("repeat", 2, "1 -2 1 2 3 4"), ("repeat", 3, "1 2 3 4")],
)
def test_an_order_for_trial_1_never_hits_another(study, order, confirmed_in, expected):
    run = Scripted(study, (in_trial(confirmed_in), meant(order, study, 1)))
    assert run.trials() == [(abs(n), n > 0) for n in map(int, expected.split())]
    assert len(run.named("late_order")) == ("-" not in expected)


def test_a_break_waits_for_the_trial_s_questions(tmp_path):
    run = Scripted(tiny_restaurant(tmp_path / "study", 2), (in_trial(1), "break"))
    (extra,) = run.named("extra_break")
    earlier = [answer for answer in run.named("answer") if answer["time"] <= extra["time"]]
    assert [answer["trial"] for answer in earlier] == [1] * 9


def test_escape_silences_within_its_fade(study):
    run = Scripted(study, (in_trial(1), "key escape"), ({"event": "pause"}, "stop", 2))
    pressed = round((run.named("position")[0]["time"] - run.card.time_of(0)) * SFREQ)
    last_sound = np.flatnonzero(run.heard.any(axis=1))[-1]
    assert pressed <= last_sound < pressed + STOP_FADE * SFREQ


def test_where_escape_needs_our_window_the_sound_pauses_without_it(study, monkeypatch):
    monkeypatch.setattr(VirtualCard, "needs_keyboard", True)
    monkeypatch.setattr(SimulatedParticipant, "has_keyboard", lambda self: self._now() < 1005)
    run = Scripted(study, ({"event": "keyboard_lost"}, "stop", 3))
    assert run.trials() == [(1, False)]
    assert 1005 < run.named("pause")[0]["time"] < 1006.1  # the virtual clock ticks in seconds
    assert not run.heard[-2 * SFREQ :].any()
