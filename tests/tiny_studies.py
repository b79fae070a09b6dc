"""A study of each paradigm that takes seconds, and what it needs in order to run."""

import datetime

import soundfile
import tomlkit

from aadlab.paradigm.sessions import Watcher, open_for_simulation, run_virtual, simulated_listener
from aadlab.protocols.errors import no_progress
from aadlab.protocols.session.intake import load_form, save_intake
from aadlab.protocols.study import create_study, load_booth, save_calibration
from aadlab.protocols.study.booth import Calibration
from aadlab.stimuli.samples import STORIES

from media import babble, dialogue, sentences

SMALL_BOOTH = {"simulation.channels": 16, "simulation.sample_rate": 250, "screen.fullscreen": False}
JACK_CARD = "system, JACK Audio Connection Kit"
NOT_LIVE = {"live.enabled": False}  # it has tests of its own, and takes seconds to start
NO_PRACTICE = {"practice.duration": 0}  # it has tests of its own too
UNBALANCED = {"counterbalance": {}}
PLAIN = NOT_LIVE | NO_PRACTICE | UNBALANCED


def change(path, changes):
    """Set values such as "session.rest" in a TOML file."""
    document = tomlkit.parse(path.read_text(encoding="utf-8"))
    for name, value in changes.items():
        *tables, key = name.split(".")
        table = document
        for step in tables:
            table = table[step]
        table[key] = value
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


def tiny_study(folder, seconds=4, study=None, booth=None):
    """A noise-tagging study with two depths, in a booth that is quick to simulate."""
    create_study(folder, "noise-tagging")
    for number in (1, 2):
        path = folder / "materials" / f"story-{number}.wav"
        soundfile.write(path, babble(seconds, seed=number), 16_000)
    quick = {"seed": 1, "tags.depths": [0, 100], "session.rest": 1, "analysis.windows": [1]}
    change(folder / "study.toml", quick | PLAIN | (study or {}))
    change(folder / "booth.toml", SMALL_BOOTH | (booth or {}))
    return folder


def tiny_restaurant(folder, seconds=4, study=None, booth=None, n_conversations=3):
    """With stereo conversations "talk1" and up, and two questions on each material."""
    create_study(folder, "restaurant")
    sounds = {f"story{n}": babble(seconds, seed=100 + n) for n in (1, 2)}
    sounds |= {f"talk{n}": dialogue(seconds, seed=n) for n in range(1, n_conversations + 1)}
    for name, audio in sounds.items():
        soundfile.write(folder / "materials" / f"{name}.wav", audio, 16_000)
    rows = [f"{name},On {name}: {n}?,yes,no,maybe\n" for name in sounds for n in (1, 2)]
    table = "material,question,right,wrong 1,wrong 2\n" + "".join(rows)
    (folder / "materials" / "questions.csv").write_text(table)
    files = {name: f"materials/{name}.wav" for name in sounds}
    quick = {
        "seed": 1,
        "matrix.training": 0,
        "session.duration": seconds,
        "session.switch_at": seconds / 2,
        "session.cue": 0.5,
        "session.reuse": "any",
        "session.shortest_break": 1,
        "analysis.window": 1,
        "analysis.windows": [1],
        "stories": {name: {"file": file} for name, file in files.items() if "story" in name},
        "conversations": {
            name: {"talkers": [file]} for name, file in files.items() if "talk" in name
        },
    }
    change(folder / "study.toml", quick | PLAIN)
    change(folder / "study.toml", study or {})
    change(folder / "booth.toml", SMALL_BOOTH | (booth or {}))
    return folder


def tiny_listening(folder, study=None, booth=None):
    """Part 2 has 6 s of arithmetic from 2 s on, and then a question block."""
    create_study(folder, "listening")
    for number, seconds in enumerate((2, 14, 14, 8), start=1):
        soundfile.write(
            folder / "materials" / f"story-{number}.wav", babble(seconds, seed=number), 16_000
        )
    (folder / "materials" / "text.txt").write_text("Word after word. " * 150)
    rows = [
        "part1,One?,yes,no,1",
        "part2a,Two?,yes,no,9",
        "part2b,Three?,yes,no,9",
        "part3,Four?,yes,no,",
    ]
    table = "\n".join(["material,question,right,wrong 1,time", *rows])
    (folder / "materials" / "questions.csv").write_text(table)
    schedule = {"block": 6, "arithmetic": [2], "question": [8]}
    quick = {f"{part}.{key}": schedule[key] for part in ("part2a", "part2b") for key in schedule}
    quick |= {"seed": 1, "part1.duration": 0, "session.cue": 0.5}
    change(folder / "study.toml", quick | PLAIN | (study or {}))
    change(folder / "booth.toml", SMALL_BOOTH | (booth or {}))
    return folder


def tiny_party(folder, seconds=40, study=None, booth=None, n_voices=2):
    """A cocktail party with the voices "voice1" and up, trials of 4 s, and nothing around them."""
    create_study(folder, "cocktail-party")
    files = {f"voice{n}": f"materials/voice{n}.wav" for n in range(1, n_voices + 1)}
    for seed, file in enumerate(files.values()):
        soundfile.write(folder / file, sentences(seconds, seed), 16_000)
    quick = {f"session.{name}": 0 for name in ("practice", "rest", "shortest_break")}
    quick |= {"seed": 1, "session.duration": 4, "session.repeats": 2, "session.cue": 0.2}
    quick |= {"questions.per_trial": 0, "analysis.window": 1, "analysis.windows": [1]}
    quick["stories"] = {name: {"file": file} for name, file in files.items()}
    change(folder / "study.toml", quick | NOT_LIVE)
    change(folder / "study.toml", study or {})
    change(folder / "booth.toml", SMALL_BOOTH | {"sound.sample_rate": 16_000} | (booth or {}))
    return folder


def lab_with_audiobooks(folder):
    """Gives the place for a study, beside the folder "audiobooks" with 80 s of two stories."""
    (folder / "audiobooks").mkdir()
    for story in STORIES:
        audio, sfreq = soundfile.read(story, 80 * soundfile.info(story).samplerate)
        soundfile.write(folder / "audiobooks" / f"{story.stem}.flac", audio, sfreq)
    return folder / "hearing"


def give_calibration(study, device=JACK_CARD, readings=None, **facts):
    """Of every loudspeaker. With the usual reading, a sound of 60 dB A plays as it is stored."""
    facts = {"dbfs": -27, "device": device, "date": datetime.date.today()} | facts
    for name, output in load_booth(study).loudspeakers.items():
        reading = (readings or {}).get(name, 60)
        save_calibration(study, name, Calibration(reading=reading, output=output, **facts))
    return study


def give_consent(study, participant="01", **answers):
    save_intake(study, participant, load_form(study), {"consent": "yes"} | answers, "a test")
    return study


def fit_for_a_person(study, participant="01"):
    """On JACK."""
    return give_consent(give_calibration(study), participant)


def simulate_as(folder, participant):
    """A simulated session under an ID of one's choice. Gives its folder."""
    study, booth = open_for_simulation(folder, no_progress)
    listener = simulated_listener(booth, study.settings.seed, participant)
    return run_virtual(study, booth, participant, listener, Watcher()).session.folder
