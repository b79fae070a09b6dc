"""The session folder, which the runner writes and the analysis reads.

session.json      the `SessionRecord`; written once, before the first step
journal.jsonl     one event a line, only ever appended to
amendments.jsonl  answers that were entered or corrected afterwards
live.jsonl        what the live decoder said
aadlab.log        what the program did, for a bug report
recording-01.xdf  EEG, markers and clock offsets
attached/01/      a recording that another program made
sounds/HASH.flac  each sound before its gain and filters, and each head's or room's response
"""

from itertools import count
from pathlib import Path

from ..errors import UserError
from ..phrases import Phrases
from ..protocol import LiveDecoding, ParticipantScreen
from ..sounds import Route, Sound
from ..study.booth import Booth
from .record import read_record

MARKER_STREAM = "aadlab-markers"


class Session:
    """A session folder that exists."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record = read_record(folder / "session.json")
        self.journal = folder / "journal.jsonl"
        self.amendments = folder / "amendments.jsonl"
        self.live_output = folder / "live.jsonl"
        self.log = folder / "aadlab.log"

    def trial_name(self, number: int) -> str:
        return f"{self.folder.name}_trial-{number:02d}"

    @property
    def phrases(self) -> Phrases:
        """The common ones. The paradigm's own stand in the plan, so its code is not needed."""
        study, answer_by = self.record.study, self.participant_screen.answer_by
        return Phrases({}, study.get("language", "en"), study.get("text", {}), answer_by)

    @property
    def booth(self) -> Booth:
        return Booth.model_validate(self.record.booth)

    @property
    def live(self) -> LiveDecoding:
        return LiveDecoding.model_validate(self.record.study.get("live", {}))

    @property
    def participant_screen(self) -> ParticipantScreen:
        return ParticipantScreen.model_validate(self.record.study.get("participant_screen", {}))

    @property
    def marker_source(self) -> str:
        """The LSL source id of its markers. It names nobody, and stays when it is resumed."""
        return f"aadlab-{self.record.created:%Y%m%dT%H%M%S.%f}"

    def sound_file(self, sound: Sound | Route) -> Path:
        return self.folder / "sounds" / f"{self.record.sounds[sound.key]}.flac"

    def sound_files(self) -> dict[Sound | Route, Path]:
        """With the response of each route that has one."""
        plan = self.record.plan
        routes = [route for route in plan.routes if route.key in self.record.sounds]
        return {each: self.sound_file(each) for each in (*plan.sounds, *routes)}

    def recordings(self) -> list[Path]:
        return sorted(self.folder.glob("recording-*.xdf"))

    def next_recording(self) -> Path:
        paths = (self.folder / f"recording-{number:02d}.xdf" for number in count(1))
        return next(path for path in paths if not path.exists())


def session_folders(path: Path) -> list[Path]:
    """The sessions in a study, its sessions folder, one participant's folder, or one session."""
    patterns = ("", "ses-*/", "sub-*/ses-*/", "sessions/sub-*/ses-*/")
    return sorted(file.parent for at in patterns for file in path.glob(f"{at}session.json"))


def participant_folder(study: Path, participant: str) -> Path:
    folder = study / "sessions" / f"sub-{participant}"
    for other in folder.parent.glob("sub-*"):
        if other.name != folder.name and other.name.lower() == folder.name.lower():
            raise UserError(  # on Windows and macOS the two would be one folder
                f'{other} exists, and differs from "{participant}" only in its capitals. '
                "Type that ID, or choose another."
            )
    return folder
