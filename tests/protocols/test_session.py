import json
import shutil
from random import Random

import numpy as np
import pytest

from aadlab.protocols.errors import UserError
from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.session import Equipment, Session, create_session, journal
from aadlab.protocols.study import load_booth, load_study

EQUIPMENT = Equipment(sound_card="card", sfreq=44_100, display="screen", eeg_stream="eeg")


def new_session(folder, participant="01"):
    study = load_study(folder)
    return create_session(study, load_booth(folder), study.stand_in(participant), EQUIPMENT, None)


def test_a_second_session_leaves_the_first_alone(study):
    first = new_session(study)
    before = {path: path.read_bytes() for path in first.folder.rglob("*.*")}
    assert new_session(study).folder.name == "ses-02"
    assert {path: path.read_bytes() for path in first.folder.rglob("*.*")} == before


def test_a_session_is_whole_without_its_study(study, tmp_path):
    new_session(study, "01")
    session = new_session(study, "02")
    sound = session.record.plan.sounds[-1]
    prepared = load_study(study).materials.prepare(sound, 44_100)
    moved = session.folder.rename(tmp_path / "elsewhere")
    shutil.rmtree(study)
    stored, sfreq = load_sound(Session(moved).sound_file(sound))
    assert sfreq == 44_100
    np.testing.assert_allclose(stored, prepared, atol=2**-23)


def test_a_damaged_sound_is_noticed_and_not_passed_on(study):
    first = new_session(study, "01")
    sounds = first.record.plan.sounds
    shutil.copyfile(first.sound_file(sounds[0]), first.sound_file(sounds[1]))
    with pytest.raises(UserError, match="damaged"):
        load_sound(first.sound_file(sounds[1]))
    assert len(load_sound(new_session(study, "02").sound_file(sounds[1]))[0]) == 4 * 44_100


def test_ids_that_would_share_a_folder_on_windows_are_refused(study):
    new_session(study, "p1")
    with pytest.raises(UserError, match="capitals"):
        new_session(study, "P1")


@pytest.mark.parametrize(("text", "words"), [('{"format": 99}', "Upgrade"), ("{", "damaged")])
def test_a_record_that_cannot_be_read_says_why(tmp_path, text, words):
    (tmp_path / "session.json").write_text(text)
    with pytest.raises(UserError, match=words):
        Session(tmp_path)


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(tmp_path):
    path = tmp_path / "journal.jsonl"
    written = [{"event": "note", "text": "één\ntwee"}, {"event": "end"}]
    for event in written:
        journal.append(path, event)
    whole = path.read_bytes()
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        kept = [event for event in written if json.dumps(event).encode() in whole[:size]]
        assert journal.read(path) == kept


@pytest.mark.parametrize("seed", range(20))
def test_a_journal_keeps_any_text_through_crashes_in_mid_line(tmp_path, seed):
    rng, path, expected = Random(seed), tmp_path / "journal.jsonl", []
    for step in range(12):
        text = "".join(rng.choices('a"\\\n\r\0é\u2028😀{}', k=rng.randrange(20)))
        journal.append(path, event := {"event": "note", "step": step, "text": text})
        if rng.random() < 0.3:
            path.write_bytes(path.read_bytes()[: -rng.randrange(2, 30)])
        else:
            expected.append(event)
    assert journal.read(path) == expected
