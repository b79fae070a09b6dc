"""Whether the disk can take a session."""

import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import pylsl

from ..protocols.plan import Plan
from ..protocols.study.booth import Booth

SPARE_TIME = 1.5  # breaks are recorded too
STAMP_BYTES = 9  # that XDF adds to each sample


def recording_size(
    plan: Plan,
    booth: Booth,
    amplifier: pylsl.StreamInfo | None,
    further_streams: Sequence[pylsl.StreamInfo],
) -> float:
    """In bytes, on the safe side. Without an amplifier it is that of the simulated one."""
    per_second = booth.simulation.sample_rate * (STAMP_BYTES + 4 * booth.simulation.channels)
    if amplifier:
        per_second = _bytes_per_second(amplifier)
    per_second += sum(map(_bytes_per_second, further_streams))
    return SPARE_TIME * plan.duration * per_second


def disk_problems(folder: Path, size: float) -> Iterator[str]:
    """Why the study in that folder cannot store a session of so many bytes."""
    target = folder / "sessions" if (folder / "sessions").is_dir() else folder
    if not os.access(target, os.W_OK):
        yield f"{target} is read-only. Move the study, or change its permissions."
    if (free := shutil.disk_usage(target).free) < size:
        yield (
            f"{target}: a session needs up to {size / 1e9:.1f} GB, and the disk has "
            f"{free / 1e9:.1f} GB free. Make room, or move the study."
        )


def _bytes_per_second(stream: pylsl.StreamInfo) -> float:
    width = 8 if stream.channel_format() == pylsl.cf_double64 else 4
    return stream.nominal_srate() * (STAMP_BYTES + width * stream.channel_count())
