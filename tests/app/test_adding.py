"""`aadlab add`, and what can be done to a recording afterwards."""

import numpy as np
import openpyxl
import pytest
import soundfile

from aadlab.app.materials import documents, draft
from aadlab.app.materials.inventory import take_inventory
from aadlab.protocols.study import create_study, load_study
from aadlab.stimuli.samples import MATRIX

from conversations import talkers
from media import PICTURE, babble, dialogue, encode, ffmpeg
from plugin_support import EAR_SWAP
from support import aadlab, shared
from tiny_studies import change, tiny_listening, tiny_restaurant


def speech(seconds, seed=0):
    """With a pause in every second."""
    audio = babble(seconds, seed=seed)
    return audio * (np.arange(len(audio)) % 16_000 < 11_000)


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


def new(tmp_path, protocol):
    create_study(tmp_path / "study", protocol)
    return tmp_path / "study"


def contents(folder):
    return {p.name: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.iterdir()}


def test_the_first_two_become_left_and_right_and_bad_files_stop_nothing(tmp_path, inbox):
    study = new(tmp_path, "noise-tagging")
    for seed, name in enumerate(["part 2.m4a", "part 10.mp4", "part 11.wav"]):
        encode(inbox / name, speech(3, seed))
    (inbox / "part 1.mp3").write_text("not sound")
    (inbox / "list.m3u").write_text("part 11.wav")
    (inbox / ".DS_Store").write_text("")
    soundfile.write(inbox / "mute.wav", np.zeros(32_000), 16_000)
    before = contents(inbox)
    done = aadlab("add", study, inbox, inbox / "absent.wav", status=2)
    for words in ("1.mp3 cannot be read", "m3u is a playlist", "mute.wav is silent", "is missing"):
        assert words in done.err
    assert done.err.startswith("aadlab: 4 problems")
    assert "part 11.wav: copied, and not used" in done.out
    stories = load_study(study).settings.stories
    assert (stories.left, stories.right) == ("materials/part 2.m4a", "materials/part 10.mp4")
    assert sorted(contents(study / "materials")) == ["part 10.mp4", "part 11.wav", "part 2.m4a"]
    assert contents(inbox) == before
    assert "# The modulation depths. Each gets one run." in (study / "study.toml").read_text(
        "utf-8"
    )


def test_a_file_is_never_stored_twice_or_overwritten(tmp_path, inbox):
    study = new(tmp_path, "noise-tagging")
    soundfile.write(inbox / "a.wav", speech(3), 16_000)
    aadlab("add", study, inbox)
    assert "a duplicate" in aadlab("add", study, inbox).out
    (inbox / "a.wav").unlink()
    soundfile.write(inbox / "A.wav", speech(3, seed=1), 16_000)
    aadlab("add", study, inbox)
    assert load_study(study).settings.stories.right == "materials/A-2.wav"
    aadlab("add", study, inbox, "--as", "Left story")
    stories = load_study(study).settings.stories
    assert (stories.left, stories.right) == ("materials/A-2.wav", "materials/a.wav")


def test_a_lab_s_paradigm_gets_its_files_in_the_order_of_its_settings(tmp_path, inbox):
    (tmp_path / "ear_swap.py").write_text(EAR_SWAP, encoding="utf-8")
    study = new(tmp_path, str(tmp_path / "ear_swap.py"))
    for seed, name in enumerate("ab"):
        soundfile.write(inbox / f"{name}.wav", speech(2, seed), 16_000)
    aadlab("add", study, inbox)
    files = [source.sound.recording.file for source in load_study(study).plan("1").sources[:2]]
    assert files == ["materials/a.wav", "materials/b.wav"]


@pytest.mark.slow
def test_the_restaurant_tells_stories_from_conversations_and_says_how_each_plays(tmp_path, inbox):
    study, pair = new(tmp_path, "restaurant"), dialogue(6, seed=5)
    for seed, name in enumerate(["episode-1.wav", "episode-2.wav", "Één spoor.mp4"]):
        encode(inbox / name, np.column_stack([speech(6, seed)] * 2))
    encode(inbox / "apart.flac", dialogue(6))
    encode(inbox / "market_anna.wav", pair[:, 0])
    encode(inbox / "market_ben.wav", pair[:, 1])
    ffmpeg(*PICTURE, "-t", 6, inbox / "market.mp4")
    out = aadlab("add", study, inbox).out
    assert 'conversation "één-spoor", from one loudspeaker, and its video' in out
    assert 'conversation "apart", with a track for each talker' in out
    assert "20 more; too short: apart" in out
    settings = load_study(study).settings
    assert list(settings.stories) == ["episode-1", "episode-2"]
    market = settings.conversations["market"]
    assert market.talkers == ("materials/market_anna.wav", "materials/market_ben.wav")
    assert market.video == "materials/market.mp4"
    short = {"duration": 5, "switch_at": 2, "reuse": "any"}
    change(study / "study.toml", {"session": short, "questions.per_trial": 0})
    assert not any(need.missing for need in take_inventory(load_study(study)).needs)
    assert len(load_study(study).plan("01").trials[-1].sources) in (2, 3, 4, 5)
    assert [len(settings.tracks(name)) for name in ("apart", "market", "één-spoor")] == [2, 2, 1]


CLEAN = speech(8)


@pytest.mark.parametrize(
    ("audio", "fault"),
    [
        (CLEAN, None),
        (np.column_stack([CLEAN, 0.7 * CLEAN]), None),
        (CLEAN / np.abs(CLEAN).max(), None),
        ((40 * CLEAN).clip(-1, 1), "clipping"),
        (0.3 * (40 * CLEAN).clip(-1, 1), "clipping"),
        (np.column_stack([0 * CLEAN, CLEAN]), "left channel is silent"),
        (np.column_stack([CLEAN, -0.6 * CLEAN]), "opposite phase"),
        (CLEAN + np.random.default_rng(0).normal(0, 0.004, len(CLEAN)), "high noise floor"),
        (CLEAN + np.random.default_rng(0).normal(0, 0.03, len(CLEAN)), "high noise floor"),
    ],
)
def test_each_fault_is_named_and_no_other(tmp_path, inbox, audio, fault):
    study = new(tmp_path, "noise-tagging")
    soundfile.write(inbox / "a.wav", audio, 16_000)
    aadlab("add", study, inbox)
    (listed,) = take_inventory(load_study(study)).recordings
    assert [fault in each for each in listed.faults] == ([True] if fault else [])
    assert listed.description.seconds == 8


def test_channels_that_cancel_are_not_used(tmp_path, inbox):
    soundfile.write(inbox / "a.wav", np.column_stack([CLEAN, -CLEAN]), 16_000)
    assert "opposite phase" in aadlab("add", new(tmp_path, "listening"), inbox, status=2).err


def test_the_same_speech_in_another_format_is_a_duplicate_and_other_speech_is_not(tmp_path, inbox):
    voice = talkers(shared("speech"))["3080"]
    encode(inbox / "a.wav", voice[:160_000])
    encode(inbox / "b.mp3", 0.5 * voice[:160_000], 16_000, "-write_xing", 0)
    encode(inbox / "c.wav", voice[160_000:320_000])
    out = aadlab("add", new(tmp_path, "noise-tagging"), inbox).out
    assert out.count("a duplicate") == 1
    assert 'right-story: a duplicate of "left-story"' in out


def test_trimming_plays_that_part_and_keeps_picture_and_questions_in_step(tmp_path):
    study = tiny_restaurant(tmp_path / "study", 4)
    whole = babble(12, seed=9)
    encode(study / "materials" / "long.mp4", whole)
    story = {"file": "materials/long.mp4", "video": "materials/long.mp4"}
    change(study / "study.toml", {"stories.story1": story})
    table = study / "materials" / "questions.csv"
    rows = [line + "," for line in table.read_text().splitlines()[3:]]
    rows += [f"story1,At {time}?,yes,no,maybe,{time}" for time in (1, 6, 8, 11)]
    table.write_text("\n".join(["material,question,right,wrong 1,wrong 2,time", *rows]))
    assert "0:05 to 0:10" in aadlab("trim", study, "long.mp4", "--start", 5, "--end", 10).out
    opened = load_study(study)
    plan = opened.plan("01")
    sound = next(each for each in plan.sounds if "long" in each.recording.file)
    played = opened.materials.prepare(sound, 16_000)
    assert np.corrcoef(played, whole[80_000:144_000])[0, 1] > 0.9
    assert {pane.video for pane in plan.panes} == {None, "materials/long.mp4#t=5,10"}
    steps = (step for n in range(8) for step in opened.plan(str(n)).steps)
    asked = {q.text for step in steps for q in getattr(step, "questions", ()) if "At" in q.text}
    assert asked == {"At 6?", "At 8?"}
    aadlab("trim", study, "story1")
    assert load_study(study).settings.stories["story1"].video == "materials/long.mp4"
    assert "Keep at least" in aadlab("trim", study, "story1", "--start", 30, status=2).err


def test_a_long_recording_is_cut_in_its_pauses_into_the_open_places(tmp_path, inbox):
    study = new(tmp_path, "listening")
    voice = talkers(shared("speech"))["1998"]  # whose pauses lie in noise
    soundfile.write(inbox / "book.flac", voice, 16_000)
    aadlab("add", study, inbox)
    assert "no open place: 1" in aadlab("cut", study, "book", "--length", 12).out
    entries = [each.entry for each in take_inventory(load_study(study)).recordings]
    assert [entry.topic for entry in entries] == ["part1", "part2a", "part2b", "part3"]
    assert [e.excerpt.start for e in entries] == [0, *(e.excerpt.end for e in entries[:-1])]
    for _, start, end in (entry.excerpt for entry in entries):
        assert 12 <= end - start <= 15
        assert voice[round(16_000 * end) - 800 :][:1600].std() < 0.25 * voice.std()


def test_a_matrix_list_brings_its_recordings_along(tmp_path, inbox):
    study = tiny_restaurant(tmp_path / "study", 2)
    rows = MATRIX[0].read_text().splitlines()[:6]
    (inbox / "list.csv").write_text("\n".join(rows))
    for file in [*MATRIX[1:6], MATRIX[-1]]:
        (inbox / file.name).write_bytes(file.read_bytes())
    aadlab("add", study, inbox)
    change(study / "study.toml", {"matrix.count": 5})
    opened = load_study(study)
    assert len(opened.settings.conversations) == 3
    test = opened.plan("01").steps[1]
    assert test.noise.sound.recording.file == "materials/matrix-noise.ogg"
    assert {" ".join(s.words) for s in test.sentences} == {row.split(",")[1] for row in rows[1:]}


def test_editing_questions_leaves_a_spreadsheet_alone_and_keeps_text_as_text(tmp_path):
    study = tiny_listening(tmp_path)
    own = study / "materials" / "questions.csv"
    own.write_text(own.read_text().replace("time", "time,Source").replace("no,1", "no,1,p. 4"))
    before, rows = own.read_bytes(), documents.read_rows_of(load_study(study), "questions")
    rows[0] |= {"question": "=1+1 <b>שאלה</b>", "right": "007", "wrong 1": "-5"}
    for _ in range(2):
        name = documents.save_rows(load_study(study), "questions", rows)
        assert name == "materials/questions.xlsx"
    assert own.read_bytes() == before
    assert documents.read_rows_of(load_study(study), "questions")[0] == rows[0]
    (first,) = next(
        s for s in load_study(study).plan("01").steps if s.kind == "questions"
    ).questions
    assert (first.text, sorted(first.choices)) == ("=1+1 <b>שאלה</b>", ["-5", "007"])
    book = openpyxl.load_workbook(study / name)
    assert book.active["B2"].data_type == "s"
    book.properties.lastModifiedBy = "a spreadsheet"
    book.save(study / name)
    assert documents.save_rows(load_study(study), "questions", rows) == "materials/questions-2.xlsx"


def test_many_recordings_are_entered_with_one_saving_and_a_copy_only_once(
    tmp_path, inbox, monkeypatch
):
    study, savings = new(tmp_path, "restaurant"), []
    names = ["first", "market", "second", "third"]  # three are the template's examples too
    for seed, name in enumerate(names):
        soundfile.write(inbox / f"{name}.wav", speech(2, seed), 16_000)
    (inbox / "zz.wav").write_bytes((inbox / "market.wav").read_bytes())
    save = draft.save
    monkeypatch.setattr(draft, "save", lambda *given: savings.append(save(*given)))
    aadlab("add", study, inbox, "--as", "conversation")
    conversations = load_study(study).settings.conversations
    assert {name: each.file for name, each in conversations.items()} == {
        name: f"materials/{name}.wav" for name in names
    }
    assert len(savings) == 1


def test_a_second_talker_that_is_added_again_stops_no_other_file(tmp_path, inbox):
    study = new(tmp_path, "restaurant")
    for talker, track in enumerate(dialogue(8).T, start=1):
        soundfile.write(inbox / f"market-{talker}.wav", track, 16_000)
    aadlab("add", study, inbox)
    soundfile.write(inbox / "story.wav", speech(2), 16_000)
    done = aadlab("add", study, inbox / "market-2.wav", inbox / "story.wav")
    assert 'market-2.wav: a duplicate of "market"' in done.out
    assert list(load_study(study).settings.stories) == ["story"]


def test_settings_that_cannot_be_saved_are_named_beside_the_bad_files(tmp_path, inbox, monkeypatch):
    study = new(tmp_path, "noise-tagging")
    soundfile.write(inbox / "story.wav", speech(2), 16_000)
    (inbox / "broken.mp3").write_text("not sound")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(draft, "save_settings", full_disk)
    done = aadlab("add", study, inbox, status=2)
    assert "study.toml cannot be saved: No space" in done.err and "broken.mp3" in done.err
    assert "copied, but not used" in done.out and "story.wav: left story" not in done.out
