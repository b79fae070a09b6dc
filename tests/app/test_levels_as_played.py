"""A whole session of each paradigm, from the console: JACK's output has the report's levels."""

import re
import uuid

import numpy as np
import pandas as pd
import pytest
import soundfile

from aadlab.protocols.session import Session

from console_checks import work
from level_meter import loudest, powers
from media import real_talkers
from processes import rig
from support import aadlab, events
from tiny_studies import give_calibration, tiny_listening, tiny_restaurant, tiny_study

pytestmark = pytest.mark.usefixtures("undrawn")
SFREQ = 48_000
READINGS = {"left": 70, "right": 84, "front-1": 66, "front-2": 61.5, "back-left-1": 58}
READINGS |= {"back-left-2": 70, "back-right-1": 63, "back-right-2": 72}
STUDIES = {
    "noise-tagging": lambda folder, booth: tiny_study(folder, 5, {"analysis.response": 0.2}, booth),
    "restaurant": lambda folder, booth: tiny_restaurant(folder, 3, booth=booth),
    "listening": lambda folder, booth: tiny_listening(
        folder, {"analysis.windows": [1], "analysis.folds": 3, "session.shortest_break": 0}, booth
    ),
}


def with_real_speech(study):
    """In place of each recording, with the same length and turns."""
    talkers = real_talkers()
    for number, path in enumerate(sorted(study.glob("materials/*.wav"))):
        turns = soundfile.read(path, always_2d=True)[0] != 0
        voices = [talkers[(2 * number + n) % 6][16_000 * number :] for n in range(turns.shape[1])]
        soundfile.write(path, np.column_stack([x[: len(turns)] for x in voices]) * turns, 16_000)
    return study


@pytest.mark.parametrize("paradigm", STUDIES)
def test_the_recorded_output_has_the_levels_that_the_report_states(
    tmp_path, screen, jack, paradigm
):
    stream = uuid.uuid4().hex
    booth = {"sound.device": "system", "sound.block_size": 2048, "amplifier.stream": stream}
    study = with_real_speech(STUDIES[paradigm](tmp_path / "study", booth))
    give_calibration(study, readings=READINGS)
    with rig("loopback_amplifier", stream, tmp_path / "capture.npz"):
        session = Session(work("whole_session", study))
    aadlab("analyze", study)
    stated = pd.read_csv(study / "results" / "levels.csv").set_index(["trial", "loudspeaker"])
    names = list(session.booth.loudspeakers)
    readings = [READINGS[name] for name in names]
    with np.load(tmp_path / "capture.npz") as capture:
        outputs = capture["sound"][:, [session.booth.column(name) for name in names]]
        stamps, period = capture["stamps"], capture["period"]

    recorded = {}
    ends = zip(
        events(session.folder, "trial_start"), events(session.folder, "trial_end"), strict=True
    )
    for trial, (start, end) in zip(session.record.plan.trials, ends, strict=True):
        first, last = period * np.searchsorted(stamps, [start["time"] - 0.25, end["time"] + 0.25])
        means = powers(outputs[first:last], readings, SFREQ).sum(axis=0) / (trial.duration * SFREQ)
        for name, power in zip(names, means, strict=True):
            if power > 1:
                recorded[session.trial_name(trial.number), name] = 10 * np.log10(power)
    errors = stated["mean_db_a"] - pd.Series(recorded).rename_axis(stated.index.names)
    print(f"{len(errors)} levels, of which the worst is off by {errors.abs().max():.2f} dB")
    assert (errors.abs() < 1).all()

    page = (study / "results" / "report.html").read_text("utf-8").partition('id="levels"')[2]
    *shown, at_most = map(float, re.findall(r"<td>([\d.]+)</td>", page.partition("</table>")[0]))
    means = (10 ** (pd.Series(recorded) / 10)).groupby(level=1).mean()
    assert shown == pytest.approx(list(10 * np.log10(means)), abs=1)
    trials_from = period * np.searchsorted(stamps, events(session.folder, "trial_start")[0]["time"])
    # One story on two loudspeakers may add up to 3 dB more than its powers do.
    in_phase = 3 if paradigm == "listening" else 0
    heard = loudest(outputs[trials_from - period :], readings, SFREQ)
    assert at_most == pytest.approx(heard + in_phase, abs=1)
