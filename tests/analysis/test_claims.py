"""The report says what was found, and what was done."""

import html
import re

import numpy as np
import pandas as pd
import pytest
import soundfile
from elsewhere import EEG, NAMES, SECONDS, SFREQ, table
from null_studies import ALPHA, accuracies
from recording_writers import write_brainvision
from two_talkers import N_LISTENERS, coverage, evaluation_of, switch_durations, tables_of
from unheard_speech import hearings, table_of

from aadlab.analysis import BackwardDecoder, analyze
from aadlab.analysis.evaluation.accuracy import count
from aadlab.analysis.statistics import rank_tests
from aadlab.analysis.statistics.pooling import mean_of

from five_parts import LISTENERS
from media import babble
from support import aadlab
from tiny_studies import tiny_restaurant

pytestmark = [pytest.mark.numerical, pytest.mark.usefixtures("undrawn")]


def group_of(percents):
    decisions = [{"right": np.arange(100) * 37 % 100 < x, "chance": 0.5} for x in percents]
    return accuracies([[count(pd.DataFrame(x).assign(split=""), ["split"])] for x in decisions])


def test_one_good_listener_does_not_carry_a_group():
    lopsided = mean_of(group_of([49, 45, 40, 49, 54, 91]), ALPHA)
    assert not lopsided.above_chance and lopsided.n_above == 1
    assert mean_of(group_of([57, 55, 54, 56, 58, 55]), ALPHA).above_chance


def test_a_person_counts_once_however_many_conditions_they_have():
    rows = group_of([60, 70, 90, 55, 80])
    once, thrice = mean_of(rows, ALPHA), mean_of(pd.concat([rows] * 3), ALPHA)
    assert thrice.n_participants == 5
    assert (thrice.ci_low, thrice.ci_high) == pytest.approx((once.ci_low, once.ci_high))


def test_pairs_show_a_drop_that_the_paper_s_test_misses():
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        first, second = rng.normal(75, 12, 20) + rng.normal([[0], [-5]], 5.5, (2, 20))
        test = rank_tests.paired("", "", pd.Series(first), pd.Series(second))
        found.append([test.p < ALPHA, test.p_as_in_paper < ALPHA])
    ours, the_paper_s = np.mean(found, axis=0)
    assert ours > 0.65 and the_paper_s < 0.2


def test_real_responses_peak_where_a_brain_s_do_and_keep_their_size_in_noise(tmp_path):
    people = {person: hearings(person)[:5] for person in LISTENERS}
    pairs = [
        (x, np.roll(y.eeg, 1500, axis=0))
        for x, y in zip(people["S2"], hearings("S5"), strict=False)
    ]
    for name, size in {"plus": 2, "minus": -2}.items():  # another's EEG, from another time
        people[name] = [x._replace(eeg=x.eeg + size * background) for x, background in pairs]
    results = analyze(table_of(tmp_path, people, slice(None, None, 2)), windows=5)
    weights = results.tables["responses"].pivot_table("weight", ["participant", "lag_s"], "channel")
    peaks = {person: weights.loc[person].std(axis=1).idxmax() for person in LISTENERS}
    assert all(0 < lag < 0.3 for lag in peaks.values()), peaks
    own, plus, minus = (weights.loc[name].to_numpy() for name in ("S2", "plus", "minus"))
    np.testing.assert_allclose((plus + minus) / 2, own, atol=0.05 * own.max())


def test_on_two_real_talkers_the_switch_duration_and_the_intervals_hold():
    tables = tables_of([evaluation_of(listener, "cnn") for listener in range(N_LISTENERS)])
    accuracy = tables["accuracy"].groupby(["method", "window_s"])["accuracy"].mean()
    assert accuracy["hmm", 1] > accuracy["backward"].max()
    each = [switch_durations(own) for _, own in tables["decisions"].groupby("participant")]
    assert np.mean([stepped / formula for formula, stepped in each]) == pytest.approx(1, abs=0.1)
    assert coverage(tables["decisions"]).min() > 0.9


@pytest.fixture
def folder(tmp_path):
    write_brainvision(tmp_path / "r.vhdr", NAMES, EEG, SFREQ)
    np.save(tmp_path / "r.npy", EEG)
    for number in range(8):
        soundfile.write(tmp_path / f"{number}.wav", babble(SECONDS, 16_000, number), 16_000)
    return tmp_path


def test_the_headline_has_one_window_named_decoders_and_five_numbers_at_most(folder):
    path = table(
        folder, "r.vhdr", condition=["long", "long", "long", "short"], duration=[12] * 3 + [6]
    )
    results = analyze(path, methods=["default", "best", BackwardDecoder])
    assert len(re.findall(r"\d+(?:\.\d+)?", results.headline)) <= 5
    assert results.headline.count(". ") == 1
    (window,) = re.findall(r"(\d+) s\b", results.headline)
    rows = results.accuracy[results.accuracy["window_s"] == int(window)]
    assert set(rows["condition"]) == {"long", "short"}
    names = {
        "backward": "the backward decoder",
        "best": "best",
        "BackwardDecoder": "BackwardDecoder",
    }
    for method, accuracy in rows.groupby("method")["accuracy"].mean().items():
        assert f"{accuracy:.0%} with {names[method]}" in results.headline


def methods_text(results):
    page = results.report.read_text(encoding="utf-8")
    section = re.split(r"<h2[^>]*>Methods", page)[1].partition("<h2")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", section)).split())


SOUNDS, RIVALS = ([f"{number + first}.wav" for number in range(4)] for first in (0, 4))
NEVER = ["Wiener", "leaked", "256 Hz", "Markov", "bridged", "left out"]


@pytest.mark.parametrize(
    ("eeg", "columns", "said", "unsaid"),
    [
        (
            "r.npy",
            {"sfreq": SFREQ},
            ["8 channels, 64 Hz", "supplied with the data", "one talker", "Each trial was held"],
            ["gammatone", "ignored", "common average", "switch duration"],
        ),
        (
            "r.vhdr",
            {"attended": SOUNDS, "ignored": RIVALS},
            ["gammatone", "common average", "ignored"],
            ["supplied", "half a trial", "held out together"],
        ),
        (
            "r.vhdr",
            {"attended": "0.wav", "ignored": "1.npy"},
            ["gammatone", "Other envelopes were supplied", "folds in time", "held out together"],
            ["Each trial was held"],
        ),
    ],
    ids=["envelopes", "sounds", "both, and shared"],
)
def test_the_methods_text_has_what_ran_and_no_more(folder, eeg, columns, said, unsaid):
    results = analyze(table(folder, eeg, **columns))
    text = methods_text(results)
    assert [words for words in said if words not in text] == [], text
    assert [words for words in unsaid + NEVER if words in text] == [], text
    assert "ignored" in columns or not len(results.tables.get("switch_duration", ()))


def test_files_that_were_swapped_between_participants_are_reported(tmp_path):
    study = tiny_restaurant(tmp_path / "study", 3, {"counterbalance": {"material": True}})
    aadlab("simulate", study, "--participants", 1)
    one, other = sorted((study / "materials").glob("talk[12].*"))
    texts = one.read_bytes(), other.read_bytes()
    one.write_bytes(texts[1]), other.write_bytes(texts[0])
    aadlab("simulate", study, "--participants", 1)
    results = analyze(study, methods="backward")
    assert any(
        "files changed between sessions" in note and one.name in note for note in results.notes
    )
    assert "changed between" in methods_text(results)
