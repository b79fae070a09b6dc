"""A lab's first afternoon: from the booth assistant to a report, through PulseAudio."""

import json
import subprocess
import sys
import uuid

import numpy as np
import pandas as pd
import pytest
import soundfile

from aadlab.protocols.session import Session
from aadlab.protocols.study import load_booth
from aadlab.protocols.study.certificate import certificate_lines

from media import real_talkers
from participant_keys import take_part
from processes import AADLAB, RIGS, rig, rig_environment, running
from sound_servers import recording_command
from support import aadlab
from tiny_studies import change, give_consent, tiny_restaurant

# As someone has plugged the cables in. Only the room knows it.
ROOM = {"front-1": 4, "front-2": 6, "back-left-1": 1, "back-left-2": 5}
ROOM |= {"back-right-1": 3, "back-right-2": 2}
SECONDS, TURN = 12, 3


def restaurant_of_real_speech(folder):
    study = tiny_restaurant(folder, SECONDS, {"analysis.window": 2, "analysis.windows": [2]})
    talkers = real_talkers()
    n = 16_000 * SECONDS
    first = np.arange(n) // (16_000 * TURN) % 2 == 0
    for number in (1, 2, 3):
        one, other = (talker[:n] for talker in talkers[2 * number - 2 : 2 * number])
        turns = np.column_stack([one * first, other * ~first])
        soundfile.write(study / "materials" / f"talk{number}.wav", turns, 16_000)
    for number in (1, 2):
        soundfile.write(study / "materials" / f"story{number}.wav", talkers[number][-n:], 16_000)
    return study


@pytest.mark.timeout(1200)
@pytest.mark.parametrize("server", [("pulseaudio", 6)], indirect=True)
def test_a_booth_from_the_assistant_runs_a_restaurant_that_decodes(tmp_path, screen, server):
    study, suffix = restaurant_of_real_speech(tmp_path / "study"), uuid.uuid4().hex[:8]
    change(study / "booth.toml", {"sound.block_size": 4096})  # other tests share the processor
    folder = study / "sessions" / "sub-01" / "ses-01"
    room = folder / "journal.jsonl", json.dumps(ROOM), *recording_command("booth", 6)
    with rig("room_amplifier", suffix, *room) as amplifier:
        port = amplifier.stdout.readline().strip()
        assistant = [sys.executable, RIGS / "assistant_user.py", study, f"BioSemi{suffix}", port]
        assistant.append(json.dumps(ROOM))
        done = subprocess.run(assistant, capture_output=True, text=True, env=rig_environment())
        assert done.returncode == 0, done.stderr
        give_consent(study)
        assert aadlab("check", study).out.endswith("Ready.\n")
        with running([*AADLAB, "run", study, "--participant", "01"]) as run:
            take_part(run, folder / "journal.jsonl")
            assert run.returncode == 0, run.stdout.read()

    booth = load_booth(study)
    assert booth.loudspeakers == ROOM | {"left": 1, "right": 2}
    assert (booth.amplifier.montage, booth.timing.baud) == ("biosemi32", 115_200)
    undone = [line.title for line in certificate_lines(booth) if line.state != "done"]
    assert undone == ["left", "right", "left", "right", "Clicks", "Amplifier's delay"]
    assert (study / "certificate.pdf").read_bytes().startswith(b"%PDF")
    assert "Heard on output 4" in (study / "booth-certificate.html").read_text(encoding="utf-8")
    record = Session(folder).record
    assert record.equipment.sound_card == "Booth, PulseAudio"
    assert record.equipment.calibrated and record.simulated is None

    aadlab("analyze", study)
    assert list(pd.read_csv(study / "results" / "quality.csv")["timed_by"]) == ["triggers"] * 8
    accuracy = pd.read_csv(study / "results" / "accuracy.csv").query("method == 'backward'")
    print(accuracy)
    three_conversations = accuracy[accuracy["condition"].isin(["sustained", "switch"])]
    assert len(three_conversations) == 2
    assert (three_conversations["accuracy"] > three_conversations["threshold"]).all()
