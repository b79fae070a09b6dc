import pytest

from aadlab.protocols.errors import UserError
from aadlab.protocols.session.intake import last_intake, load_form, save_intake
from aadlab.protocols.session.progress import next_pseudonym

from tiny_studies import change


def healthy(form):
    typed = {name: item.must_be for name, item in form.fields.items()} | {"age": "23"}
    ears = [f"{ear}_{hertz}" for ear in ("left", "right") for hertz in form.audiogram.frequencies]
    return typed | dict.fromkeys(ears, "25")


def test_a_failed_criterion_takes_a_reason_and_consent_takes_none(study):
    form = load_form(study)
    assert form.judge(healthy(form)) == ([], [])
    with pytest.raises(UserError, match=r"(?i)consent"):
        save_intake(study, "01", form, healthy(form) | {"consent": "no"}, "in a hurry")
    deaf = healthy(form) | {"right_125": "25,5"}
    with pytest.raises(UserError, match="Give the reason"):
        save_intake(study, "01", form, deaf, " ")
    assert next_pseudonym(study) == "01"
    save_intake(study, "007", form, deaf, "a pilot")
    assert last_intake(study, "007")["failed"] == ["Audiogram, right ear: above 25 dB HL at 125 Hz"]
    assert next_pseudonym(study) == "008"


def test_a_study_changes_the_form(study):
    text = '[audiogram]\nfrequencies = []\n[fields.cups]\nlabel = "Coffee"\nkind = "Number"\n'
    (study / "intake.toml").write_text(text + "highest = 2\n")
    form = load_form(study)
    assert form.judge({"cups": "2"}).barring == ["Informed consent is signed: not filled in"]
    assert form.judge({"consent": "yes", "cups": "2"}) == ([], [])
    assert form.judge({"consent": "yes", "cups": "2,5"}) == ([], ["Coffee: above 2"])
    assert form.judge({"consent": "yes", "cups": "two"}).barring


def test_each_group_has_its_own_criteria_and_no_response_is_an_answer(study):
    groups = {"normal": {"highest_mean": 20}, "loss": {"lowest_mean": 30, "asymmetry": 15}}
    change(study / "intake.toml", {"groups": groups})
    typed = healthy(form := load_form(study))
    assert form.judge(typed).barring == ["Group: not filled in"]
    assert form.judge(typed | {"group": "normal"}).failed == [
        f"Audiogram, {ear} ear: the mean loss of 25 dB HL is above 20" for ear in ("left", "right")
    ]
    typed |= {"group": "loss", "left_4000": " nr ", "right_4000": "45"}
    assert form.audiogram.typed_in(typed).left[5] == 120
    assert form.judge(typed) == (
        [],
        ["Audiogram: the ears' mean losses differ by 18.75 dB, which is more than 15"],
    )
    assert form.judge(typed | {"right_4000": "No response"}) == ([], [])
    assert "or NR for no response" in form.judge(typed | {"right_4000": "none"}).barring[0]
