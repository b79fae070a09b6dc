import random
from dataclasses import replace

import pytest

from aadlab.protocols.design import Counterbalance, PracticeSettings
from aadlab.protocols.errors import UserError
from aadlab.protocols.plugins.loading import load_protocol
from aadlab.protocols.plugins.names import TEMPLATES, protocol_names
from aadlab.protocols.protocol import NEW_LEVELS
from aadlab.protocols.settings import SettingsFile
from aadlab.protocols.study import load_booth, load_study, participant_id
from aadlab.protocols.study.booth import Booth
from aadlab.protocols.study.templates import study_toml

from support import aadlab
from tiny_studies import change

# A study.toml that lacks these is older than they are, and must keep its plans.
FOR_NEW_STUDIES = ("above_noise", "training", "practice", "counterbalance")


def test_the_templates_show_the_defaults():
    booth = SettingsFile(TEMPLATES / "booth.toml").validate(Booth)
    assert booth.sound.head == "kemar"  # a booth.toml that names none keeps the sphere
    assert booth.model_dump(exclude={"sound": {"head"}}) == Booth().model_dump(
        exclude={"sound": {"head"}}
    )
    for name in protocol_names():
        protocol = load_protocol(name)
        settings = SettingsFile(protocol.template).validate(protocol.settings)
        for table in [value for _, value in settings if hasattr(value, "model_dump")]:
            if table is settings.sound_level:
                assert {f"sound_level.{key}": value for key, value in table} == NEW_LEVELS
                continue
            is_new = isinstance(table, PracticeSettings | Counterbalance)
            assert not is_new or any(dict(table).values())
            for key, field in type(table).model_fields.items():
                if is_new or (key in FOR_NEW_STUDIES and name != "cocktail-party"):
                    assert not field.default and (is_new or getattr(table, key)), key
                else:
                    assert field.is_required() or getattr(table, key) == field.default, key


@pytest.mark.parametrize("name", protocol_names())
def test_a_study_toml_that_is_made_from_the_settings_means_what_the_template_does(tmp_path, name):
    protocol = load_protocol(name)
    changes = {"protocol": name, **NEW_LEVELS, **protocol.samples["short"]}
    texts = [study_toml(each, changes) for each in (protocol, replace(protocol, template=None))]
    written, made = (SettingsFile(tmp_path, text).validate(protocol.settings) for text in texts)
    apart = dict.fromkeys(FOR_NEW_STUDIES, True)
    apart = dict.fromkeys(("stories", "sound", "matrix"), apart) | apart
    assert made.model_dump(exclude=apart) == written.model_dump(exclude=apart)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_a_file_reads_the_same_however_it_was_saved(study, encoding, newline):
    path = study / "study.toml"
    change(path, {"text.goodbye": "Merci, à bientôt"})
    clean = load_study(study).settings
    text = path.read_text(encoding="utf-8").replace("[tags]", "[Tags]").replace("rest =", "REST =")
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert load_study(study).settings == clean


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ("bit_rate = 40", "bitrate = 40", 'Did you mean "bit_rate"'),
        ("bit_rate = 40", "rest = 4", "Move it under [session]"),
        ("edge = 0.005", "edge = 0,005", "decimals with a point"),
        ("cue = 1 ", "cue = 1 s ", "without its unit"),
        ("cue = 1 ", "cue = nan ", "finite"),
        ("cue = 1 ", "cue = true ", "no meaning"),
        ("= false", "= False", "small letters"),
        ("depths = [0, 100]", "depths = [0.7]", "write 70 and not 0.7"),
        ("depths = [0, 100]", "depths = 70", "[brackets]"),
        ("depths = [0, 100]", "depths = [120]", "100"),
        ('"materials/story-1.wav"', "“materials/story-1.wav”", "straight quotes"),
        ('"materials/story-1.wav"', r'"materials\story-1.wav"', "with / instead"),
        ('"materials/story-1.wav"', r'"materials\new.wav"', "with / instead"),
        ('"noise-tagging"', '"noise-taging"', 'Did you mean "noise-tagging"'),
        ("format = 2", "format = 99", "Upgrade"),
    ],
)
def test_a_mistake_gets_its_file_line_and_remedy(study, old, new, remedy):
    path = study / "study.toml"
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(UserError) as caught:
        load_study(study)
    (message,) = caught.value.problems
    line = text[: text.index(old)].count("\n") + 1
    assert message.startswith(f"{path}, line {line}:")
    assert remedy in message


def test_an_empty_file_is_not_taken_for_the_defaults(study):
    (study / "booth.toml").write_text("")
    with pytest.raises(UserError, match="holds no settings"):
        load_booth(study)


def test_another_code_page_is_not_guessed(study):
    (study / "booth.toml").write_bytes('[sound]\ndevice = "Динамики"'.encode("cp1251"))
    with pytest.raises(UserError, match=r"line 2.*Save it as UTF-8"):
        load_booth(study)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_an_editor_s_encoding_changes_nothing(study, encoding):
    (study / "booth.toml").write_bytes('[sound]\ndevice = "Haut-parleur intégré"'.encode(encoding))
    assert load_booth(study).sound.device == "Haut-parleur intégré"


@pytest.mark.parametrize(("name", "load"), [("study", load_study), ("booth", load_booth)])
@pytest.mark.numerical
def test_a_mangled_file_loads_or_gets_a_message(study, name, load):
    path, rng = study / f"{name}.toml", random.Random(0)
    clean, refused = path.read_bytes(), 0
    for _ in range(300):
        at = rng.randrange(len(clean))
        noise = rng.choice([b"", b"[", b'"', b"\n", b"=", b"-", b"e999", b".x", rng.randbytes(2)])
        path.write_bytes(clean[:at] + noise + clean[at + rng.randrange(8) :])
        try:
            load(study)
        except UserError as error:
            assert all(str(path) in problem for problem in error.problems)
            refused += 1
    assert 50 < refused < 300


def test_participant_ids_stay_as_typed_and_inside_the_study():
    assert [participant_id(typed) for typed in ("007", " P1 ", "sub-02")] == ["007", "P1", "02"]
    for typed in ("", "../x", "a b", "a/b", "é"):
        with pytest.raises(UserError, match="participant ID"):
            participant_id(typed)


@pytest.mark.parametrize(
    "line",
    [
        "x = " + "[" * 5000,
        "x = " + "{a=" * 5000,
        "a" + ".a" * 100_000 + " = 1",
        "[a" + ".a" * 5000 + "]",
    ],
    ids=["lists", "tables", "name", "header"],
)
@pytest.mark.parametrize("name", ["study.toml", "booth.toml"])
@pytest.mark.slow
def test_deep_nesting_gets_one_message_with_the_limit(study, name, line):
    (study / name).write_text(f"format = 1\n{line}\n")
    assert f"{name}, line 2: " in (message := aadlab("check", study, status=2).err)
    assert "The limit is 20 levels" in message


def test_brackets_in_texts_and_comments_are_no_nesting(study):
    change(study / "study.toml", {"text.goodbye": '\\"' + "[." * 50})
    with (study / "study.toml").open("a") as file:
        file.write("# " + "[" * 50 + "\nwelcome = '''\n" + "[" * 50 + "'''\n")
    assert load_study(study).settings.text["welcome"] == "[" * 50
