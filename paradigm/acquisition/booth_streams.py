"""Find the LSL streams that booth.toml names."""

from collections.abc import Iterator
from contextlib import contextmanager

import pylsl

from ...protocols.amplifier.channels import described_channels, eeg_columns
from ...protocols.errors import UserError, suggest
from ...protocols.study import BOOTH_FILE
from ...protocols.study.booth import Booth
from . import streams


def find_eeg_stream(booth: Booth, notes: list[str]) -> pylsl.StreamInfo:
    """The amplifier's, if it has the channels that the booth names."""
    with _at("[amplifier]"):
        if not booth.amplifier.stream:
            in_sight = streams.describe(streams.visible_streams(streams.GLANCE))
            raise UserError(
                "stream is empty. Set it to the name of the amplifier's LSL stream, or try the "
                f"study with --simulate. {in_sight}"
            )
        stream = streams.find_amplifier(booth.amplifier.stream, booth.amplifier.host)
        notes += (f"{BOOTH_FILE}, [amplifier]: {note}" for note in _check_channels(stream, booth))
        return stream


def find_marker_streams(booth: Booth, amplifier: pylsl.StreamInfo) -> list[pylsl.StreamInfo]:
    with _at("[timing], trigger_stream"):
        return streams.marker_streams_of(amplifier, booth.timing.trigger_stream)


def find_other_streams(booth: Booth) -> list[pylsl.StreamInfo]:
    if not (names := list(booth.amplifier.other_streams)):
        return []
    with _at("[amplifier], other_streams"):
        return streams.find_streams(names, prefer=booth.amplifier.host)


def _check_channels(stream: pylsl.StreamInfo, booth: Booth) -> list[str]:
    """A misspelt name would otherwise show only in the analysis."""
    channels = described_channels(streams.header_of(stream), booth.amplifier)
    known = [channel.label.lower() for channel in channels]
    for name in (*booth.amplifier.labels, booth.timing.click_channel, booth.timing.trigger_channel):
        if name and name.lower() not in known:
            raise UserError(f'"{stream.name()}" has no channel "{name}". {suggest(name, known)}')
    picked = eeg_columns(channels, booth.eeg, stream.name())
    if not picked.columns:
        raise UserError(
            f'no channel of "{stream.name()}" is of type EEG. Name them under [amplifier.labels].'
        )
    return picked.notes


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"{BOOTH_FILE}, {place}: {error}") from None
