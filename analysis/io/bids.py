"""A study as BIDS-EEG, by mne-bids. What could tell who took part is left out unless asked for."""

import hashlib
import json
import re
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ...protocols.errors import Progress, UserError
from ...protocols.files.disk import is_scratch, new_folder
from ...protocols.files.locks import reading_sessions
from ...protocols.session import Session
from ...protocols.session.hearing_test import number
from ...protocols.session.intake import group_in_results, last_intake
from . import behaviour
from .csv_files import as_csv
from .foreign.bids_events import DESCRIPTION
from .marked_eeg import EegRecording
from .raw_and_tables import as_raw, read_tables, recordings_with_eeg
from .sessions import open_sessions, study_of

QUESTIONNAIRES = {"answers": "questions", "arithmetic": "arithmetic", "matrix": "matrix"}
SEX, HAND = {"female": "F", "male": "M", "other": "O"}, {"right": "R", "left": "L", "both": "A"}
LABEL_LENGTH = 8
MEANINGS = {
    "trial": "The trial",
    "condition": "The trial's condition",
    "name": "The question's short name",
    "question": "The question as it was shown",
    "value": "The valid answer",
    "correct": "Whether the answer was right",
    "seconds": "The time to answer, in seconds",
    "source": "Who entered the answer",
    "earlier": "Answers that were corrected later",
    "exercise": "The subtraction",
    "sentence": "The matrix sentence's number",
    "snr": "The signal-to-noise ratio in dB",
    "score": "The fraction of the words that was right",
    "threshold": "The signal-to-noise ratio in dB for half of the words",
    "group": "The participant's group in the study",
    "visit": "The visit that the session belongs to",
    "simulated": "Whether this is aadlab's simulated listener, and no person",
}


def export(path: Path, root: Path, included: Collection[str], progress: Progress) -> list[str]:
    """`included` may have "ids", "intake", "remarks" and "sourcedata". Returns notes."""
    if root.exists() and not (root.is_dir() and all(map(is_scratch, root.iterdir()))):
        raise UserError(f"{root} exists, and aadlab overwrites nothing. Choose a new folder.")
    with reading_sessions(study_of(path)), new_folder(root, last=DESCRIPTION) as made:
        return _export_into(made, path, included, progress)


def subject_labels(sessions: list[Session], keep_ids: bool) -> dict[str, str]:
    """By participant. Only who has the sessions can tell whose label is whose."""
    labels: dict[str, str] = {}
    for record in (session.record for session in sessions):
        is_nobody = record.simulated and re.fullmatch(r"sim\d+", record.participant)
        secret = f"{record.participant} {record.seed} {record.created.isoformat()}"
        label = hashlib.sha256(secret.encode()).hexdigest()[:LABEL_LENGTH]
        labels.setdefault(
            record.participant, record.participant if keep_ids or is_nobody else f"x{label}"
        )
    return labels


def _export_into(
    root: Path, path: Path, included: Collection[str], progress: Progress
) -> list[str]:
    from mne_bids import make_dataset_description

    notes: list[str] = []
    sessions, study, done = open_sessions(path, notes), study_of(path), []
    labels = subject_labels(sessions, keep_ids="ids" in included or "sourcedata" in included)
    for index, session in enumerate(sessions):
        progress("Exporting", index, len(sessions))
        try:
            _export_session(session, labels[session.record.participant], root, included)
            done.append(session)
        except UserError as error:
            notes.append(f"{error} That session is left out.")
    if not done:
        raise UserError(" ".join([f"Nothing in {path} can be exported.", *notes]))
    if renamed := [f"{name} is sub-{label}" for name, label in labels.items() if name != label]:
        notes.append(f"The export has labels in place of the IDs: {', '.join(renamed)}.")
    record = done[0].record
    name, warning = (study or path).resolve().name, ""
    if record.simulated:
        name, warning = f"{name} (simulated)", "No person was recorded. The data test software.\n"
    made = [{"Name": "aadlab", "Version": __version__}]
    make_dataset_description(
        path=root, name=name, generated_by=made, overwrite=True, verbose="error"
    )
    source = "sourcedata holds each recording at its full rate, with its record and journal.\n"
    (root / "README").write_text(
        f"{name}: auditory-attention EEG of the paradigm {record.protocol}, exported by aadlab.\n"
        f"{warning}Events: trial/CONDITION, attend/TARGET/TASK, sound/LOUDSPEAKER/TARGET, "
        "noise/LOUDSPEAKER and rest/KIND.\n"
        f"{source if 'sourcedata' in included else ''}",
        encoding="utf-8",
    )
    _describe_participants(done, labels, study, root, with_intake="intake" in included)
    _describe_visits(done, labels, root)
    return notes


def _export_session(session: Session, label: str, root: Path, included: Collection[str]) -> None:
    from mne_bids import BIDSPath, write_raw_bids

    record, recordings = session.record, recordings_with_eeg(session)
    who: dict[str, Any] = {
        "subject": label,
        "session": session.folder.name.removeprefix("ses-"),
    }
    if not who["session"].isalnum():
        raise UserError(f"{session.folder}: BIDS needs a name such as ses-01. Rename the folder.")
    task = re.sub(r"(?i)\.py$|[^a-z0-9]", "", record.protocol) or "attention"
    for run, recording in enumerate(recordings, start=1):
        raw, table = as_raw(session, recording)
        raw.info["bads"] = [
            n for n, x in zip(raw.ch_names, raw.get_data(), strict=True) if not np.isfinite(x).all()
        ]
        raw.apply_function(lambda x: np.nan_to_num(x, posinf=0, neginf=0), "all", verbose="error")
        place: Any = BIDSPath(**who, task=task, run=f"{run:02d}", datatype="eeg", root=root)
        write_raw_bids(raw, place, format="BrainVision", allow_preload=True, verbose="error")
        _add_stimuli(place.copy().update(suffix="events", extension=".tsv").fpath, table)
        sidecar = place.copy().update(suffix="eeg", extension=".json").fpath
        # mne-bids names the maker of the file's format.
        facts = json.loads(sidecar.read_bytes()) | {"Manufacturer": _maker(session, recording)}
        sidecar.write_text(json.dumps(facts, indent=1) + "\n", encoding="utf-8")
    own, stem = (
        Path(f"sub-{who['subject']}", f"ses-{who['session']}"),
        "sub-{subject}_ses-{session}".format(**who),
    )
    answers = behaviour.answers([session], with_remarks="remarks" in included)
    for name, table in (read_tables(session.folder) | {"answers": answers}).items():
        if name in QUESTIONNAIRES and len(table):
            file = root / own / "beh" / f"{stem}_task-{QUESTIONNAIRES[name]}_beh.tsv"
            table = table.drop(columns=["participant", "session"], errors="ignore")
            _write(table, file, {"TaskName": QUESTIONNAIRES[name]})
    (root / "stimuli").mkdir(exist_ok=True)
    for file in map(session.sound_file, record.plan.sounds):
        if file.exists() and not (root / "stimuli" / file.name).exists():
            shutil.copyfile(file, root / "stimuli" / file.name)
    if "sourcedata" in included:
        left_out = shutil.ignore_patterns("sounds", session.log.name, ".aadlab*")
        shutil.copytree(session.folder, root / "sourcedata" / own, ignore=left_out)


def _maker(session: Session, recording: EegRecording) -> str:
    if recording.manufacturer:
        return recording.manufacturer
    montage = session.booth.amplifier.montage
    return next((maker for maker in ("BioSemi", "OpenBCI") if maker.lower() in montage), "n/a")


def _add_stimuli(file: Path, annotations: Any) -> None:
    """mne-bids keeps the order of the events of one kind."""
    events = pd.read_csv(file, sep="\t", dtype=str, encoding="utf-8-sig")
    ours = annotations.rename(columns={"description": "trial_type", "sound": "stim_file"})
    for table in (events, ours):
        table["nth"] = table.groupby("trial_type").cumcount()
    added = ours[["trial_type", "nth", "trial", "stim_file"]].astype({"trial": "Int64"})
    merged = events.merge(added, "left", ["trial_type", "nth"]).drop(columns="nth")
    _write(merged, file)


def _describe_participants(
    sessions: list[Session],
    labels: dict[str, str],
    study: Path | None,
    root: Path,
    with_intake: bool,
) -> None:
    rows = {}
    for record in (session.record for session in sessions):
        intake = (last_intake(study, record.participant) if study else None) or {}
        values = dict(intake.get("values", {}))
        rows[record.participant] = {
            **{f"intake_{name}": text or None for name, text in values.items() if with_intake},
            "participant_id": f"sub-{labels[record.participant]}",
            "age": age if (age := number(values.get("age", ""))) is None else min(age, 89),
            "sex": SEX.get(values.get("sex", "")),
            "hand": HAND.get(values.get("handedness", "")),
            "simulated": record.simulated is not None,
        }
        if group := group_in_results(record, study):
            rows[record.participant]["group"] = group
    in_order = sorted(rows.values(), key=lambda row: row["participant_id"])  # not that of the IDs
    table = pd.DataFrame(in_order).drop(
        columns=["intake_age", "intake_sex", "intake_handedness"], errors="ignore"
    )
    first = ["participant_id", "age", "sex", "hand", "simulated"]
    (root / "participants.json").write_bytes(b"{}")  # mne-bids describes columns that we drop
    described = {"hand": {"Description": "Handedness", "Levels": {v: k for k, v in HAND.items()}}}
    _write(
        table[[*first, *(name for name in table if name not in first)]],
        root / "participants.tsv",
        described,
    )


def _describe_visits(sessions: list[Session], labels: dict[str, str], root: Path) -> None:
    """A session's number does not tell its visit, since one may have been begun anew."""
    rows = [(labels[s.record.participant], s.folder.name, s.record.visit) for s in sessions]
    table = pd.DataFrame(rows, columns=["label", "session_id", "visit"])
    if any(visit > 1 for *_, visit in rows):
        for label, own in table.groupby("label"):
            _write(own.drop(columns="label"), root / f"sub-{label}" / f"sub-{label}_sessions.tsv")


def _write(table: Any, file: Path, facts: dict[str, Any] | None = None) -> None:
    """A table, and its columns' meanings in the file beside it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    table = table.replace(r"[\t\r\n]", " ", regex=True).replace("", None)
    file.write_bytes(as_csv(table, sep="\t", na_rep="n/a"))
    sidecar = file.with_suffix(".json")
    known = json.loads(sidecar.read_bytes()) if sidecar.exists() else {}
    ours = {name: {"Description": MEANINGS[name]} for name in table if name in MEANINGS}
    ours |= {
        n: {"Description": f"The intake form's {n[7:]}"} for n in table if n.startswith("intake_")
    }
    sidecar.write_text(json.dumps(ours | known | (facts or {}), indent=1) + "\n", encoding="utf-8")
