"""No plan, calibration or volume passes the limit, by a meter that is not aadlab's."""

import datetime
import re
from random import Random
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import soundfile

from aadlab.paradigm.audio.last_stage import LastStage, SoundStopped
from aadlab.paradigm.devices import Experimenter, Order, Watcher
from aadlab.paradigm.preflight import Survey, check_playing, survey, survey_for_resuming
from aadlab.paradigm.runner import run_session
from aadlab.paradigm.sessions import run_live
from aadlab.paradigm.simulation.participant import SimulatedParticipant
from aadlab.paradigm.simulation.virtual import VirtualCard
from aadlab.paradigm.stage import Stage
from aadlab.protocols import Plan, Question, Recording, Screen, Sound, Source, Trial
from aadlab.protocols.errors import no_progress
from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.participant import Participant
from aadlab.protocols.plan import Volume
from aadlab.protocols.session import Equipment, Session, SimulatedListener
from aadlab.protocols.session.creating import store_session
from aadlab.protocols.study import load_study
from aadlab.protocols.study.booth import Booth, Calibration
from aadlab.stimuli.weighting import a_weighted as our_weighting

from level_meter import loudest, powers, speaking_level
from media import babble, real_talkers
from plugin_support import EAR_SWAP, swap_study
from support import aadlab, events, stored
from tiny_studies import change, give_calibration, tiny_listening, tiny_restaurant, tiny_study

SFREQ = 16_000
SIMULATED = {"sound.sample_rate": SFREQ, "sound.device": "simulated"}
RING = {"left": 1, "right": 2, "a": 3, "b": 4, "c": 5, "d": 6}


@pytest.mark.parametrize("sfreq", [16_000, 44_100, 96_000])
def test_the_weighting_has_the_standard_s_table(sfreq):
    table = {31.623: -39.4, 125.89: -16.1, 501.19: -3.2, 1000: 0, 2511.9: 1.3, 6309.6: -0.1}
    for hertz, decibels in (table | ({15_849: -6.6} if sfreq > 40_000 else {})).items():
        tone = np.sin(2 * np.pi * hertz * np.arange(2 * sfreq) / sfreq)
        gain = our_weighting(tone, sfreq)[sfreq:].std() / tone[sfreq:].std()
        assert 20 * np.log10(gain) == pytest.approx(decibels, abs=0.15)


@pytest.fixture(scope="module")
def materials(tmp_path_factory):
    """A study with speech, a hiss, a rumble, a whistle, and speech with a bang in it."""
    folder = tiny_study(tmp_path_factory.mktemp("limit"))
    rng, times = np.random.default_rng(0), np.arange(6 * SFREQ) / SFREQ
    bang = babble(6, seed=5) * np.where(np.abs(times - 4) < 0.2, 5, 1)
    tones = [np.sin(2 * np.pi * hertz * times) for hertz in (90, 3000)]
    for number, sound in enumerate([babble(6), rng.uniform(-1, 1, len(times)), *tones, bang]):
        soundfile.write(folder / "materials" / f"{number}.wav", 0.5 * sound, SFREQ)
    return load_study(folder)


def random_booth(rng):
    facts = {"dbfs": -27, "device": "simulated", "date": datetime.date.today()}
    return Booth(
        sound={"headphones": rng.random() < 0.5, "sample_rate": SFREQ},
        loudspeakers=RING,
        directions={name: rng.uniform(-180, 180) for name in "abcd"},
        levels={"limit": rng.choice([65, 75, 85])},
        calibration={
            name: Calibration(reading=rng.uniform(75, 95), output=output, **facts)
            for name, output in RING.items()
        },
    )


def random_plan(rng, limit):
    def sources():
        names = [f"materials/{rng.randrange(5)}.wav" for _ in range(2)]  # so that some are alike
        level = limit - rng.uniform(0, 25)
        return tuple(
            Source(
                sound=Sound(
                    recording=Recording(
                        file=rng.choice(names), longest_pause=None, silence_threshold=35
                    ),
                    duration=rng.choice([2, 6]),
                    level=-30,
                    weighted=rng.random() < 0.5,
                ),
                loudspeaker=rng.choice(list(RING)),
                target="all",
                level=level - rng.uniform(0, 6),
            )
            for _ in range(rng.randint(1, 6))
        )

    question = Question(name="volume", form="slider", text="", choices=("", ""))
    steps = [Volume(question=question, sources=sources(), step=rng.choice([0.5, 2, 6]), span=60)]
    for number in (1, 2):
        # No 3 s hold two trials, so `check` can foresee them all.
        cue = [Screen(picture="fixation", onset=-3)]
        steps.append(
            Trial(
                number=number, condition="", duration=6, sources=sources(), screens=cue, segments=[]
            )
        )
    return Plan(steps=steps)


class Fidget(SimulatedParticipant):
    """Presses the volume keys at random, and mostly upwards."""

    def _answer(self, question):
        return self._rng.choices(["up", "down"], [5, 1], k=self._rng.randint(0, 60))


def heard(session, booth, seed):
    """All that reached the outputs, and whether the last stage stopped it."""
    outputs = []
    card = VirtualCard(booth, SFREQ, lambda *_: outputs.append(card.output.copy()))
    person = Fidget(SimulatedListener(seed=seed, strength=0), lambda _: None, card.now)
    unrecorded = SimpleNamespace(mark=lambda *_: None, news=list)
    try:
        run_session(Stage(session, booth, card, person, unrecorded, []))
    except SoundStopped:
        return np.vstack([*outputs, card.output]), True
    return np.vstack(outputs), False


def at_the_ears(outputs, booth):
    ears = [["left"], ["right"]] if booth.sound.headphones else [list(booth.loudspeakers)]
    ears = [[name for name in ear if name in booth.loudspeakers] for ear in ears]
    return max(
        loudest(
            outputs[:, [RING[name] - 1 for name in ear]],
            [booth.calibration[name].reading for name in ear],
            SFREQ,
        )
        for ear in ears
        if ear
    )


@pytest.mark.numerical
def test_random_plans_calibrations_and_volume_presses_stay_within_the_limit(materials, tmp_path):
    outcomes = []
    for seed in range(40):
        rng = Random(seed)
        booth = random_booth(rng)
        plan = random_plan(rng, limit := booth.levels.limit)
        found = Survey(booth=booth.using(plan.loudspeakers))
        check_playing(found, materials, plan, no_progress)
        (folder := tmp_path / str(seed)).mkdir()
        equipment = Equipment(sound_card="simulated", sfreq=SFREQ, display="", eeg_stream="")
        session = store_session(
            folder, materials, found.booth, Participant(), plan, equipment, None
        )
        if is_forged := seed % 4 == 0:  # as if a later feature had got the volume wrong
            session.record = session.record.model_copy(update={"headroom": 60})
        outputs, was_stopped = heard(session, found.booth, seed)  # also what `check` refuses
        level = at_the_ears(outputs, found.booth)
        assert level <= limit, seed
        assert not was_stopped or found.problems or is_forged, seed
        outcomes.append((was_stopped, level > limit - 2))
    assert outcomes.count((True, True)) >= 3 and outcomes.count((False, True)) >= 3


@pytest.mark.parametrize("sample", [np.nan, np.inf, 1e30])
def test_samples_that_are_no_sound_stop_it(sample):
    booth = random_booth(Random(1)).using(["left", "right"])
    stage, out = LastStage(booth, "simulated", SFREQ), np.ones((SFREQ, 2), np.float32)
    mixed = np.zeros_like(out)
    mixed[::2] = sample
    stage.render(mixed, out)
    assert not out.any()
    with pytest.raises(SoundStopped):
        stage.raise_if_stopped()


def refusal(study):
    return aadlab("simulate", study, "--participants", 1, status=2).err


def test_six_sources_of_one_target_add_up(tmp_path):
    six = "[Source(sound=sound.model_copy(update={'delay': n / 9}), loudspeaker=ear, target=ear, "
    six += "level=81) for n in range(3 * (ear == 'left'), 3 + 3 * (ear == 'left'))]"
    source = EAR_SWAP.replace(
        "append(Source(sound=sound, loudspeaker=ear, target=ear))", f"extend({six})"
    )
    level = re.search(r"would be ([\d.]+) dB A", refusal(swap_study(tmp_path / "study", source)))
    assert float(level[1]) == pytest.approx(81 + 10 * np.log10(6), abs=1)


def with_jingle(speech, start, excess):
    """A chord of 5 s, that many dB above the speech's RMS."""
    times = np.arange(5 * SFREQ) / SFREQ
    chord = sum(np.sin(2 * np.pi * hertz * times) for hertz in (523, 659, 784, 1047))
    speaking = speech[np.repeat(np.abs(speech).reshape(-1, 160).max(axis=1) > 0.01, 160)]
    chord *= 10 ** (excess / 20) * speaking.std() / chord.std()
    return 0.2 * np.concatenate([speech[: start * SFREQ], chord, speech[start * SFREQ :]])


@pytest.mark.parametrize(("start", "excess"), [(0, 12), (30, 12), (0, 18), (30, 18)])
@pytest.mark.numerical
def test_a_jingle_is_named_and_leaves_the_speech_at_its_level(tmp_path, start, excess):
    study = tiny_listening(tmp_path, {"part3.duration": 0, "sound.span": 24}, SIMULATED)
    speech, story = real_talkers()[0][: 60 * SFREQ], study / "materials" / "story-4.wav"

    def gains():
        """Of the volume's sample and of the story, from their last seconds."""
        opened = load_study(study)
        sounds = [s for s in opened.plan("01").sounds if s.recording.file.endswith("4.wav")]
        original = soundfile.read(story)[0]
        for sound in sounds:
            played = load_sound(opened.sounds.get(sound, SFREQ))[0]
            last = slice(len(played) - 3 * SFREQ, len(played) - SFREQ)
            yield 20 * np.log10(played[last].std() / original[last].std())

    soundfile.write(story, 0.2 * speech, SFREQ, "FLOAT")
    *_, usual = gains()
    assert "louder than" not in aadlab("materials", study).out
    soundfile.write(story, with_jingle(speech, start, excess), SFREQ, "FLOAT")
    sample, whole = gains()
    assert whole == pytest.approx(usual, abs=0.3) and sample == pytest.approx(usual, abs=1)
    fault = re.search(r"from 0:(\d+) to 0:(\d+) is (\d+) dB louder", aadlab("materials", study).out)
    assert list(map(int, fault.groups())) == pytest.approx([start, start + 5, excess], abs=1)
    change(study / "study.toml", {"sound.start": 72})
    named = re.search(r"story-4.wav: the 3 s from \S+ \((\d+) s\)", refusal(study))
    assert start <= int(named[1]) <= start + 2


def test_the_time_of_a_loud_passage_is_that_in_the_file_whose_pauses_are_cut(tmp_path):
    study = tiny_study(tmp_path, study={"sound_level.default": 78}, booth=SIMULATED)
    speech = np.concatenate([babble(10), np.zeros(20 * SFREQ), babble(30, seed=1)])
    soundfile.write(study / "materials" / "story-2.wav", with_jingle(speech, 40, 16), SFREQ)
    change(study / "study.toml", {"stories.right": "materials/story-2.wav#t=5"})
    assert re.search(r"story-2.wav: the 3 s from 0:4[012] ", refusal(study))


def test_each_real_talker_has_the_stated_level_by_a_weighting(tmp_path):
    study, levels = tiny_study(tmp_path, study={"tags.depths": [0]}), []
    for talker in real_talkers():
        soundfile.write(study / "materials" / "story-1.wav", talker[: 20 * SFREQ], SFREQ)
        opened = load_study(study)
        played = load_sound(opened.sounds.get(opened.plan("01").sounds[0], SFREQ))[0]
        levels.append(speaking_level(played, 60, SFREQ))
    assert levels == pytest.approx([60] * 6, abs=0.2)


@pytest.mark.parametrize("plug_in", [False, True])
def test_a_new_study_plays_at_its_level_whatever_the_readings(tmp_path, plug_in):
    study = (
        swap_study(tmp_path / "s")
        if plug_in
        else tiny_study(tmp_path / "s", 5, {"tags.depths": [0]})
    )
    change(study / "booth.toml", SIMULATED | {"simulation.strength": 30})
    give_calibration(study, "simulated", {"left": 70, "right": 84})
    aadlab("simulate", study, "--participants", 1)
    ends = events(study / "sessions" / "sub-sim01" / "ses-01", "trial_end")
    played = [level for end in ends for level in end["levels"].values()]
    assert len(played) >= 2 and played == pytest.approx([60] * len(played), abs=0.3)


def test_a_stored_study_is_asked_for_a_level_and_told_what_it_played_at(tmp_path):
    study = stored(tmp_path, "0.2.0-noise-tagging")
    (asking,) = survey(study, "01", "nothing").lacks["levels"]
    assert "playing at 70 dB A on left and 71 dB A on right" in asking and "[sound_level]" in asking
    with (study / "study.toml").open("a") as settings:
        settings.write("\n[sound_level]\ndefault = 65\n")
    assert not survey(study, "01", "nothing").lacks["levels"]
    assert {source.level for source in load_study(study).plan("01").sources} == {65}


@pytest.mark.numerical
def test_the_report_of_a_stored_session_has_its_levels_as_played(tmp_path):
    study = stored(tmp_path, "0.2.0-noise-tagging")
    aadlab("analyze", study / "sessions" / "sub-sim01", "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "levels.csv")
    session = Session(study / "sessions" / "sub-sim01" / "ses-01")
    for trial, level in zip(session.record.plan.trials, table["mean_db_a"], strict=True):
        (source,) = trial.sources
        sound, sfreq = load_sound(session.sound_file(source.sound))
        reading = {"left": 70, "right": 71}[source.loudspeaker]
        true = 10 * np.log10(powers(sound[:, None], [reading], sfreq).mean())
        assert level == pytest.approx(true, abs=0.1)
    assert "Sound levels, as played" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"device": "another card"}, 'it was taken on "another card"'),
        ({"date": datetime.date.today() - datetime.timedelta(366)}, "holds for a year"),
        ({"date": datetime.date.today() + datetime.timedelta(9)}, "yet to come"),
    ],
)
def test_a_calibration_that_does_not_hold_is_named(tmp_path, jack, facts, words):
    study = give_calibration(tiny_study(tmp_path, booth={"sound.device": "system"}), **facts)
    (refused,) = survey(study, "01", "simulated booth").lacks["calibration"]
    assert words in refused and "Run `aadlab calibrate`" in refused


def test_allow_uncalibrated_is_read_and_allows_nothing(tmp_path):
    study = stored(tmp_path, "0.2.0-listening")
    assert "no calibration of left, right" in survey(study, "01", "nothing").lacks["calibration"][0]


class Stopper(Experimenter, Watcher):
    """Stops a session once a trial has ended."""

    order = None

    def event(self, event):
        if event["event"] == "trial_end":
            self.order = Order("stop")

    def next_order(self):
        order, self.order = self.order, None
        return order


@pytest.mark.numerical
def test_a_resumed_session_goes_by_today_s_calibration_and_limit(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr("aadlab.paradigm.preflight.find_participant_screens", lambda *_: None)
    monkeypatch.setattr("aadlab.paradigm.simulation.participant.READING_TIME", 0)
    quick = {"sound_level.default": 70, "session.rest": 0, "session.cue": 0.1}
    study = tiny_study(tmp_path, 1.5, quick | {"tags.depths": [0]}, SIMULATED)
    give_calibration(study, "simulated", {"left": 70, "right": 70})
    run_live(study, "01", True, stopper := Stopper(), stopper)
    give_calibration(study, "simulated", {"left": 87, "right": 87})
    session = Session(study / "sessions" / "sub-01" / "ses-01")
    change(study / "booth.toml", {"levels.limit": 60})
    assert "the limit in booth.toml is 60" in survey_for_resuming(study, session).problems[0]
    change(study / "booth.toml", {"levels.limit": 75})
    found = survey_for_resuming(study, session)
    assert {found.booth.calibration[ear].reading for ear in ("left", "right")} == {87}
    assert run_live(study, "01", True, Watcher(), resume=True).finished
    last = events(session.folder, "trial_end")[-1]
    assert last["levels"] == {"right": pytest.approx(70, abs=0.3)}


def test_a_session_that_began_without_a_level_keeps_the_one_that_it_had(tmp_path, monkeypatch):
    monkeypatch.setattr("aadlab.paradigm.preflight.find_participant_screens", lambda *_: None)
    study = give_calibration(stored(tmp_path, "0.2.0-noise-tagging"), "simulated", {"left": 87})
    found = survey_for_resuming(study, Session(study / "sessions" / "sub-sim01" / "ses-01"))
    assert {(s.loudspeaker, s.level) for s in found.plan.sources} == {("left", 70), ("right", 71)}


def test_simulate_and_check_judge_only_what_the_study_plays(tmp_path):
    study = tiny_restaurant(tmp_path / "loud", 2, {"sound.front": 80}, SIMULATED)
    aadlab("simulate", study, "--participants", 1)
    study = swap_study(tmp_path / "own", EAR_SWAP.replace("loudspeaker=ear", "loudspeaker='up'"))
    (problem,) = survey(study, "01", "nothing").problems
    assert 'the study plays on "up"' in problem
