"""The trials of a BIDS data set, from its events that have a `stim_file`."""

import re
from dataclasses import replace
from pathlib import Path

from ....protocols.errors import UserError, collecting
from ....protocols.files.names import as_stored
from ....protocols.files.sound import sound_seconds
from ....protocols.files.tables import MOST_LINES, Row, read_table
from ..attached import MOST_DRIFT
from ..formats.any_format import is_bad
from ..formats.edf import Annotation
from ..formats.samples import Stored
from .bids_scenes import TOGETHER, BidsEvent, cell, trials_of_scenes
from .described import participant_rows, person_key, visit_name
from .listed_trials import SHORTEST
from .listing import ListedEeg, ListedParticipant, ListedTrial, Stimulus, Talkers, channel_of_file
from .onsets import SLACK

DESCRIPTION = "dataset_description.json"
RECORDINGS = (".vhdr", ".bdf", ".edf", ".set", ".fif", ".gdf", ".xdf", ".cnt", ".cdt", ".mff")
NO_SOUNDS = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".svg", ".txt", ".pdf")
MOST_ROWS = 10  # in a note


def is_bids(path: Path) -> bool:
    return (path / DESCRIPTION).is_file()


def read_bids(root: Path, notes: list[str]) -> list[ListedParticipant]:
    """Each subject, with the trials of all their sessions and runs."""
    people: dict[str, list[ListedTrial]] = {}
    described = participant_rows(root)
    with collecting() as attempt:
        for file in _recordings(root, notes):
            with attempt():
                if trials := _trials_of(root, file, notes):
                    name = file.name.split("_")[0].removeprefix("sub-")
                    own = described.get(person_key(name))
                    people.setdefault(name, []).extend(_described(root, file, trials, own))
                else:
                    notes.append(f"{file.name} is left out: no event of it plays attended speech.")
    if not people:
        raise UserError(
            " ".join(
                [
                    f"{root} has no EEG whose events.tsv names a sound of {SHORTEST:g} s or more "
                    "as stim_file. List its trials in a trial table.",
                    *notes[:MOST_ROWS],
                ]
            )
        )
    simulated = {key for key, row in described.items() if cell(row, "simulated").lower() == "true"}
    return [
        ListedParticipant(name, trials, simulated=person_key(name) in simulated)
        for name, trials in people.items()
    ]


def _described(
    root: Path, file: Path, trials: list[ListedTrial], person: Row | None
) -> list[ListedTrial]:
    """Each session is a visit, unless its row says which. Our export does, if there are several."""
    subject, session = file.relative_to(root).parts[:2]
    rows = _rows(root / subject / f"{subject}_sessions.tsv", "session id")
    own = [row for row in rows if row.text("session id") == session]
    is_ours = cell(trials[0].row, "trial type").startswith("sound/")
    said = cell(own[0], "visit") if own else ""
    visit = said or ("1" if is_ours or session == "eeg" else session)
    rows = (*own, *([person] if person else []))
    return [replace(trial, described=rows, visit=visit_name(visit)) for trial in trials]


def _recordings(root: Path, notes: list[str]) -> list[Path]:
    """Each recording or subject that cannot be read gets a note. Hidden files are a system's."""
    by_stem: dict[Path, list[Path]] = {}
    for pattern in ("sub-*/eeg/sub-*_eeg.*", "sub-*/ses-*/eeg/sub-*_eeg.*"):
        for file in root.glob(pattern):
            by_stem.setdefault(file.with_name(file.name.partition("_eeg.")[0]), []).append(file)
    found = []
    for _, files in sorted(by_stem.items()):
        known = [file for file in files if file.suffix.lower() in RECORDINGS and file.exists()]
        if known:  # of the same recording in two formats, one counts
            found.append(min(known, key=lambda file: RECORDINGS.index(file.suffix.lower())))
        else:
            name = min(files, key=lambda file: (file.suffix == ".json", file.name)).name
            notes.append(
                f"{name} is left out: it is no recording that can be read. Unpack or fetch its "
                "EEG, or export that as BrainVision or EDF."
            )
    with_files = {stem.relative_to(root).parts[0] for stem in by_stem}
    for folder in sorted(root.glob("sub-*/")):
        if folder.name not in with_files:
            notes.append(f"{folder.name} is left out: it has no file like eeg/sub-*_eeg.vhdr.")
    return found


def _trials_of(root: Path, file: Path, notes: list[str]) -> list[ListedTrial]:
    stem = file.stem.removesuffix("_eeg")
    not_eeg = [
        row.text("name")
        for row in _rows(_sidecar(root, file, "channels"), "name")
        if cell(row, "type").upper() not in ("EEG", "") or cell(row, "status").lower() == "bad"
    ]
    eeg = ListedEeg(Stored(file), not_eeg=tuple(not_eeg))
    rows = _rows(_sidecar(root, file, "events"), "onset")
    events = sorted(
        (_event(root, row) for row in rows if cell(row, "onset")), key=lambda e: e.onset
    )
    scenes: dict[int, list[BidsEvent]] = {}
    for event in (event for event in events if event.sound):
        if not scenes or event.onset - scenes[len(scenes)][0].onset > TOGETHER:
            scenes[len(scenes) + 1] = []
        scenes[len(scenes)].append(event)
    if not rows:
        return []
    task = re.search(r"task-([^_]+)", stem)
    blank = ListedTrial(rows[0], "", task[1] if task else "all", eeg, {})
    playing = {event.row.line for event in events if event.sound}
    unplayed = [row for row in rows if _sound_name(row) and row.line not in playing]
    unused: list[Row] = []
    ours = {
        number: sounds
        for number, sounds in scenes.items()
        if all(re.fullmatch(r"sound/[^/]+/.+", each.kind) for each in sounds)
    }
    others = {number: sounds for number, sounds in scenes.items() if number not in ours}
    found = {trial.name: trial for trial in trials_of_scenes(blank, others, unused)}
    replaced = {}
    for number, sounds in ours.items():  # of a repeated trial, the last one counts
        trial = _of_our_export(replace(blank, name=str(number)), sounds, events)
        unused += [each.row for each in (replaced.get(trial.name, []) if trial else sounds)]
        if trial:
            found[trial.name], replaced[trial.name] = trial, sounds
    notes += _rows_left_out(unplayed, f"have no onset, or a sound of under {SHORTEST:g} s")
    notes += _rows_left_out(unused, "name a sound that neither is attended nor competes for long")
    prefix, bad = "_".join(stem.split("_")[1:]), [each for each in events if is_bad(each.kind)]
    return [
        replace(
            trial,
            name=f"{prefix}_trial-{trial.name:0>2}",
            bad_spans=tuple(_bad_span(each, trial.onset or 0) for each in bad),
        )
        for trial in found.values()
    ]


def _rows_left_out(rows: list[Row], why: str) -> list[str]:
    lines = sorted(row.line for row in rows)
    more = f" and {len(lines) - MOST_ROWS} more" if lines[MOST_ROWS:] else ""
    listed = ", ".join(map(str, lines[:MOST_ROWS])) + more
    return [f"{rows[0].path.name}: these rows {why}, and are left out: {listed}."] if rows else []


def _bad_span(event: BidsEvent, zero: float) -> Annotation:
    channels = tuple(filter(None, re.split(r"[,;| ]+", cell(event.row, "channel"))))
    return Annotation(event.onset - zero, event.end - event.onset, event.kind, channels)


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
    whole = min(max(sound_seconds(x.file.path) for x in each) for each in targets.values())
    # The two clocks differ by a little, and the sound's is the one that counts.
    stretch = played / whole if abs(played - whole) < SLACK + MOST_DRIFT * whole else 1.0

    def of_the_sound(time: float) -> float:
        return (time - sum(min(length, time - at) for at, length in pauses if at < time)) / stretch

    times = [0, *(time for at, length in pauses for time in (at, at + length)), end - onset]
    return replace(
        blank,
        row=sounds[0].row,
        name=cell(sounds[0].row, "trial") or blank.name,
        onset=onset,
        condition=condition,
        targets=targets,
        turns=tuple((max(0, of_the_sound(at)), to if to in targets else None) for at, to in cues),
        duration=min(whole, played / stretch),
        anchors=tuple((time, of_the_sound(time)) for time in times),
    )


def _event(root: Path, row: Row) -> BidsEvent:
    onset, seconds, start = (
        row.number(name) if cell(row, name) else None
        for name in ("onset", "duration", "stim start")
    )
    sound = None
    if name := _sound_name(row):
        file = Stored(as_stored(root / "stimuli" / name.removeprefix("stimuli/")))
        if not file.path.is_file():
            raise row.problem("stim_file", f"{file} is missing. Put the stimuli there.")
        if file.is_array or sound_seconds(file.path) >= SHORTEST:  # and no beep, or word
            channel = channel_of_file(row, "stim channel", cell(row, "stim channel"))
            sound = Stimulus(file, channel, start, column="stim")
    onset = onset or 0
    return BidsEvent(row, onset, onset + (seconds or 0), cell(row, "trial type"), sound)


def _sound_name(row: Row) -> str:
    """Empty for what nobody could attend to: a picture, or the noise of our own export."""
    name = cell(row, "stim file").replace("\\", "/")
    is_noise = cell(row, "trial type").startswith("noise/")
    return "" if is_noise or name.lower().endswith(NO_SOUNDS) else name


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
