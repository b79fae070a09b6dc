"""session.json: all that a session ran with. It is written once, before the first step."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from ..errors import UserError
from ..migrations import FORMAT, upgraded
from ..plan import Plan
from ..sounds import Frozen


class SimulatedListener(Frozen):
    seed: int
    strength: float
    threshold: float = -13.1
    """The signal-to-noise ratio (dB) at which it gets half of the words right."""
    visit: int = 1
    """In each it has the same head, and other background EEG and answers."""


class Equipment(Frozen):
    """What the session really ran on, which the booth's settings may leave open."""

    sound_card: str
    sfreq: int
    display: str
    eeg_stream: str
    calibrated: bool = False
    """Without this, the plan's levels were played only relative to each other."""
    headphones: bool = False


class SessionRecord(Frozen):
    format: int = FORMAT
    protocol: str
    participant: str
    group: str = ""
    visit: int = 1
    created: datetime
    seed: int
    simulated: SimulatedListener | None
    equipment: Equipment
    software: dict[str, str]
    # Plain tables, so that a session opens whatever becomes of the settings' classes.
    study: dict[str, Any]
    booth: dict[str, Any]
    sounds: dict[str, str]
    """The hash of the samples for each `Sound.key`, and for each `Route.key` with a response."""
    materials: dict[str, str] = Field(default={})
    """The SHA-256 of each file that they were made from, of each video, and of a lab's paradigm."""
    headroom: float = 0.0
    """The dB by which the participant may raise the volume."""
    plan: Plan


def read_record(path: Path) -> SessionRecord:
    try:
        values = json.loads(path.read_bytes())
        if isinstance(values, dict):
            values = upgraded(values, "session", path)
        return SessionRecord.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        reason = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (OSError, ValueError, RecursionError) as error:
        reason = str(error)
    raise UserError(f"{path} is damaged ({reason}). Restore it from a backup.")
