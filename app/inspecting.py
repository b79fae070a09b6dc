"""`aadlab inspect` and `aadlab attach`."""

import json
from pathlib import Path

from ..analysis.io import attached
from ..analysis.io.formats import inspection
from ..analysis.io.sessions import one_session

MOST_GAPS = 10


def inspect(path: Path, as_json: bool) -> None:
    streams = inspection.inspect(path)
    if as_json:
        print(json.dumps({"streams": [stream._asdict() for stream in streams]}, indent=1))
        return
    for stream in streams:
        print(f"{stream.name} ({stream.type or 'no type'})")
        print(f"  channels: {stream.n_channels}, samples: {stream.n_samples}")
        if rate := stream.effective_rate:
            print(f"  rate: {rate:.3f} Hz, of a nominal {stream.nominal_rate:g}")
            lost = sum(gap["duration"] for gap in stream.gaps)
            in_all = f", {lost:.2f} s in all" if lost else ""
            print(f"  drop-outs: {len(stream.gaps)}{in_all}")
        for gap in stream.gaps[:MOST_GAPS]:
            print(f"    {gap['duration']:.2f} s at {gap['onset']:.2f} s")
        if len(stream.gaps) > MOST_GAPS:
            print("    ... (--json lists all)")
    if not streams:
        print(f"{path} ends before its first stream.")


def attach(folder: Path, file: Path, stream: str, anyway: bool) -> None:
    session = one_session(folder)
    trials = attached.attach(session, file, stream, anyway)
    print(
        f"Copied into {session.folder}. It holds {len(trials)} of the "
        f"{len(session.record.plan.trials)} trials: {', '.join(map(str, trials))}."
    )
