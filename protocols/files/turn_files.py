"""Read who speaks when from RTTM, a Praat TextGrid or Audacity's labels, and write the last."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...stimuli.turns import Turn
from ..errors import UserError
from .names import composed
from .textgrids import Labelled, Tier, interval_tiers, read_labels_text

MOST_TITLE_ROWS, LONGEST_ROW = 5, 1000
EMPTY = '\t ;,"'  # all that a spreadsheet leaves of an empty row
LATEST = 24 * 3600  # seconds
NOBODY = {"", "sil", "sp", "silence", "silent", "pause", "noise", "music", "<sil>"}
BOTH = {"both", "overlap"}
# The tiers of forced aligners, such as "words" or "Anna - phones".
_ALIGNED = re.compile(
    r"(?i)(?<![^\W_])(words?|phones?|phonemes?|syllables?|segments?|(ort-|kan-)?mau)(?![^\W_])"
)
SHORTEST_PAUSE = 0.5  # seconds between two words, which parts two turns
_NUMBER = r"[-+]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][-+]?\d++)?"
_LABEL = re.compile(rf"({_NUMBER})[ \t]+({_NUMBER})(?:[ \t]+(.*))?")
_TIME = re.compile(r'(?:^|[\t;,"])[\d.:]+(?:$|[\s;,"])')  # which no title has


def holds_turns(path: Path) -> bool:
    """Whether the file is meant as one of the three kinds."""
    if path.suffix.lower() != ".txt":
        return path.suffix.lower() in (".rttm", ".textgrid")
    try:
        return any(_label(line) for _, line in _label_lines(read_labels_text(path))[:1])
    except UserError:
        return False


def read_turns(path: Path, recording: str = "") -> list[Turn]:
    """Talkers are numbered in the order of their names.

    An RTTM file may cover several recordings, of which `recording` is the wanted one's stem.
    """
    text = read_labels_text(path)
    if "ooTextFile" in text[:100]:
        labelled = _textgrid(text, path)
    elif re.search(r"^[ \t]*SPEAKER\s", text, re.MULTILINE | re.IGNORECASE):
        labelled = _rttm(text, path, recording)
    else:
        labelled = list(_audacity(text, path))
    for place, start, end, _ in labelled:
        if not 0 <= start <= end <= LATEST:
            raise UserError(
                f"{path}, {place}: no turn can last from {start:g} to {end:g} s. Correct it."
            )
    labelled = [each._replace(name=_plain(each.name)) for each in labelled]
    labelled = [each for each in labelled if each.end > each.start and each.name not in NOBODY]
    names = sorted({each.name for each in labelled} - BOTH)
    if len(names) != 2:
        found = ", ".join(f'"{name[:30]}"' for name in names[:6]) or "none"
        raise UserError(
            f"{path} must name two talkers, and names {len(names)}: {found}. "
            "Label each turn with its talker's name, spelt alike each time."
        )
    return sorted(
        Turn(each.start, each.end, talker)
        for each in labelled
        for talker in ((0, 1) if each.name in BOTH else (names.index(each.name),))
    )


def as_labels(turns: Sequence[Turn]) -> str:
    """For Audacity."""
    return "".join(f"{start:.3f}\t{end:.3f}\ttalker {n + 1}\n" for start, end, n in turns)


def _seconds(text: str) -> float:
    return float(text.replace(",", "."))


def _plain(name: str) -> str:
    return " ".join(composed(name).casefold().split())


def _audacity(text: str, path: Path) -> Iterator[Labelled]:
    for number, line in _label_lines(text):
        if (label := _label(line)) is None:
            raise UserError(
                f"{path}, line {number}: cannot read `{line[:60]}`. Give RTTM, a TextGrid, or "
                "Audacity's labels: start, end and talker on each line, with tabs between them."
            )
        yield Labelled(f"line {number}", *label)


def _label_lines(text: str) -> list[tuple[int, str]]:
    """With their numbers, and without a title, empty rows, and the labels' frequencies."""
    lines = enumerate(map(str.strip, text.split("\n")), start=1)
    filled = [(n, line) for n, line in lines if line.strip(EMPTY) and not line.startswith("\\")]
    n_titles = next((at for at, (_, line) in enumerate(filled) if _TIME.search(line)), 0)
    return filled[n_titles if n_titles <= MOST_TITLE_ROWS else 0 :]


def _label(line: str) -> tuple[float, float, str] | None:
    """As Audacity writes it, or as a spreadsheet saves it again."""
    if label := _LABEL.fullmatch(line):
        return _seconds(label[1]), _seconds(label[2]), label[3] or ""
    for separator in "\t;," if len(line) < LONGEST_ROW else "":
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
        if len(cells) == 3 and all(re.fullmatch(_NUMBER, cell) for cell in cells[:2]):
            return _seconds(cells[0]), _seconds(cells[1]), cells[2]
    return None


def _rttm(text: str, path: Path, recording: str) -> list[Labelled]:
    found: dict[str, list[Labelled]] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if (fields := line.split()) and fields[0].upper() == "SPEAKER":
            if len(fields) < 8 or not all(re.fullmatch(_NUMBER, each) for each in fields[3:5]):
                raise UserError(
                    f"{path}, line {number}: cannot read `{line[:60]}`. Write it as: "
                    "SPEAKER recording 1 onset duration <NA> <NA> talker <NA> <NA>"
                )
            start, length = map(_seconds, fields[3:5])
            turn = Labelled(f"line {number}", start, start + length, fields[7])
            found.setdefault(composed(fields[1]).casefold(), []).append(turn)
    wanted = re.sub(r"\s", "_", composed(recording).casefold())
    if len(found) > 1 and wanted not in found:
        raise UserError(
            f'{path} covers {len(found)} recordings, and none is called "{recording}". '
            "Correct the name in its second column."
        )
    return found.get(wanted) or next(iter(found.values()), [])


def _textgrid(text: str, path: Path) -> list[Labelled]:
    """A tier for each talker, or else one tier whose labels are the talkers."""
    spoken = (
        (name, [each for each in entries if each.name.casefold() not in NOBODY])
        for name, entries in interval_tiers(text, path)
    )
    tiers = [(name, entries) for name, entries in spoken if entries]
    named = [tier for tier in tiers if tier[0].casefold().rstrip("s") in ("speaker", "talker")]
    if len(named) == 1:
        return named[0][1]
    if any(_ALIGNED.search(name) for name, _ in tiers):
        tiers = _talkers_of_words(tiers, path)
    elif len(tiers) == 1:
        return tiers[0][1]
    if len(tiers) == 2 and _speak_together(*(entries for _, entries in tiers)):
        raise UserError(
            f'{path}: the tiers "{tiers[0][0]}" and "{tiers[1][0]}" cover the same times, so they '
            "are not two talkers. Give each talker a tier."
        )
    return [entry._replace(name=name) for name, entries in tiers for entry in entries]


def _talkers_of_words(tiers: list[Tier], path: Path) -> list[Tier]:
    """A tier for each talker, with its words joined into turns."""
    by_talker: dict[str, list[Labelled]] = {}
    for name, entries in tiers:
        if talker := _ALIGNED.sub("", name).strip(" -_:@."):
            by_talker.setdefault(talker, []).extend(entries)
    if len(by_talker) < 2:
        raise UserError(
            f"{path} has tiers of words or phones, which do not tell two talkers apart. Give each "
            'talker a tier, such as "Anna - words", or add a tier "speaker" with their names.'
        )
    return [(talker, _joined(entries)) for talker, entries in by_talker.items()]


def _joined(entries: list[Labelled]) -> list[Labelled]:
    turns: list[Labelled] = []
    for entry in sorted(entries, key=lambda entry: entry.start):
        if turns and entry.start - turns[-1].end < SHORTEST_PAUSE and entry.end >= entry.start:
            turns[-1] = turns[-1]._replace(end=max(entry.end, turns[-1].end))
        else:
            turns.append(entry)
    return turns


def _speak_together(one: list[Labelled], other: list[Labelled]) -> bool:
    """Nearly always, as a text does with its translation."""
    first, second, either = (
        sum(turn.end - turn.start for turn in _joined(each)) for each in (one, other, one + other)
    )
    return min(first, second) > 0.9 * either
