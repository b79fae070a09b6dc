"""A study's folder: its settings, its booth and levels, and how they are made and edited."""

from .creating import create_study
from .folder import (
    BOOTH_FILE,
    INTAKE_FILE,
    STUDY_FILE,
    Study,
    load_booth,
    load_study,
    participant_id,
    save_calibration,
    study_folder,
)

__all__ = [
    "BOOTH_FILE",
    "INTAKE_FILE",
    "STUDY_FILE",
    "Study",
    "create_study",
    "load_booth",
    "load_study",
    "participant_id",
    "save_calibration",
    "study_folder",
]
