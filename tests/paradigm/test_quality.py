import uuid

import mne
import numpy as np
import pylsl
import pytest

from aadlab.paradigm.acquisition.impedances import Impedances
from aadlab.paradigm.acquisition.quality import Deaths, judge

from processes import wait_for
from support import shared


@pytest.mark.parametrize("mains", [50, 60])
def test_each_fault_is_named_on_an_unreferenced_amplifier(mains):
    rng, times = np.random.default_rng(0), np.arange(1000) / 500
    hum = np.sin(2 * np.pi * mains * times)
    eeg = rng.normal(0, 10, (1000, 16)) + rng.uniform(-40_000, 40_000, 16) + 200 * hum[:, None]
    eeg[:, 1] = 0
    eeg[:, 2] = np.nan
    eeg[:, 3] = 262_144
    eeg[:, 4] = (262_000 + 400 * np.sin(6 * times)).clip(max=262_144)
    eeg[:, 5] += 80 * hum
    eeg[:, 6] += rng.normal(0, 200, 1000)
    eeg[:, 7] += 150 * np.exp(-0.5 * ((times - 1) / 0.15) ** 2)  # a blink is no fault
    faults = ["flat", "flat", "saturated", "saturated", "mains", "noisy"]
    assert judge(eeg, 500, mains, has_reference=False).states == ["good", *faults] + ["good"] * 9


def at_rest(subject):
    """A minute at 500 Hz, with the channels' names."""
    raw = mne.io.read_raw(shared(f"arithmetic/{subject}_1.edf"), verbose="error")
    names = [name for name in raw.ch_names if name.startswith("EEG") and "A2" not in name]
    return raw.get_data(names, stop=30_000).T * 1e6, [name[4:] for name in names]


@pytest.fixture(scope="module")
def real():
    return at_rest("Subject01")


def test_a_real_bridge_is_found():
    """These two neighbours differ by 0.5 µV, and the median pair by 11."""
    eeg, names = at_rest("Subject00")
    assert judge(eeg[:5000], 500, 50).advice(names)[0].startswith("F4 and Fz: They give one")


def test_real_eeg_is_good_throughout(real):
    for piece in np.split(real[0], 6):
        found = judge(piece, 500, 50)
        assert set(found.states) == {"good"} and not found.advice(real[1])


TIMES = np.arange(5000)[:, None] / 500


@pytest.mark.parametrize(
    ("columns", "added", "states", "advice"),
    [
        ([3], 600 * np.sin(2 * np.pi * 0.05 * TIMES), {"drift"}, "F4: It drifts"),
        ([3], 600 * np.sin(2 * np.pi * 0.3 * TIMES), {"drift"}, "F4: It drifts"),
        ([3], 170_000, {"offset"}, "F4: Its offset"),
        ([3], -170_000, {"offset"}, "F4: Its offset"),
        ([3], 80 * np.sin(2 * np.pi * 60 * TIMES), {"mains"}, "Set mains = 60"),
        (range(19), 8 * np.sin(2 * np.pi * 60 * TIMES), {"good"}, "Set mains = 60"),
        (range(19), 80 * np.sin(2 * np.pi * 50 * TIMES), {"reference"}, "Refit the reference"),
        (range(19), 600 * np.sin(TIMES), {"reference"}, "All channels drift together"),
    ],
)
def test_each_fault_of_a_cap_is_found_in_real_eeg(real, columns, added, states, advice):
    eeg = real[0][:5000].copy()
    eeg[:, columns] += added
    found = judge(eeg, 500, 50)
    assert {found.states[column] for column in columns} == states
    assert set(np.delete(found.states, columns)) <= {"good"}
    assert advice in " ".join(found.advice(real[1]))


def test_a_bridged_pair_is_named_despite_the_amplifier_s_noise(real):
    eeg = real[0][:5000].copy()
    eeg[:, [2, 3]] = eeg[:, [2, 3]].mean(axis=1, keepdims=True)
    eeg[:, [2, 3]] += np.random.default_rng(0).normal([0, 900], 1, (5000, 2))
    (advice,) = judge(eeg, 500, 50).advice(real[1])
    assert advice.startswith("F3 and F4: They give one signal")


def test_an_electrode_dies_once_and_one_that_never_worked_does_not():
    deaths = Deaths(3)
    course = [["good", "flat", "good"]] + [["flat", "flat", "noisy"]] * 20
    assert [(n, died) for n, x in enumerate(course) if (died := deaths.new_in(x))] == [(4, [0])]


def test_impedances_come_from_the_header_and_then_from_their_own_stream():
    def described(kind, fields):
        info = pylsl.StreamInfo(uuid.uuid4().hex, kind, len(fields), 0, "float32", "cap")
        channels = info.desc().append_child("channels")
        for own in fields:
            channel = channels.append_child("channel")
            for name, value in own.items():
                channel.append_child_value(name, value)
        return pylsl.StreamOutlet(info)

    eeg = described(
        "EEG", [{"label": "Cz", "impedance": "7.5"}, {"label": "Trig"}, {"label": "Pz"}]
    )
    impedances = Impedances(eeg.get_info(), eeg.get_info().as_xml(), [0, 2])
    assert impedances.latest() == [7.5, None]
    own = described("Impedance", [{"label": name, "unit": "ohms"} for name in ("Pz", "Cz")])
    wait_for(lambda: own.push_sample([32_000, 4000]) or impedances.latest() == [4, 32])
