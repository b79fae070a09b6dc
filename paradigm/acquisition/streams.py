"""Configure LSL, and find streams on it."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from ...protocols.amplifier.trigger_inputs import StreamIdentity, carries_triggers_of
from ...protocols.errors import UserError

LOOPBACK = Path(__file__).with_name("loopback.cfg")
SEARCH = 1.5  # long enough for a second stream of the same name to answer too
GLANCE = 0.65  # enough for a hint: liblsl asks a lab's known computers after 0.5 s
PATIENCE = 5.0


def keep_on_this_machine() -> None:
    """Confine LSL to 127.0.0.1, here and in child processes. Call it before any use of LSL."""
    os.environ["LSLAPICFG"] = str(LOOPBACK)
    pylsl.set_config_content(LOOPBACK.read_text(encoding="utf-8"))


def silence_lsl_log() -> None:
    """Keep liblsl's log off the terminal, unless the lab has its own configuration."""
    places = (Path(), Path.home() / "lsl_api", Path("/etc/lsl_api"))
    own = "LSLAPICFG" in os.environ or any((at / "lsl_api.cfg").exists() for at in places)
    if not own:
        pylsl.set_config_content("[log]\nlevel = -3\n")


def visible_streams(seconds: float = SEARCH) -> list[pylsl.StreamInfo]:
    silence_lsl_log()
    return pylsl.resolve_streams(seconds)


def describe(streams: list[pylsl.StreamInfo]) -> str:
    """A sentence that lists streams for the user to choose from."""
    names = sorted(f'"{s.name()}" ({s.type()}, on {s.hostname()})' for s in streams)
    return f"Streams found: {', '.join(names)}." if names else "No stream was found."


def find_streams(
    names: list[str], host: str | None = None, prefer: str | None = None
) -> list[pylsl.StreamInfo]:
    """The one stream of each name. `host` is the computer that sends it, where "" is this one.

    Without a `host` any computer may send it, and of several it takes that of `prefer`.
    """
    computer = host or prefer or socket.gethostname()

    def named(name: str) -> list[pylsl.StreamInfo]:
        every = [stream for stream in streams if stream.name() == name]
        own = [stream for stream in every if _plain(stream.hostname()) == _plain(computer)]
        if host is None:
            return every if prefer is None else own or every
        return own

    deadline = time.monotonic() + PATIENCE
    streams = visible_streams()
    while not all(map(named, names)) and time.monotonic() < deadline:
        streams = visible_streams()
    found = []
    for name in names:
        matches = named(name)
        if not matches and any(stream.name() == name for stream in streams):
            raise UserError(
                f'"{computer}" sends no LSL stream named "{name}". The one found may be another '
                f"booth's. If it is yours, set host to its computer. {describe(streams)}"
            )
        if not matches:
            raise UserError(
                f'There is no LSL stream named "{name}". Start the program that sends it, '
                f"or correct the name. {describe(streams)}"
            )
        if len(matches) > 1:
            raise UserError(
                f'{len(matches)} LSL streams are named "{name}". Stop or rename the others. '
                f"{describe(matches)}"
            )
        found += matches
    return found


def _plain(host: str) -> str:
    return host.lower().split(".")[0]


def find_amplifier(name: str, host: str = "") -> pylsl.StreamInfo:
    """The stream of that name, once it has shown that it sends regular numbers."""
    (stream,) = find_streams([name], host)
    if stream.nominal_srate() == 0 or stream.channel_format() == pylsl.cf_string:
        raise UserError(f'The LSL stream "{name}" is not EEG. Name the amplifier\'s stream.')
    inlet = pylsl.StreamInlet(stream, max_buflen=1)
    sample, _ = inlet.pull_sample(timeout=PATIENCE)
    inlet.close_stream()
    if sample is None:
        raise UserError(f'The LSL stream "{name}" sends no samples. Start the amplifier.')
    return stream


def marker_streams_of(amplifier: pylsl.StreamInfo, named: str = "") -> list[pylsl.StreamInfo]:
    """The one that is named, or else those in which the amplifier's program sends its triggers."""
    if named:
        return find_streams([named], prefer=amplifier.hostname())
    own = _identity(amplifier)
    return [each for each in visible_streams() if carries_triggers_of(own, _identity(each))]


def _identity(info: pylsl.StreamInfo) -> StreamIdentity:
    return StreamIdentity(info.name(), info.source_id(), info.hostname(), info.nominal_srate())


def header_of(stream: pylsl.StreamInfo) -> str:
    """Its full description, with the channels."""
    with answering(stream.name()):
        return pylsl.StreamInlet(stream, max_buflen=1).info(PATIENCE).as_xml()


@contextmanager
def answering(name: str) -> Iterator[None]:
    try:
        yield
    except (LostError, LslTimeoutError):
        raise UserError(
            f'The LSL stream "{name}" was found but does not answer. '
            "Restart the program that sends it, and check the firewall."
        ) from None


def stream_with_uid(uid: str) -> pylsl.StreamInfo:
    """The very stream that another process has found or made."""
    silence_lsl_log()
    found = pylsl.resolve_byprop("uid", uid, timeout=2 * PATIENCE)
    if not found:
        raise UserError("An LSL stream vanished as the recording began. Check it and start again.")
    return found[0]
