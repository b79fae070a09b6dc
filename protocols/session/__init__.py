"""A session's folder: its record, its journal and answers, the intake, and where it is resumed."""

from .creating import create_session
from .folder import MARKER_STREAM, Session, participant_folder, session_folders
from .record import Equipment, SimulatedListener

__all__ = [
    "MARKER_STREAM",
    "Equipment",
    "Session",
    "SimulatedListener",
    "create_session",
    "participant_folder",
    "session_folders",
]
