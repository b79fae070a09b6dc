import json
from collections import Counter
from itertools import groupby

import pytest

from aadlab.protocols import phrases
from aadlab.protocols.errors import UserError
from aadlab.protocols.plugins.loading import load_protocol
from aadlab.protocols.plugins.names import protocol_names
from aadlab.protocols.study import load_study

from support import aadlab
from tiny_studies import change, tiny_restaurant


def default_phrases(protocol, language):
    return phrases.default_phrases(load_protocol(protocol).settings.default_texts, language)


def plans(folder, n=40):
    study = load_study(folder)
    return [study.plan(str(participant)) for participant in range(n)]


def cast(trial):
    return {source.target: source.sound.recording.file for source in trial.sources}


@pytest.mark.numerical
def test_the_full_sample_is_the_paper_s_session(tmp_path):
    aadlab("init", tmp_path, "--protocol", "restaurant", "--sample", "--full-length")
    change(tmp_path / "study.toml", {"seed": 1})
    steps = json.loads(aadlab("plan", tmp_path, "--participant", "7", "--json").out)["steps"]
    order = "".join(step["kind"][0] for step in steps if step["kind"] != "instruction")
    assert order == "pmp" + "tq" * 3 + "b" + "tq" * 3 + "b" + "tq" * 2
    for trial in (step for step in steps if step["kind"] == "trial"):
        onsets = [segment["onset"] for segment in trial["segments"]]
        assert (trial["duration"], onsets) == (
            600,
            [0, 300] if trial["condition"] == "switch" else [0],
        )
        for source in trial["sources"]:
            assert source["level"] == (60 if source["target"] == "front" else 54.5)
            assert source["target"] in source["loudspeaker"]
    for step in (step for step in steps if step["kind"] == "questions"):
        forms = [question["form"] for question in step["questions"]]
        assert forms == ["choice"] * 2 + ["rating"] * 6 + ["text"]


@pytest.mark.numerical
def test_every_participant_gets_the_eight_trials_in_blocks(tmp_path):
    orders, switches = set(), set()
    for plan in plans(tiny_restaurant(tmp_path), 200):
        blocks = [(name, list(run)) for name, run in groupby(plan.trials, lambda t: t.condition)]
        orders.add(tuple(name for name, _ in blocks))
        assert len(blocks) == 4
        cues = {
            name: sorted(sorted(s.target for s in t.segments) for t in run) for name, run in blocks
        }
        assert cues.pop("sustained") == [["front"], ["left"], ["right"]]
        assert cues.pop("switch") == [["front", "left"], ["front", "right"], ["left", "right"]]
        assert all(cue in ([["left"]], [["right"]]) for cue in cues.values())
        for trial in plan.trials:
            n = {"two-speakers": (2, 2), "two-conversations": (4, 2)}.get(trial.condition, (6, 3))
            assert (len({s.loudspeaker for s in trial.sources}), len({*cast(trial).values()})) == n
            switches.add(tuple(segment.target for segment in trial.segments))
            for screen, segment in zip(trial.screens, trial.segments, strict=True):
                assert [pane.place for pane in screen.panes if pane.attend] == [segment.target]
                assert all(segment.target in loudspeaker for loudspeaker in screen.attend)
    assert len(orders) == 24
    assert len(switches) == 3 + 6


@pytest.mark.parametrize(("reuse", "needed"), [("never", 20), ("ignored", 12)])
@pytest.mark.numerical
def test_material_is_repeated_no_more_than_allowed(tmp_path, reuse, needed):
    tiny_restaurant(tmp_path / "a", 2, {"session.reuse": reuse}, n_conversations=needed)
    for plan in plans(tmp_path / "a"):
        heard = Counter()
        for trial in plan.trials:
            assert not any(heard[cast(trial)[segment.target]] for segment in trial.segments)
            heard.update(cast(trial).values())
        assert (max(heard.values()) == 1) == (reuse == "never")
    tiny_restaurant(tmp_path / "b", 2, {"session.reuse": reuse}, n_conversations=needed - 1)
    message = aadlab("check", tmp_path / "b", status=2).err
    assert f"too little material. A session needs {needed} conversations" in message


@pytest.mark.slow
def test_questions_are_about_what_was_attended_and_when(tmp_path):
    table = tiny_restaurant(tmp_path) / "materials" / "questions.csv"
    names = ["story1", "story2", "talk1", "talk2", "talk3"]
    rows = [
        f"{name.upper()};{name} {t};yes;no;{t}\n" for name in names for t in ("0,5", "0:03", "9")
    ]
    table.write_text("Material;Question;Right;Wrong_1;Time\n" + "".join(rows))
    right_at = set()
    for plan in plans(tmp_path):
        for step in (step for step in plan.steps if step.kind == "questions"):
            trial = plan.trials[step.trial - 1]
            about = [cast(trial)[segment.target][10:-4] for segment in trial.segments]
            texts = [question.text for question in step.questions[:2]]
            expected = [f"{about[0]} 0,5", f"{about[-1]} 0:03"]
            assert (texts if trial.condition == "switch" else sorted(texts)) == expected
            right_at.add(step.questions[0].choices.index(step.questions[0].answer))
    assert right_at == {0, 1}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("talk1,On talk1: 1", "tlak1,On", 'row 6, column "material".*Did you mean "talk1"'),
        ("talk1: 1?,yes,no", "talk1: 1?,yes,Yes", 'row 6, column "wrong 1".*a choice already'),
        ("talk1: 1?,yes", "talk1: 1?,", 'row 6, column "right".*empty'),
        ("talk1: 1?", "talk1, and more?", "row 6: there are more cells"),
        ("talk1,On talk1: 1", "talk2,On", '1 of the 2 questions that "talk1" needs'),
    ],
)
def test_a_faulty_question_is_placed(tmp_path, old, new, words):
    table = tiny_restaurant(tmp_path) / "materials" / "questions.csv"
    table.write_text(table.read_text().replace(old, new))
    with pytest.raises(UserError, match=rf"questions\.csv.*{words}"):
        plans(tmp_path, 1)


def test_a_misspelt_setting_of_a_conversation_is_explained(tmp_path):
    tiny_restaurant(tmp_path, study={"conversations.talk2.vidoe": "a.mp4"})
    with pytest.raises(UserError, match=r'line \d+.*talk2\.vidoe.*Did you mean "video"'):
        load_study(tmp_path)


@pytest.mark.parametrize("protocol", protocol_names())
def test_dutch_has_every_phrase_and_every_gap(protocol):
    english, dutch = (default_phrases(protocol, language) for language in ("en", "nl"))
    assert list(dutch) == list(english)
    for name, phrase in english.items():
        assert dutch[name] != phrase
        assert phrases._GAP.findall(dutch[name]) == phrases._GAP.findall(phrase)


def test_a_study_can_be_translated_whole(tmp_path):
    tiny_restaurant(tmp_path, study={"language": "de", "text.welcome": "¤", "practice.duration": 3})
    with pytest.raises(UserError, match=r'"de" does not ship.*: attend, '):
        load_study(tmp_path)
    change(
        tmp_path / "study.toml", {"text": dict.fromkeys(default_phrases("restaurant", "en"), "¤")}
    )
    (plan,) = plans(tmp_path, 1)
    shown = [getattr(step, part, "") for step in plan.all_steps for part in ("text", "prompt")]
    for question in (q for step in plan.steps for q in getattr(step, "questions", ())):
        shown.append(question.hint)
        if question.form != "choice":
            shown += [question.text, *question.choices]
    assert set("".join(shown)) == {"¤", "\n"}


def test_a_translation_from_before_there_was_practice_stays_whole(tmp_path):
    older = [name for name in default_phrases("restaurant", "en") if "practice" not in name]
    tiny_restaurant(tmp_path, study={"language": "de", "text": dict.fromkeys(older, "¤")})
    assert len(plans(tmp_path, 1)[0].trials) == 8
    change(tmp_path / "study.toml", {"practice.duration": 3})
    with pytest.raises(UserError, match=r"\[text\]: translate practice_task, "):
        plans(tmp_path, 1)


def test_a_gap_that_cannot_be_filled_is_refused(tmp_path):
    tiny_restaurant(tmp_path, study={"text.pause": "{klaar} van {total}"})
    with pytest.raises(UserError, match=r"pause has \{klaar\}, but \{done\} and \{total\}"):
        load_study(tmp_path)
