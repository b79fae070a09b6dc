from collections import Counter

import pytest

from aadlab.protocols.study import load_study
from aadlab.stimuli.codes import tag_code

from tiny_studies import tiny_study

PAPER = {"tags.depths": [0, 50, 70, 90, 100], "session.rest": 5}


@pytest.fixture
def paper(tmp_path):
    return load_study(tiny_study(tmp_path, study=PAPER))


def test_every_participant_gets_the_paper_s_runs(paper):
    for participant in map(str, range(20)):
        plan = paper.plan(participant)
        runs = (["rest", "trial", "trial", "break"] * 5)[:-1]
        assert [step.kind for step in plan.steps] == ["instruction", *runs, "instruction"]
        assert {step.duration for step in plan.steps if step.kind == "rest"} == {5}
        depths = []
        for pair in zip(plan.trials[::2], plan.trials[1::2], strict=True):
            for trial, side, story, shift in zip(
                pair, ("left", "right"), "12", (0, 61), strict=True
            ):
                (source,) = trial.sources
                assert source.loudspeaker == trial.segments[0].target == side
                assert source.sound.recording.file.endswith(f"story-{story}.wav")
                shown = [(screen.picture, screen.onset) for screen in trial.screens]
                assert shown == [(f"arrow-{side}", -1), ("fixation", 0)]
                tag = source.sound.tag
                assert tag is None or tag.code == tag_code(shift)
                depths.append(tag.depth if tag else 0)
                assert trial.condition == f"depth-{depths[-1]:g}"
        assert depths[::2] == depths[1::2]
        assert sorted(depths[::2]) == PAPER["tags.depths"]


@pytest.mark.slow
def test_the_order_is_random_and_fixed_by_the_seed(paper):
    firsts = Counter(paper.plan(str(n)).trials[0].condition for n in range(100))
    assert len(firsts) == 5
    assert max(firsts.values()) < 35
    assert load_study(paper.folder).plan("01") == paper.plan("01")
    # A study that is under way must keep its orders in every release.
    order = [trial.sources[0].sound.tag for trial in paper.plan("01").trials[::2]]
    assert [tag.depth if tag else 0 for tag in order] == [0, 100, 50, 90, 70]


def test_both_stories_can_play_at_once(tmp_path):
    study = load_study(tiny_study(tmp_path, study={"session.simultaneous": True}))
    trials = study.plan("01").trials
    assert [trial.segments[0].target for trial in trials] == ["left", "right"] * 2
    for trial in trials:
        assert [source.loudspeaker for source in trial.sources] == ["left", "right"]
