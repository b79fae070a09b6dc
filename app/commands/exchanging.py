"""The commands for recordings that come from other programs, or go to them."""

import json
import signal
import sys
import time
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from .common import AsJson, SessionFolder, Study, argument, command, flag, option

MOST_GAPS = 10


class Personal(StrEnum):
    ids = "ids"
    intake = "intake"
    remarks = "remarks"
    sourcedata = "sourcedata"


@command("aadlab inspect recording.xdf")
def inspect(
    file: Annotated[Path, argument("FILE", "This is any EEG file that a trial table can name.")],
    as_json: AsJson = False,
) -> None:
    """Show the streams in an EEG file, with their true sample rates and their drop-outs."""
    from ...analysis.io.formats import inspection

    streams = inspection.inspect(file)
    if as_json:
        print(json.dumps({"streams": [stream._asdict() for stream in streams]}, indent=1))
        return
    for stream in streams:
        print(f"{stream.name} ({stream.type or 'no type'})")
        print(f"  channels: {stream.n_channels}, samples: {stream.n_samples}")
        if rate := stream.effective_rate:
            print(f"  rate: {rate:.3f} Hz, of a nominal {stream.nominal_rate:g}")
            lost = sum(gap["duration"] for gap in stream.gaps)
            in_all = f", {lost:.3f} s in all" if lost else ""
            print(f"  drop-outs: {len(stream.gaps)}{in_all}")
        for gap in stream.gaps[:MOST_GAPS]:
            print(f"    {gap['duration']:.3f} s at {gap['onset']:.2f} s")
        if len(stream.gaps) > MOST_GAPS:
            print("    ... (--json lists all)")
    if not streams:
        print(f"{file} ends before its first stream.")


@command("aadlab attach pilot/sessions/sub-03/ses-01 recording.xdf")
def attach(
    session: SessionFolder,
    file: Annotated[Path, argument("FILE", "This is the EEG, as XDF, BDF or BrainVision.")],
    stream: Annotated[
        str, option("NAME", "Take the EEG from this stream, if an XDF file has several.")
    ] = "",
    anyway: Annotated[
        bool, flag("--anyway", "Accept a file whose trials are not spaced like the session's.")
    ] = False,
) -> None:
    """Copy EEG that another program has recorded into its session."""
    from ...analysis.io import attached
    from ...analysis.io.sessions import one_session

    opened = one_session(session)
    trials = attached.attach(opened, file, stream, anyway)
    print(
        f"Copied into {opened.folder}. It holds {len(trials)} of the "
        f"{len(opened.record.plan.trials)} trials: {', '.join(map(str, trials))}."
    )


@command("aadlab export pilot --bids pilot-bids")
def export(
    study: Study,
    bids: Annotated[Path, option("DIR", "Write the data set into this new folder.")],
    include: Annotated[
        list[Personal] | None,
        option(
            "WHAT",
            "Also export the ids, the whole intake, the typed remarks, or the sourcedata, which "
            "have IDs, dates, remarks and your notes. You may repeat the option.",
            case_sensitive=False,
        ),
    ] = None,
) -> None:
    """Write a study as a BIDS data set.

    It has no IDs, dates, health data or free text, unless you include them.
    """
    from ...analysis.io import bids as writer
    from ..terminal import Terminal

    included = [each.value for each in include or []]
    with Terminal() as terminal:
        notes = writer.export(study, bids, included, terminal.progress)
    for note in notes:
        print(f"Note: {note}")
    print(f"Exported to {bids}. Add its authors and licence to dataset_description.json.")
    if included:
        print(f"It includes the {' and '.join(included)}, so read those before you share it.")


@command("aadlab import dtu downloads")
def import_set(
    name: Annotated[str, argument("SET", "Choose kul for the KU Leuven set, or dtu for DTU's.")],
    folder: Annotated[Path, argument("FOLDER", "This folder holds the unpacked download.")],
    out: Annotated[
        Path | None, option("DIR", "Write the trial table here. The default is FOLDER.")
    ] = None,
) -> None:
    """Write a trial table for a public data set that you have downloaded."""
    from ...analysis.io.foreign import public_sets
    from ..terminal import Terminal

    with Terminal() as terminal:
        table = public_sets.import_set(name.lower(), folder, out, terminal.progress)
    print(f"Wrote {table}. Decode it with `aadlab analyze`.")


NEWS = {
    "stream_lost": "has stopped sending",
    "stream_back": "is sending again",
    "stream_refused": "now names another stream, which is not recorded",
}


@command("aadlab record rest.xdf --stream BioSemi --seconds 2")
def record(
    out: Annotated[Path, argument("OUT.xdf", "This file is written.")],
    stream: Annotated[
        list[str], option("NAME", "Record the stream of this name. You may repeat the option.")
    ],
    seconds: Annotated[
        float | None,
        option("N", "Stop after this many seconds. By default it records until Ctrl+C.", min=0),
    ] = None,
) -> None:
    """Record LSL streams to an XDF file, outside any study."""
    from pylsl import local_clock

    from ...paradigm.acquisition.recorder import POLL, Recorder
    from ...paradigm.acquisition.streams import find_streams
    from ...protocols.files.disk import refuse_existing

    refuse_existing(out)
    streams = find_streams(list(dict.fromkeys(stream)))
    out.parent.mkdir(parents=True, exist_ok=True)
    # Noted and not raised, so that a signal never interrupts a chunk.
    signals = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    with closing(Recorder(out, streams)) as recorder:
        print(f"Recording to {out}. Ctrl+C stops.", flush=True)
        end = time.monotonic() + (float("inf") if seconds is None else seconds)
        while not signals and (left := end - time.monotonic()) > 0:
            time.sleep(min(POLL, left))
            for news in recorder.poll():
                print(f'"{news["stream"]}" {NEWS[news["event"]]}.', file=sys.stderr)
        recorder.catch_up(local_clock())
    for name, count in recorder.counts.items():
        print(f"{name}: {count} samples")
