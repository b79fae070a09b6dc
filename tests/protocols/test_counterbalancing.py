"""Latin squares across participants, and replacing one who drops out."""

from collections import Counter
from itertools import groupby, pairwise

import pytest

from aadlab.protocols.session import Equipment, create_session
from aadlab.protocols.session.balance import balance_tables
from aadlab.protocols.session.planning import participant_in
from aadlab.protocols.study import load_booth, load_study
from aadlab.stimuli.latin_squares import square_row

from support import aadlab
from tiny_studies import tiny_listening, tiny_restaurant, tiny_study

ALL = {"counterbalance": {"order": True, "side": True, "material": True}}
DEPTHS = {"tags.depths": [0, 50, 70, 90, 100], "counterbalance": {"order": True}}


def plans(folder, n, first=1):
    study = load_study(folder)
    return [study.plan(f"{number:02d}") for number in range(first, first + n)]


def order_of(plan):
    return tuple(name for name, _ in groupby(trial.condition for trial in plan.trials))


def is_even(counts, n_kinds):
    counts = Counter(counts)
    return len(counts) == n_kinds and len(set(counts.values())) == 1


def assert_balanced(orders, n):
    assert is_even((each for order in orders for each in enumerate(order)), n * n)
    assert is_even((pair for order in orders for pair in pairwise(order)), n * (n - 1))


@pytest.mark.parametrize("n", range(1, 12))
def test_each_item_stands_in_each_place_and_after_each_other_equally_often(n):
    orders = [square_row(range(n), row) for row in range(n * (1 + n % 2))]
    assert orders[0][:2] == [0, 1][:n]
    if n > 1:
        assert_balanced(orders, n)


@pytest.mark.parametrize("seed", range(4))
def test_the_depths_are_balanced_in_each_ten_and_their_places_in_each_five(tmp_path, seed):
    orders = [
        order_of(plan) for plan in plans(tiny_study(tmp_path, 2, DEPTHS | {"seed": seed}), 20)
    ]
    assert_balanced(orders[:10], 5)
    assert_balanced(orders[10:], 5)
    assert is_even((each for order in orders[:5] for each in enumerate(order)), 25)


def test_ear_and_story_are_crossed_where_a_lab_asks_for_it(tmp_path):
    firsts = [plan.trials[0].sources[0] for plan in plans(tiny_study(tmp_path, 2, ALL), 4)]
    assert is_even(((first.loudspeaker, first.sound.recording.file) for first in firsts), 4)


@pytest.mark.numerical
def test_the_restaurant_balances_order_side_and_material(tmp_path):
    never = ALL | {"session.reuse": "never"}
    every = plans(tiny_restaurant(tmp_path, 2, never, n_conversations=20), 60)
    for first in range(0, 60, 4):
        assert_balanced([order_of(plan) for plan in every[first : first + 4]], 4)
    trials = [trial for plan in every for trial in plan.trials]
    for condition, n_cues in {"two-speakers": 2, "two-conversations": 2, "switch": 6}.items():
        own = [trial for trial in trials if trial.condition == condition]
        assert is_even((tuple(s.target for s in trial.segments) for trial in own), n_cues)
    sustained = [trial.segments[0].target for trial in trials if trial.condition == "sustained"]
    assert_balanced([sustained[n : n + 3] for n in range(0, 18, 3)], 3)
    attended = [
        (trial.condition, source.sound.recording.file)
        for trial in trials[: 20 * 8]
        for source in trial.sources
        if source.target in [s.target for s in trial.segments]
    ]
    for condition in ("two-speakers", "two-conversations", "sustained", "switch"):
        n_files = 2 if condition == "two-speakers" else 20
        assert is_even((each for each in attended if each[0] == condition), n_files)
    # No side is tied to an order.
    sides = [next(t for t in p.trials if t.condition == "two-speakers") for p in every]
    assert (
        len({(order_of(p), t.segments[0].target) for p, t in zip(every, sides, strict=True)}) == 8
    )


def test_listening_swaps_the_stories_of_part_2_or_else_all_parts(tmp_path):
    def stories(plan):
        return "".join(trial.sources[0].sound.recording.file[-5] for trial in plan.trials)

    swapped = tiny_listening(tmp_path / "a", {"counterbalance": {"material": True}})
    assert [stories(plan) for plan in plans(swapped, 3)] == ["1234", "1324", "1234"]
    moved = tiny_listening(tmp_path / "b", {"counterbalance": {"order": True}})
    assert_balanced([stories(plan) for plan in plans(moved, 4)], 4)


def take_part(folder, participant):
    equipment = Equipment(sound_card="", sfreq=8000, display="", eeg_stream="")
    person = participant_in(study := load_study(folder), participant)
    session = create_session(study, load_booth(folder), person, equipment, None)
    return order_of(session.record.plan)


def test_a_replacement_takes_over_the_row_and_the_square_stays_whole(tmp_path):
    study = tiny_study(tmp_path, 1.5, DEPTHS | {"tags.depths": [0, 50, 70, 100]})
    orders = {name: take_part(study, name) for name in ("01", "02", "03")}
    aadlab("replace", study, "--participant", "02", "--by", "04")
    orders |= {name: take_part(study, name) for name in ("04", "05")}
    assert orders["04"] == orders.pop("02")
    assert_balanced(orders.values(), 4)
    people, places, *_ = balance_tables(study)
    assert [row[1:] for row in people.rows[1::2]] == [[2, "no, replaced by 04"], [2, "yes"]]
    assert [row[1:] for row in places.rows] == [[1, 1, 1, 1]] * 4
    assert "replaced by 04" in aadlab("balance", study).out
    for old, new, words in (("02", "06", "already"), ("03", "01", "new ID"), ("9", "06", "has no")):
        assert words in aadlab("replace", study, "--participant", old, "--by", new, status=2).err


def test_pseudonyms_without_a_number_are_balanced_as_they_come_and_keep_their_plans(tmp_path):
    study, names = tiny_study(tmp_path, 1.5, DEPTHS | {"tags.depths": [0, 100]}), ("X7K", "abc")
    orders = [take_part(study, name) for name in names]
    assert_balanced(orders, 2)
    assert [order_of(load_study(study).plan(name)) for name in names] == orders
