from aadlab.protocols.study import load_booth
from aadlab.protocols.study.certificate import certificate_lines, heard, record_checks

from tiny_studies import change


def states(study, step):
    lines = certificate_lines(load_booth(study))
    return {line.title: line.state for line in lines if line.step == step}


def test_a_check_holds_until_a_setting_that_it_depends_on_changes(study):
    change(study / "booth.toml", {"loudspeakers": {"left": 1, "right": 2}})
    record_checks(study, {heard("left"): "Heard", heard("right"): "Heard", "screens": "Seen"})
    change(study / "booth.toml", {"loudspeakers.right": 3})
    assert states(study, "Loudspeakers") == {"left": "done", "right": "outdated"}
    change(study / "booth.toml", {"sound.device": "another"})
    assert set(states(study, "Loudspeakers").values()) == {"outdated"}
    assert states(study, "Screens") == {"Numbers seen": "done"}
    record_checks(study, {"screens": None})
    assert states(study, "Screens") == {"Numbers seen": "skipped"}


def test_a_loudspeaker_that_has_no_output_yet_counts_as_skipped(study):
    change(study / "booth.toml", {"loudspeakers": {"left": 1}})
    record_checks(study, {heard("left"): "Heard"})
    assert states(study, "Loudspeakers") == {"left": "done", "right": "skipped"}
