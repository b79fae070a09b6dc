"""Hebrew, Arabic, Hindi and Chinese, on the participant's screen."""

import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from aadlab.paradigm.display.typesetting import Block, letters_without_a_font, typeset
from aadlab.protocols.tasks.reading import paginate

from processes import RIGS
from support import aadlab
from tiny_studies import change, tiny_restaurant

SCRIPTS = {
    "latin": "Listen to the story, and sit still. ",
    "hebrew": "הקשיבו לסיפור ושבו בשקט. ",
    "arabic": "استمع إلى القصة واجلس بهدوء. ",
    "hindi": "कहानी सुनिए और स्थिर बैठिए। ",
    "chinese": "请听故事、保持不动。",
}
LINE = Block(40, 900, 200, "start")
UNASSIGNED = "\U0010fffd"
with_our_fonts = pytest.mark.skipif(sys.platform != "linux", reason="the set-up installs the fonts")


def ink(text, block=LINE):
    """Cut to the letters."""
    pixels = typeset(text, block) > 100
    rows, columns = np.flatnonzero(pixels.any(axis=1)), np.flatnonzero(pixels.any(axis=0))
    return pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


def starts_with(whole, part):
    """Whether the left end of a picture has the columns of ink that another has."""
    return np.corrcoef(whole.sum(axis=0)[: part.shape[1]], part.sum(axis=0))[0, 1] > 0.9


@with_our_fonts
def test_each_script_has_a_font():
    assert letters_without_a_font([*SCRIPTS.values(), UNASSIGNED]) == {UNASSIGNED: UNASSIGNED}


@with_our_fonts
def test_letters_are_joined_reordered_and_set_in_their_direction():
    from scipy.ndimage import label

    assert label(ink("محمد"), np.ones((3, 3)))[1] == 1  # four letters, in one stroke
    assert starts_with(ink("שלום"), ink("ם"))  # the last letter stands on the left
    assert starts_with(ink("Anna אמרה שלום"), ink("ם"))  # also after a Latin name
    assert starts_with(ink("कि")[:, ::-1], ink("क")[:, ::-1])  # the vowel goes before its consonant
    assert ink("क्ष").shape[1] < 0.8 * ink("कष").shape[1]  # a conjunct
    for script, text in SCRIPTS.items():
        columns = np.flatnonzero(typeset(text, LINE).any(axis=0))
        assert (columns[-1] > 880) == (script in ("hebrew", "arabic")) == (columns[0] > 20)


def test_markup_is_shown_as_it_is_and_a_long_text_gets_smaller_letters():
    assert ink("<b>x</b>").shape[1] > 5 * ink("x").shape[1]
    assert 100 < len(typeset("word " * 200, LINE)) <= 202


@pytest.mark.parametrize("text", [*SCRIPTS.values(), "ฟังเรื่องราวและนั่งนิ่งๆ"], ids=[*SCRIPTS, "thai"])
def test_pages_keep_every_letter_and_break_no_syllable(text):
    pages = paginate(text * 300)
    assert "".join("".join(pages).split()) == "".join(text.split()) * 300
    assert not any(page[0] in "、。ัื่ิ" for page in pages)
    assert max(map(len, pages)) <= (460 if text == SCRIPTS["chinese"] else 1300)


def test_the_real_window_wraps_every_script_within_its_margins(tmp_path, screen):
    (tmp_path / "scripts.json").write_text(json.dumps(SCRIPTS))
    command = [sys.executable, RIGS / "text_shower.py", tmp_path / "scripts.json", tmp_path]
    subprocess.run(command, check=True)
    for script, text in SCRIPTS.items():
        for kind in ("instruction", "page", "question"):
            dark = np.asarray(Image.open(tmp_path / f"{script}-{kind}.png").convert("L")) < 70
            assert dark[10:-10, 110:-110].sum() == dark.sum() > 500, (script, kind)
        shown = np.asarray(Image.open(tmp_path / f"{script}-instruction.png").convert("L")) < 78
        expected = typeset(text * 6, Block(24, 690, 540)) > 100
        assert len(expected) > 50
        assert shown.sum() == pytest.approx(expected.sum(), rel=0.03)


@pytest.mark.parametrize("place", ["phrase", "question"])
def test_check_refuses_text_that_no_font_can_draw(tmp_path, place):
    study = tiny_restaurant(tmp_path, 2)
    if place == "phrase":
        change(study / "study.toml", {"text.fatigue": f"Tired {UNASSIGNED}?"})
    else:  # one that no plan has
        table = study / "materials" / "questions.csv"
        rows = table.read_text().replace("wrong 2", "wrong 2,time")
        table.write_text(f"{rows}talk1,Tired {UNASSIGNED}?,a,b,c,99", encoding="utf-8")
    message = aadlab("check", study, status=2).err
    assert "No font on this computer can draw 1" in message and "U+10FFFD" in message
