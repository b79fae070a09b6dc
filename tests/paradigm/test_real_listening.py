"""Listening against distractors on real parts: JACK's loopback, PsychoPy, and real keys."""

import uuid

import numpy as np
import pytest
from scipy.signal import correlate

from aadlab.protocols.files.sound_store import load_sound
from aadlab.protocols.session import Session

from participant_keys import press
from processes import AADLAB, rig, running, wait_for
from support import events
from tiny_studies import give_calibration, give_consent, tiny_listening


def test_keys_are_recorded_while_the_story_plays_on_without_a_gap(tmp_path, screen, jack):
    stream = uuid.uuid4().hex
    booth = {"sound.device": "system", "sound.block_size": 2048, "amplifier.stream": stream}
    study = tiny_listening(tmp_path / "study", booth=booth | {"levels.limit": 69})
    give_consent(give_calibration(study, readings={"left": 70, "right": 70}))
    folder = study / "sessions" / "sub-01" / "ses-01"

    def at(step, event, n=1):
        """The step's n-th such event, once it has happened."""

        def found():
            assert run.poll() is None, run.stdout.read()
            return [each for each in events(folder, event) if each["step"] == step][n - 1 :]

        return wait_for(found)[0]

    with (
        rig("loopback_amplifier", stream, tmp_path / "capture.npz"),
        running([*AADLAB, "run", study, "--participant", "01"]) as run,
    ):
        at(0, "screen")
        press("space")
        at(1, "step")
        press(*["Up"] * 9, "Left", "Return")  # two steps up reach the limit, and one goes back
        typed = []
        for first in (2, 6, 10, 14):
            at(first, "screen")
            press("space")
            if first == 6:
                for number, prefix in ((1, ""), (2, "KP_")):
                    a, b = map(int, at(7, "exercise", number)["exercise"].split(" - "))
                    typed.append(a - b + number - 1)
                    press(
                        "9", "BackSpace", *(prefix + digit for digit in str(typed[-1])), "KP_Enter"
                    )
                press("Tab", "4")  # the next one is left unfinished
            if first == 14:
                at(15, "page")
                press("Left", "space", "Right", "Left", "x")
            at(first + 2, "question")
            press("1", "Return")
            if first < 14:
                at(first + 3, "screen")
                press("space")
        assert run.wait(30) == 0

    (volume,) = events(folder, "volume")
    assert (volume["change"], volume["level"]) == (2, 62)
    solutions = events(folder, "solution")
    assert [(e["value"], e["correct"]) for e in solutions] == [
        (typed[0], True),
        (typed[1], False),
        (None, False),
    ]
    for shown, solution in zip(events(folder, "exercise"), solutions, strict=False):
        assert solution["exercise"] == shown["exercise"]
        assert solution["seconds"] == pytest.approx(solution["time"] - shown["time"], abs=0.001)
    assert [event["number"] for event in events(folder, "page")] == [1, 2, 3, 2]
    assert len(events(folder, "answer")) == 4

    session = Session(folder)
    with np.load(tmp_path / "capture.npz") as capture:
        heard = capture["sound"][:, :2]
    gain = 10 ** ((62 - 70) / 20) / np.sqrt(2)  # two loudspeakers share the level
    for trial in session.record.plan.trials:
        story = load_sound(session.sound_file(trial.sources[0].sound))[0]
        start = correlate(heard[:, 0], story, "valid", "fft").argmax()
        expected = np.column_stack([gain * story] * 2)
        np.testing.assert_allclose(heard[start : start + len(story)], expected, atol=1e-6)
