import json
from random import Random

import pytest

from aadlab.protocols.errors import UserError
from aadlab.protocols.study import load_study
from aadlab.protocols.tasks.reading import COLUMNS, LINES, paginate, read_pages

from media import numbered_video
from support import aadlab
from tiny_studies import change, tiny_listening


def exercises(plan):
    tasks = [screen.task for trial in plan.trials for screen in trial.screens if screen.task]
    return [pair for task in tasks if task.kind == "arithmetic" for pair in task.exercises]


def test_the_full_sample_is_the_paper_s_session(tmp_path):
    aadlab("init", tmp_path, "--protocol", "listening", "--sample", "--full-length")
    change(tmp_path / "study.toml", {"seed": 1})
    steps = json.loads(aadlab("plan", tmp_path, "--participant", "1", "--json").out)["steps"]
    assert "".join(step["kind"][0] for step in steps) == "ivp" + "itqb" * 3 + "itqi"
    first, *middle, last = [step for step in steps if step["kind"] == "trial"]
    assert first["duration"] == 1200
    assert first["segments"] == [{"onset": 0, "condition": "listening", "target": "story"}]
    assert last["segments"] == [{"onset": 0, "condition": "reading", "target": None}]
    for trial in middle:
        segments = trial["segments"]
        assert {segment["condition"] for segment in segments[::2]} == {"listening"}
        for block, after in zip(segments[1::2], segments[2::2], strict=True):
            assert after["onset"] - block["onset"] == 60
            assert block["target"] == {"arithmetic": None, "question": "story"}[block["condition"]]


def test_exercises_follow_from_the_seed_and_need_a_borrow(tmp_path):
    study = load_study(tiny_listening(tmp_path))
    first = exercises(study.plan("a"))
    assert exercises(load_study(tmp_path).plan("a")) == first != exercises(study.plan("b"))
    for a, b in first:
        assert 1000 <= a <= 1999 and 101 <= b <= 999
        assert any(a % 10**place < b % 10**place for place in (1, 2, 3))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "Two?,yes,no,9",
            "Two?,yes,no,9\npart2a,X?,a,b,0:03",
            "row 4.*arithmetic block from 2 to 8 s",
        ),
        ("Two?,yes,no,9", "Two?,yes,no,1", "part2a promises a question on 8 to 14 s"),
        ("One?,yes,no,1", "One?,yes,no,", 'row 2, column "time": say when'),
        ("One?,yes,no,1", "One?,yes,no,100", "row 2.*ends at 2 s"),
        ("Four?,yes,no,", "Four?,yes,no,3", "row 5.*the story is ignored"),
        ("part3,Four?,yes,no,", "", "no question for part3"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(tmp_path, old, new, words):
    table = tiny_listening(tmp_path) / "materials" / "questions.csv"
    table.write_text(table.read_text().replace(old, new))
    with pytest.raises(UserError, match=words) as caught:
        load_study(tmp_path).plan("1")
    assert str(caught.value) in aadlab("simulate", tmp_path, "--participants", 1, status=2).err


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"part2a.arithmetic": [3]}, "blocks at 3 and 8 s overlap"),
        ({"part2b.question": [9]}, r"\[part2b\]: the block at 9 s would outlast"),
        ({"part1.duration": 1200}, r"\[part1\].*lasts 2 s"),
        ({"movie.story": "materials/story-4.wav"}, "both a story and a video"),
        ({"arithmetic.subtrahends": [1, 1500]}, "no subtrahend above a minuend"),
    ],
)
def test_a_schedule_that_cannot_be_played_is_refused(tmp_path, changes, words):
    with pytest.raises(UserError, match=words):
        load_study(tiny_listening(tmp_path, changes)).plan("1")


@pytest.mark.slow
def test_paper_and_a_movie_replace_the_pages_and_add_a_part(tmp_path):
    numbered_video(tiny_listening(tmp_path) / "materials" / "film.mp4", 8)
    movie = {"movie.story": "materials/story-4.wav", "movie.video": "materials/film.mp4"}
    change(tmp_path / "study.toml", movie | {"part3.text": ""})
    *_, reading, film = load_study(tmp_path).plan("1").trials
    assert (reading.screens[-1].text, reading.screens[-1].task) == ("Read the printed text.", None)
    assert (film.segments[0].target, film.screens[-1].panes[0].attend) == (None, None)
    aadlab("simulate", tmp_path, "--participants", 1)


@pytest.mark.parametrize("seed", range(20))
def test_pages_hold_every_word_once_and_fit(seed):
    rng = Random(seed)
    words = ["é" * rng.randint(1, 20) + rng.choice(["", "-x"]) for _ in range(rng.randint(1, 900))]
    pages = paginate(
        "".join(word + rng.choice([" "] * 20 + ["\n", "\n \n", "\t"]) for word in words)
    )
    assert " ".join(pages).split() == words
    for page in pages:
        assert 0 < len(page.split("\n")) <= LINES
        assert max(map(len, page.split("\n"))) <= COLUMNS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_text_reads_alike_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a.txt").write_bytes("Het café\r\nwas dicht.\r\n\r\nEinde".encode(encoding))
    assert read_pages(tmp_path / "a.txt") == ("Het café was dicht.\n\nEinde",)
