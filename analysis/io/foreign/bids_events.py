"""The trials of a BIDS data set, from its events that have a `stim_file`."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ....protocols.errors import UserError, collecting
from ....protocols.files.names import as_stored
from ....protocols.files.sound import sound_seconds
from ....protocols.files.tables import MOST_LINES, Row, read_table
from ..attached import MOST_DRIFT
from ..formats.any_format import is_bad
from ..formats.arrays import Stored
from .listed_trials import SHORTEST
from .listing import ListedEeg, ListedParticipant, ListedTrial, Talkers, named_targets
from .onsets import SLACK

DESCRIPTION = "dataset_description.json"
RECORDINGS = (".vhdr", ".bdf", ".edf", ".set", ".fif")
NO_SOUNDS = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".svg", ".txt", ".pdf")
TOGETHER = 0.05  # seconds between the onsets of sounds that belong to one trial
_IGNORED = r"ignor|un_?attend|non.?(target|attend)|distract|mask|compet"
_ATTENDED = r"attend|target"


class BidsEvent(NamedTuple):
    row: Row
    onset: float
    end: float
    kind: str
    """Its trial_type."""
    sound: Stored | None


def is_bids(path: Path) -> bool:
    return (path / DESCRIPTION).is_file()


def read_bids(root: Path, notes: list[str]) -> list[ListedParticipant]:
    """One decoder for each subject, over all sessions and runs."""
    people: dict[str, list[ListedTrial]] = {}
    files = sorted([*root.glob("sub-*/eeg/*_eeg.*"), *root.glob("sub-*/ses-*/eeg/*_eeg.*")])
    with collecting() as attempt:
        for file in (file for file in files if file.suffix.lower() in RECORDINGS):
            with attempt():
                if trials := _trials_of(root, file):
                    people.setdefault(file.name.split("_")[0].removeprefix("sub-"), []).extend(
                        trials
                    )
                else:
                    notes.append(f"{file.name} is left out: no event of it plays a long sound.")
    if not people:
        raise UserError(
            f"{root} has no EEG whose events.tsv names a sound of {SHORTEST:g} s or more as "
            "stim_file. List its trials in a trial table."
        )
    rows = _rows(root / "participants.tsv", "participant id")
    simulated = {r.text("participant id") for r in rows if _cell(r, "simulated").lower() == "true"}
    return [
        ListedParticipant(name, trials, simulated=f"sub-{name}" in simulated)
        for name, trials in people.items()
    ]


def _trials_of(root: Path, file: Path) -> list[ListedTrial]:
    stem = file.stem.removesuffix("_eeg")
    not_eeg = [
        row.text("name")
        for row in _rows(_sidecar(root, file, "channels"), "name")
        if _cell(row, "type").upper() not in ("EEG", "") or _cell(row, "status").lower() == "bad"
    ]
    eeg = ListedEeg(Stored(file), not_eeg=tuple(not_eeg))
    rows = (row for row in _rows(_sidecar(root, file, "events"), "onset") if _cell(row, "onset"))
    events = sorted((_event(root, row) for row in rows), key=lambda event: event.onset)
    scenes: list[list[BidsEvent]] = []
    for event in (event for event in events if event.sound):
        if not scenes or event.onset - scenes[-1][0].onset > TOGETHER:
            scenes.append([])
        scenes[-1].append(event)
    prefix, trials = "_".join(stem.split("_")[1:]), {}
    for number, sounds in enumerate(scenes, start=1):
        first = sounds[0]
        task = re.search(r"task-([^_]+)", stem)
        blank = ListedTrial(first.row, str(number), task[1] if task else "all", eeg, {})
        is_ours = all(re.fullmatch(r"sound/[^/]+/.+", each.kind) for each in sounds)
        if trial := _of_our_export(blank, sounds, events) if is_ours else _of_others(blank, sounds):
            bad = [(e.onset - first.onset, e.end - first.onset) for e in events if is_bad(e.kind)]
            name = f"{prefix}_trial-{trial.name:0>2}"  # of a repeated trial, the last one counts
            trials[name] = replace(trial, name=name, onset=first.onset, bad_spans=tuple(bad))
    for earlier, later in pairwise(sorted(trials.values(), key=lambda trial: trial.onset or 0)):
        if (earlier.onset or 0) + (earlier.duration or 0) > (later.onset or 0) + SLACK:
            raise later.problem(
                f"this sound starts while that of row {earlier.row.line} plays. List such trials "
                "in a trial table, with stimuli that start together."
            )
    return list(trials.values())


def _of_others(blank: ListedTrial, sounds: list[BidsEvent]) -> ListedTrial | None:
    """BIDS has no word for attention, so a column "attended" or the trial_type has to say it."""
    first = sounds[0]
    roles = [_is_attended(each) for each in sounds]
    if roles == [None]:
        roles = [True]
        blank = replace(blank, condition=first.kind or blank.condition)
    if len(roles) > 1 and roles.count(True) == 0:
        raise blank.problem(
            f"{len(sounds)} sounds start together, and nothing says which was attended. Add a "
            'column "attended" with yes or no, or list the trials in a trial table.'
        )
    files = [(each.sound, role) for each, role in zip(sounds, roles, strict=True) if each.sound]
    if not (attended := tuple(file for file, role in files if role)):
        return None
    seconds = [each.end - each.onset for each in sounds]
    seconds += [sound_seconds(file.path) for file, _ in files if not file.is_array]
    return replace(
        blank,
        condition=_cell(first.row, "condition") or blank.condition,
        targets=named_targets(attended, [(file,) for file, role in files if not role]),
        duration=min((each for each in seconds if each >= SHORTEST), default=None),
    )


def _of_our_export(
    blank: ListedTrial, sounds: list[BidsEvent], events: list[BidsEvent]
) -> ListedTrial | None:
    """Its events also say who took turns, when attention switched, and when the sound paused."""
    onset, end = sounds[0].onset, sounds[0].end
    during = [event for event in events if onset - TOGETHER < event.onset < end]
    condition = next((e.kind[6:] for e in during if e.kind.startswith("trial/")), None)
    targets: dict[str, Talkers] = {}
    for each in (each for each in sounds if each.sound):
        name = each.kind.split("/", 2)[2]
        targets[name] = (*targets.get(name, ()), each.sound)  # pyright: ignore
    cues = [(e.onset - onset, e.kind.split("/")[1]) for e in during if e.kind.startswith("attend/")]
    if condition is None or not any(target in targets for _, target in cues):
        return None
    pauses = [(e.onset - onset, e.end - e.onset) for e in during if e.kind == "BAD_pause"]
    played = end - onset - sum(seconds for _, seconds in pauses)
    whole = min(max(sound_seconds(file.path) for file in each) for each in targets.values())
    # The two clocks differ by a little, and the sound's is the one that counts.
    stretch = played / whole if abs(played - whole) < SLACK + MOST_DRIFT * whole else 1.0

    def of_the_sound(time: float) -> float:
        return (time - sum(min(length, time - at) for at, length in pauses if at < time)) / stretch

    times = [0, *(time for at, length in pauses for time in (at, at + length)), end - onset]
    return replace(
        blank,
        name=_cell(sounds[0].row, "trial") or blank.name,
        condition=condition,
        targets=targets,
        turns=tuple((max(0, of_the_sound(at)), to if to in targets else None) for at, to in cues),
        duration=min(whole, played / stretch),
        anchors=tuple((time, of_the_sound(time)) for time in times),
    )


def _is_attended(event: BidsEvent) -> bool | None:
    if said := _cell(event.row, "attended").lower():
        if said not in ("yes", "no", "true", "false", "1", "0"):
            raise event.row.problem("attended", "write yes or no.")
        return said in ("yes", "true", "1")
    if re.search(_IGNORED, event.kind.lower()):
        return False
    return True if re.search(_ATTENDED, event.kind.lower()) else None


def _event(root: Path, row: Row) -> BidsEvent:
    onset, seconds = (row.number(name) if _cell(row, name) else 0 for name in ("onset", "duration"))
    sound, name = None, _cell(row, "stim file").replace("\\", "/")
    if name and not name.lower().endswith(NO_SOUNDS):
        sound = Stored(as_stored(root / "stimuli" / name.removeprefix("stimuli/")))
        if not sound.path.is_file():
            raise row.problem("stim_file", f"{sound} is missing. Put the stimuli there.")
        if not sound.is_array and sound_seconds(sound.path) < SHORTEST:  # a beep, or a word
            sound = None
    return BidsEvent(
        row, onset or 0, (onset or 0) + (seconds or 0), _cell(row, "trial type"), sound
    )


def _sidecar(root: Path, recording: Path, kind: str) -> Path | None:
    """The nearest one whose name has no other entities than the recording's, as BIDS inherits."""
    entities = set(recording.stem.split("_"))
    for folder in recording.parents[: len(recording.relative_to(root).parts)]:
        files = [f for f in folder.glob(f"*{kind}.tsv") if set(f.stem.split("_")[:-1]) <= entities]
        if files:
            return max(files, key=lambda file: len(file.name))
    return None


def _rows(path: Path | None, required: str) -> list[Row]:
    if not (path and path.is_file()):
        return []
    return read_table(
        path, [required], may_be_empty=True, most_rows=MOST_LINES
    )  # each word may be one


def _cell(row: Row, column: str) -> str:
    text = row.cells.get(column, "")
    return "" if text.lower() == "n/a" else text
