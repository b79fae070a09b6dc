"""The cocktail party's plans: passages, counterbalancing, groups and visits."""

import shutil
from collections import Counter
from itertools import pairwise
from random import Random

import numpy as np
import pytest
import soundfile

from aadlab.protocols import Audiobook, Materials, Participant, Recording, Rest, Sound, Trial
from aadlab.protocols.errors import UserError
from aadlab.protocols.files.names import Excerpt
from aadlab.protocols.session import Equipment, create_session, journal
from aadlab.protocols.session.balance import counted_in, replace_participant
from aadlab.protocols.session.planning import participant_in
from aadlab.protocols.study import load_booth, load_study

from media import encode, sentences
from support import aadlab
from tiny_studies import change, give_consent, tiny_party

STUDY = {"factors.ratio": [-5, 0, 5], "factors.noise": ["none", "babble"], "session.repeats": 5}


@pytest.fixture(scope="module")
def long_party(tmp_path_factory):
    return tiny_party(tmp_path_factory.mktemp("party") / "study", 330, n_voices=4)


def designed(long_party, folder, settings, n_voices=2):
    """With its materials, and their cache, in common."""
    folder.mkdir()
    for name in ("study.toml", "booth.toml", "intake.toml"):
        shutil.copy(long_party / name, folder)
    files = {
        f"voice{n}": long_party / "materials" / f"voice{n}.wav" for n in range(1, n_voices + 1)
    }
    stories = {name: {"file": file.as_posix(), "title": name} for name, file in files.items()}
    change(folder / "study.toml", {"stories": stories} | settings)
    return load_study(folder)


def visits_of(study, name):
    people = (participant_in(study, name, visit=n + 1) for n in range(study.n_visits))
    return [study.plan(each) for each in people]


def excerpts(plans, only_attended=False):
    for trial in (step for plan in plans for step in plan.all_steps if isinstance(step, Trial)):
        attended = [segment.target for segment in trial.segments if trial.number]
        for target in attended if only_attended else trial.talkers:
            yield Excerpt.parse(trial.talkers[target][0].sound.recording.file)


def attended(trial):
    """The voice and the place."""
    source = trial.talkers[trial.segments[0].target][0]
    return Excerpt.parse(source.sound.recording.file).file, source.loudspeaker


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.numerical
def test_in_any_design_stories_go_on_and_nothing_is_heard_twice(long_party, tmp_path, seed):
    rng = Random(seed)
    n_talkers = 1 + seed % 4
    levels = {"noise": ["none", "babble"], "direction": [20, 60], "tag_depth": [0, 70]}
    levels |= {"hearing_gain": ["off", "on"], "task": ["none", "arithmetic"]}
    levels |= {"ratio": [-3, 3], "switch": ["no", "yes"]} if n_talkers > 1 else {}
    settings = {f"factors.{name}": levels[name] for name in rng.sample(sorted(levels), 2)}
    settings |= {"talkers.places": rng.sample(["left", "right", "front-1", -30, 90], n_talkers)}
    settings |= {"session.repeats": rng.randint(1, 3), "session.visits": rng.randint(1, 3)}
    settings |= {"session.practice": rng.choice([0, 3]), "talkers.head_start": rng.choice([0, 0.5])}
    study = designed(long_party, tmp_path / "study", settings, rng.randint(n_talkers, 4))
    plans = visits_of(study, f"{rng.randint(1, 20):02d}")
    for one, other in pairwise(sorted(excerpts(plans))):
        assert one.file != other.file or one.end <= other.start + 0.005
    ends = {}
    for passage in excerpts(plans, only_attended=True):
        assert passage.start == pytest.approx(ends.get(passage.file, 0), abs=0.35)
        ends[passage.file] = passage.end
    for plan in plans:
        assert set(Counter(trial.condition for trial in plan.trials).values()) == {
            settings["session.repeats"]
        }
        assert all(
            len(trial.talkers) == n_talkers and len(trial.factors) == 2 for trial in plan.trials
        )


def test_side_voice_and_order_are_balanced_within_and_across_people(long_party, tmp_path):
    study = designed(long_party, tmp_path / "study", STUDY | {"talkers.places": [-60, 60]})
    plans = [study.plan(f"{number:02d}") for number in range(1, 13)]
    for plan in plans:
        voices, places = zip(*map(attended, plan.trials), strict=True)
        assert [*Counter(voices).values(), *Counter(places).values()] == [15] * 4
        for part in (0, 1):
            pairs = Counter((trial.condition, attended(trial)[part]) for trial in plan.trials)
            assert len(pairs) == 12 and set(pairs.values()) == {2, 3}
        assert sum(one != other for one, other in pairwise(voices)) == 5
    trials = [trial for plan in plans for trial in plan.trials]
    assert set(Counter((t.number, t.condition) for t in trials).values()) == {2}
    assert set(Counter((t.condition, attended(t)[1]) for t in trials).values()) == {30}
    assert set(Counter((t.number, attended(t)[0]) for t in trials).values()) == {6}
    assert np.ptp([*Counter(map(attended, trials)).values()]) <= 0.05 * len(trials)
    order, sides, _ = counted_in(plans)  # also where one condition comes twice in a row
    assert {n for row in order.rows for n in row[1:]} == {2}
    assert {n for row in sides.rows for n in row[1:]} == {30}


def test_each_visit_has_its_own_order_and_a_labelled_rest(long_party, tmp_path):
    settings = STUDY | {"session.visits": 2, "session.rest": 60}
    first, second = visits_of(designed(long_party, tmp_path / "study", settings), "01")
    assert [t.condition for t in first.trials] != [t.condition for t in second.trials]
    assert attended(first.trials[0])[0] != attended(second.trials[0])[0]
    assert Rest(duration=60, label="eyes-open") in second.steps


@pytest.mark.parametrize("ending", ["wav", "mp3", "m4a"])
def test_a_passage_begins_and_ends_in_a_pause_and_has_no_long_one(tmp_path, ending):
    speech = sentences(60)
    name = encode(tmp_path / f"book.{ending}", speech).name
    materials = Materials(tmp_path)
    book = Audiobook(materials, [Recording(file=name, longest_pause=0.5, silence_threshold=35)])
    *_, passage = (book.next_passage(10) for _ in range(4))
    assert 9 <= passage.duration <= 11 < passage.time_in_file(0) / 2
    for time in (passage.time_in_file(0), passage.time_in_file(passage.duration)):
        assert not speech[round((time - 0.05) * 16_000) :][:1600].any()
    sound = Sound(recording=passage.recording, duration=passage.duration, level=-27)
    played = materials.prepare(sound, 16_000)
    assert len(played) == pytest.approx(16_000 * passage.duration, abs=2)
    assert np.diff(np.flatnonzero(np.abs(played) > 0.005)).max() < 0.56 * 16_000
    for second in range(1, 9):  # each moment is where it says
        there = speech[round(materials.time_in_file(sound, second) * 16_000) :][:160]
        assert (there.std() > 0) == (
            played[second * 16_000 :][:160].std() > 0.002
        ) or not there.all()


def test_chapters_follow_each_other_and_the_design_says_what_is_missing(tmp_path):
    study = tiny_party(tmp_path / "study", 20, {"session.repeats": 10})
    soundfile.write(study / "materials" / "voice1.wav", sentences(14), 16_000)
    shown = aadlab("design", study).out
    assert "One visit has 10 trials" in shown
    assert "✓" not in shown.split("voice2")[1]
    assert '"voice2" needs 0:2' in aadlab("plan", study, "--participant", "01", status=2).err
    soundfile.write(study / "materials" / "voice2.wav", sentences(60, 7), 16_000)
    soundfile.write(tmp_path / "voice3.wav", sentences(40, 8), 16_000)
    aadlab("add", study, tmp_path / "voice3.wav", "--voice", "Voice1")
    assert "cuts its stories itself" in aadlab("cut", study, "voice3", "--length", 5, status=2).err
    files = [each.file for each in excerpts([load_study(study).plan("01")], only_attended=True)]
    assert [file[-5] for file in files if file[-5] != "2"] == ["1"] * 3 + ["3"] * 2


def test_a_new_study_shows_its_design_before_it_has_any_speech(tmp_path):
    aadlab("init", tmp_path, "--protocol", "cocktail-party")
    change(tmp_path / "study.toml", STUDY | {"session.visits": 2})
    shown = " ".join(aadlab("design", tmp_path).out.split())
    assert "Each of the 2 visits has 30 trials. About 59 min" in shown
    assert "-5 babble 5 5:00" in shown and "talker 2 61:00 min 0:00 min 61:00 min" in shown


@pytest.mark.numerical
def test_the_sample_has_enough_speech_and_a_question_on_each_passage(tmp_path):
    aadlab("init", tmp_path, "--protocol", "cocktail-party", "--sample")
    plan = load_study(tmp_path).plan("01")
    assert plan.loudspeakers == {"left", "right"} and len(plan.trials) == 8


def test_each_question_follows_its_own_passage(tmp_path):
    study = tiny_party(tmp_path, study={"questions.per_trial": 1, "factors.switch": ["no", "yes"]})
    table, header = study / "materials" / "questions.csv", "material,question,right,wrong 1,time\n"
    table.write_text(header + "voice1,When?,yes,no,\n")
    assert "say when the recording gives" in aadlab("check", study, status=2).err
    table.write_text(header + "voice1,When?,yes,no,1\n")
    assert '"voice2" needs from 0:00 to 0:0' in aadlab("check", study, status=2).err
    table.write_text(
        header + "".join(f"voice{v},{v} {t},yes,no,{t}\n" for v in "12" for t in range(39))
    )
    loaded = load_study(study)
    for trial, asked in pairwise(loaded.plan("01").steps):
        if isinstance(trial, Trial):
            voice, time = asked.questions[0].text.split()
            ends = [*(segment.onset for segment in trial.segments[1:]), trial.duration]
            heard = [
                (trial.talkers[s.target][0].sound, s.onset, e)
                for s, e in zip(trial.segments, ends, strict=True)
            ]
            sound, *span = next(each for each in heard if f"voice{voice}" in each[0].recording.file)
            start, end = (loaded.materials.time_in_file(sound, second) for second in span)
            assert start <= float(time) < end


def begun(study, name, n_steps=None):
    """A person's next session, as far as that step or else to its end."""
    equipment = Equipment(sound_card="", sfreq=8000, display="", eeg_stream="")
    session = create_session(
        study, load_booth(study.folder), participant_in(study, name), equipment, None
    )
    last = {"event": "step", "step": n_steps}
    if n_steps is None:
        last = {
            "event": "session_end",
            "step": len(session.record.plan.steps),
            "outcome": "finished",
        }
    journal.append(session.journal, last)
    return session.record


def test_a_session_that_is_begun_anew_repeats_nothing_and_visits_count_on(tmp_path):
    study = load_study(tiny_party(tmp_path, 60, {"session.visits": 2}))
    stopped, first = begun(study, "01", n_steps=2), begun(study, "01")
    change(tmp_path / "study.toml", {"session.duration": 5})
    second = begun(study := load_study(tmp_path), "01")
    assert [record.visit for record in (stopped, first, second)] == [1, 1, 2]
    heard = [*list(excerpts([stopped.plan]))[:2], *excerpts([first.plan, second.plan])]
    for one, other in pairwise(sorted(heard)):
        assert one.file != other.file or one.end <= other.start + 0.005
    with pytest.raises(UserError, match="has finished visit 2, which is the last"):
        participant_in(study, "01")
    assert participant_in(study, "01", simulated=True).visit == 1
    assert (
        "has no visit 3"
        in aadlab("plan", tmp_path, "--participant", "01", "--visit", 3, status=2).err
    )


def test_each_group_fills_its_own_rows(tmp_path):
    change(tiny_party(tmp_path, 20) / "intake.toml", {"groups": {"young": {}, "old": {}}})
    study = load_study(tmp_path)
    for name, group in {"01": "old", "02": "old", "03": "young", "04": "old"}.items():
        give_consent(tmp_path, name, group=group)
        assert begun(study, name).group == group
    replace_participant(study, "02", "05")
    give_consent(tmp_path, "06", group="young")
    people = [participant_in(study, f"0{number}") for number in range(1, 7)]
    assert [each.row for each in people] == [1, 2, 1, 3, 2, 2]
    assert "old" not in (tmp_path / "counterbalancing.json").read_text()
    simulated = [participant_in(study, f"sim0{number}", simulated=True) for number in (1, 2, 3)]
    assert [(each.group, each.row) for each in simulated] == [
        ("young", 1),
        ("old", 1),
        ("young", 2),
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"factors.ratio": [0, 0]}, "name each level once"),
        ({"factors.noise": []}, "give it a level"),
        ({"factors.noise": ["Recording"]}, "there is no file"),
        ({"factors.task": ["reading"]}, "there is no text"),
        ({"talkers.places": ["left"], "factors.switch": ["yes"]}, "needs a second talker"),
        ({"talkers.places": ["both", "both"]}, "two talkers are in one place"),
        ({"talkers.places": [-60, 60]}, "plays from -60° and 60°, which needs earphones"),
        ({"factors.hearing_gain": ["on"]}, "has a hearing gain, which needs earphones"),
        ({"session.repeats": 200, "factors.ratio": [0, 1, 2]}, "600 trials, and the limit is 500"),
        (
            {"factors.task": ["arithmetic"], "participant_screen.answer_by": "buttons"},
            "cannot answer a subtraction",
        ),
    ],
)
def test_a_design_that_cannot_run_is_refused_with_its_remedy(tmp_path, settings, message):
    study = tiny_party(tmp_path, 25, settings)
    assert message in aadlab("simulate", study, "--participants", 1, status=2).err


def test_a_hearing_gain_needs_the_whole_audiogram(tmp_path):
    study = load_study(tiny_party(tmp_path, 20, {"factors.hearing_gain": ["on"]}))
    assert study.plan(Participant()).sources[0].amplified_for
    give_consent(tmp_path, left_1000="40")
    with pytest.raises(UserError, match="participant 01 has no whole one"):
        study.plan(participant_in(study, "01"))
