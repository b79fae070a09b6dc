"""Which files belong to one story or conversation, by their names and by what they hold."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...protocols.files.cache import Cache
from ...protocols.files.overview import overview
from ...protocols.files.video import has_picture
from .inspection import take_turns


class RecordingFiles(NamedTuple):
    name: str
    tracks: list[Path]
    """One, or one for each talker."""
    video: Path | None = None
    """A file of its own, with the recording's name."""


def group_files(
    with_sound: Sequence[Path], media: Sequence[Path], cache: Cache | None
) -> list[RecordingFiles]:
    """In the order of `with_sound`. `media` also has the videos that are silent."""
    videos = [path for path in media if path.is_file() and has_picture(path)]
    sounds = set(with_sound) - set(videos)
    by_stem = defaultdict(list)
    for path in (path for path in with_sound if path in sounds):
        by_stem[path.parent, shared_stem(path)].append(path)

    pictures = {(video.parent, video.stem): video for video in reversed(videos)}
    groups: dict[Path, RecordingFiles] = {}
    for (folder, stem), paths in by_stem.items():
        is_pair = stem and len(paths) == 2 and take_turns(*(overview(p, cache) for p in paths))
        for name, tracks in [(stem, paths)] if is_pair else [(p.stem, [p]) for p in paths]:
            groups[tracks[0]] = RecordingFiles(name, tracks, pictures.get((folder, name)))
    for video in set(videos) - {group.video for group in groups.values()}:
        groups[video] = RecordingFiles(video.stem, [video])
    return [groups[path] for path in with_sound if path in groups]


def shared_stem(path: Path) -> str:
    """What market-1.wav and market_anna.wav share. Empty for a name of one word."""
    parts = re.fullmatch(r"(.+?)[-_. ]+[^-_. ]+", path.stem)
    return parts[1] if parts else ""
