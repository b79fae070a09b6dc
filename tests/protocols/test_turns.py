"""Two talkers on one track: files of turns, proposals, and the split."""

from itertools import combinations

import numpy as np
import pytest
import soundfile
from praatio import textgrid

from aadlab.protocols.errors import UserError
from aadlab.protocols.files.turn_files import as_labels, holds_turns, read_turns
from aadlab.protocols.study import load_study
from aadlab.stimuli.diarisation import CepstrumMeter, propose_turns
from aadlab.stimuli.turns import Turn, keep_talker, marked

from conversations import conversation, share_right, talkers
from media import babble, encode
from support import aadlab, shared
from tiny_studies import tiny_restaurant

TURNS = [Turn(0, 1.5, 0), Turn(1.75, 3, 1), Turn(2.5, 4, 0)]
NAMES = ("Anna", "Ben")


def as_rttm(turns, recording="talk"):
    line = "SPEAKER {} 1 {:.3f} {:.3f} <NA> <NA> {} <NA> <NA>\n"
    return "".join(line.format(recording, a, b - a, NAMES[n]) for a, b, n in turns)


def save_textgrid(path, tiers, form):
    grid = textgrid.Textgrid()
    for name, entries in tiers.items():
        grid.addTier(textgrid.IntervalTier(name, entries, 0, 100))
    grid.addTier(textgrid.PointTier("clicks", [(1, "x")], 0, 100))
    grid.save(str(path), form, includeBlankSpaces=True)
    return path


@pytest.mark.parametrize("seed", range(8))
def test_each_kind_of_file_gives_the_same_turns(tmp_path, seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.integers(1, 16, 20)).reshape(-1, 2) / 4
    turns = [Turn(a, b, n % 2) for n, (a, b) in enumerate(times.tolist())]
    form = ("long_textgrid", "short_textgrid")[seed % 2]
    words = 'he said "3 = 4"\nand 2'
    by_tier = {name: [(a, b, words) for a, b, n in turns if NAMES[n] == name] for name in NAMES}
    (tmp_path / "a.rttm").write_text(as_rttm(TURNS, "other") + as_rttm(turns))
    (tmp_path / "a.txt").write_text(as_labels(turns))
    save_textgrid(tmp_path / "a.TextGrid", by_tier, form)
    save_textgrid(tmp_path / "b.TextGrid", {"who": [(a, b, NAMES[n]) for a, b, n in turns]}, form)
    for path in list(tmp_path.iterdir()):
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
        assert read_turns(path, "Talk") == turns, path


def test_an_aligner_s_tiers_are_talkers_only_if_they_name_them(tmp_path):
    def words(*starts):
        return [(start + n / 2, start + n / 2 + 0.4, "la") for start in starts for n in range(10)]

    path = tmp_path / "talk.TextGrid"
    save_textgrid(path, {"words": words(0, 5), "phones": words(0, 5)}, "long_textgrid")
    with pytest.raises(UserError, match="do not tell two talkers apart"):
        read_turns(path)
    spoken = {"Anna": words(0, 10), "Ben": words(5, 15)}
    tiers = {f"{x} - {kind}": own for x, own in spoken.items() for kind in ("words", "phones")}
    save_textgrid(path, tiers, "long_textgrid")
    assert [(turn.start, turn.talker) for turn in read_turns(path)] == [
        (0, 0),
        (5, 1),
        (10, 0),
        (15, 1),
    ]


def test_audacity_s_labels_as_people_type_them(tmp_path):
    text = "0,000000\t1,500000\tAnna \n\\\t100,0\t900,0\n\n1,5\t1,5\tcough\n1,75\t2,5\tben\n"
    (tmp_path / "a.txt").write_text(text + "2,5\t3\tBoth\n3\t4\tANNA\n")
    spans = [(0, 1.5, 0), (1.75, 2.5, 1), (2.5, 3, 0), (2.5, 3, 1), (3, 4, 0)]
    assert read_turns(tmp_path / "a.txt") == spans


@pytest.mark.parametrize("row", ["{};{};{}", '"{}","{}","{}"', '"{}"\t"{}"\t"{}"'])
def test_labels_that_a_spreadsheet_has_saved(tmp_path, row):
    rows = [("Market 2", "", ""), ("start", "end", "talker"), ("0", "1,5", "Zo\xeb"), ("", "", "")]
    rows += [("1,75", "3", "\u0416\u0435"), ("2,5", "4", "Zoe\u0308")]
    text = "\n".join(row.format(*cells) for cells in rows)
    (path := tmp_path / "a.txt").write_text(text, encoding="utf-8")
    assert holds_turns(path)
    assert read_turns(path) == TURNS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0\t1\tAnna\n1\t2\tBen\n2\t3\tAna\n", 'names 3: "ana", "anna", "ben"'),
        ("0\t1\tAnna\n", "names 1"),
        ("", "names 0"),
        ("NaN\t1\tAnna\n1\t2\tBen\n2\t3\tAnna\n", "line 1: cannot read"),
        ("0,5,1,5,Anna\n", "line 1: cannot read"),
        ("0\t1\tAnna\n3\t2\tBen\n", "line 2: no turn can last from 3 to 2"),
        ("0\t1\tAnna\n1\t1e999\tBen\n", "line 2: no turn"),
        ("0\t1\tAnna\n0:01\t0:02\tBen\n", "line 2: cannot read"),
        (as_rttm(TURNS) + "SPEAKER talk 1 x 2\n", "line 4: cannot read"),
        (as_rttm(TURNS, "a") + as_rttm(TURNS, "b"), 'none is called "talk"'),
        (
            '"ooTextFile"\n"TextGrid"\n0\n9\n<exists>\n1\n"IntervalTier"\n"a"\n0\n9\n9e9\n0\n',
            "cut short",
        ),
    ],
)
def test_a_faulty_file_of_turns_is_placed(tmp_path, text, words):
    (tmp_path / "turns.txt").write_text(text)
    with pytest.raises(UserError, match=rf"turns\.txt.*{words}"):
        read_turns(tmp_path / "turns.txt", "talk")


@pytest.mark.parametrize("seed", range(10))
def test_the_two_shares_add_up_to_the_recording_wherever_it_is_trimmed(seed):
    rng, turns = np.random.default_rng(seed), [Turn(0.5, 1, 0), Turn(9, 9.5, 1)]
    for start in rng.uniform(1, 8, 8).round(1):
        turns = marked(turns, start, start + 0.4, [rng.integers(2)])
    audio, start = babble(8, seed=seed), rng.uniform(0, 3)
    shares = [audio.copy(), audio.copy()]
    for talker, share in enumerate(shares):
        keep_talker(share, 16_000, turns, talker, start)
    np.testing.assert_allclose(shares[0] + shares[1], audio, atol=1e-9)
    for first, last, talker in turns:
        inside = slice(*(max(0, round(16_000 * (t - start))) for t in (first + 0.02, last - 0.02)))
        assert not shares[1 - talker][inside].any()


def test_a_split_conversation_has_each_talker_on_a_loudspeaker_and_overlap_on_both(tmp_path):
    study = tiny_restaurant(tmp_path / "study", 4, {"questions.per_trial": 0}, n_conversations=2)
    soundfile.write(tmp_path / "talk.wav", babble(4, seed=7), 16_000)
    (tmp_path / "talk.rttm").write_text(as_rttm(TURNS))
    out = aadlab("add", study, tmp_path / "talk.wav", "--turns", tmp_path / "talk.rttm").out
    assert "split by turns onto two loudspeakers" in out
    opened = load_study(study)
    trial = next(t for t in opened.plan("01").trials if t.condition == "sustained")
    sources = [s for s in trial.sources if s.sound.recording.file == "materials/talk.wav"]
    assert len({source.loudspeaker for source in sources}) == 2
    anna, ben = (opened.materials.prepare(source.sound, 16_000) for source in sources)

    def gain(share, start, end):
        part = slice(round(16_000 * start), round(16_000 * end))
        return share[part].std() / babble(4, seed=7)[part].std()

    assert gain(anna, 1.7, 2.4) == gain(ben, 0, 1.6) == gain(ben, 3.1, 4) == 0
    assert gain(anna, 2.6, 2.9) / gain(anna, 0.1, 1.5) == pytest.approx(0.708, abs=0.01)
    before = opened.sounds.get(sources[0].sound, 8000)
    (study / "materials" / "talk-turns.txt").write_text(as_labels(TURNS[:2]))
    assert load_study(study).sounds.get(sources[0].sound, 8000) != before


def test_turns_of_another_recording_are_refused_and_nothing_is_copied(tmp_path):
    study = tiny_restaurant(tmp_path / "study", 2)
    soundfile.write(tmp_path / "talk.wav", babble(2, seed=7), 16_000)
    (tmp_path / "talk.txt").write_text("0\t1000\tAnna\n1000\t2000\tBen\n")
    done = aadlab("add", study, tmp_path / "talk.wav", "--turns", tmp_path / "talk.txt", status=2)
    assert "has a turn at 1000 s" in done.err
    assert not (study / "materials" / "talk.wav").exists()


@pytest.mark.numerical
def test_proposals_are_right_for_95_percent_of_the_speech_of_every_pair():
    for seed, pair in enumerate(combinations(talkers(shared("speech")).values(), 2)):
        made, meter = (
            conversation([voice[: 30 * 16_000] for voice in pair], seed),
            CepstrumMeter(16_000),
        )
        for piece in np.array_split(made.audio, 7):
            meter.add(piece)
        cepstra = meter.cepstra()
        proposed = propose_turns(cepstra, made.speaking[: len(cepstra)], made.marks)
        assert share_right(made, proposed) >= 0.95


@pytest.mark.numerical
def test_the_command_proposes_from_marks_in_a_compressed_file(tmp_path):
    study, voices = tiny_restaurant(tmp_path / "study", 2), talkers(shared("speech"))
    made = conversation([voices[name][: 25 * 16_000] for name in ("1998", "3080")], seed=0)
    encode(tmp_path / "talk.m4a", made.audio, 16_000, "-ar", 22_050)
    adding = "add", study, tmp_path / "talk.m4a", "--propose", "--turns", tmp_path / "marks.txt"
    (tmp_path / "marks.txt").write_text(as_labels([made.marks[0], Turn(9, 9.3, 1)]))
    assert "mark a few seconds in which talker 2" in aadlab(*adding, status=2).err
    (tmp_path / "marks.txt").write_text(as_labels(made.marks))
    aadlab(*adding)
    assert share_right(made, read_turns(study / "materials" / "talk-turns.txt")) >= 0.95
