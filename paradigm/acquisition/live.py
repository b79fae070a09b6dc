"""The runner's end of the recording: a marker outlet, and the recorder's process."""

import json
from collections.abc import Sequence
from pathlib import Path

import pylsl

from ...protocols.session import MARKER_STREAM
from ...protocols.session.journal import Event, public_part
from ..worker import Worker
from . import recorder


class LiveAcquisition:
    """An `Acquisition` over LSL."""

    def __init__(
        self, path: Path, eeg_uid: str | None, source_id: str, other_uids: Sequence[str] = ()
    ) -> None:
        """By `source_id`, LabRecorder finds the markers again when a session is resumed.

        `other_uids` are further streams to record, such as the amplifier's markers.
        """
        info = pylsl.StreamInfo(
            MARKER_STREAM, "Markers", 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, source_id
        )
        self._outlet = pylsl.StreamOutlet(info)
        uids = [*filter(None, [eeg_uid]), self._outlet.get_info().uid(), *other_uids]
        self._worker = Worker("recorder", recorder.serve, path, uids)

    def mark(self, event: Event, time: float) -> None:
        self._outlet.push_sample([json.dumps(public_part(event))], time)

    def news(self) -> list[Event]:
        return list(self._worker.messages())

    def close(self) -> None:
        self._worker.close()
