"""What a study has, and beside it what its design needs."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...protocols.errors import Progress, UserError, no_progress, noting
from ...protocols.files.video import has_picture
from ...protocols.roles import SOUNDS, Role
from ...protocols.study import Study
from ...protocols.study.filled_roles import is_filled, roles_of, setting
from ...protocols.timeline import clock
from .documents import Cells, read_rows_of
from .entries import Entry, unused_entries, used_entries
from .inspection import Description, describe_recording, sound_alike

MOST_NAMED = 5


class ListedRecording(NamedTuple):
    entry: Entry
    description: Description | None
    """None if it cannot be read."""
    faults: list[str]


class Need(NamedTuple):
    what: str
    needed: str
    there: str
    missing: str
    """Empty if nothing is."""


class Inventory(NamedTuple):
    roles: list[Role]
    recordings: list[ListedRecording]
    needs: list[Need]
    questions: list[Cells] | None
    sentences: list[Cells] | None
    """Each is None if its table cannot be read."""


def take_inventory(study: Study, progress: Progress = no_progress) -> Inventory:
    roles, tables, unreadable = roles_of(study), {}, {}
    for kind in ("questions", "sentences"):
        with noting(unreadable.setdefault(kind, [])):
            tables[kind] = read_rows_of(study, kind)
    elsewhere = [row.get("file", "") for row in tables.get("sentences", ())]
    for role in (role for role in roles if role.kind not in SOUNDS):
        elsewhere += setting(study, role) if role.kind == "room" else [setting(study, role)]
    recordings: list[ListedRecording] = []
    for entry in [*used_entries(study), *unused_entries(study, elsewhere)]:
        try:
            own = describe_recording(study, entry, progress)
        except UserError as error:
            if entry.role or not has_picture(entry.excerpt.path(study.folder)):
                recordings.append(ListedRecording(entry, None, [str(error).rstrip(".")]))
            continue
        twins = (
            r.entry.name for r in recordings if r.description and sound_alike(r.description, own)
        )
        duplicate = [f'a duplicate of "{name}". Use only one of them' for name in twins][:1]
        recordings.append(ListedRecording(entry, own, [*own.faults, *duplicate]))

    needs = []
    for role in (role for role in roles if role.needed):
        if problems := unreadable.get(role.kind):
            needs.append(Need(role.name, "1", "0", problems[0]))
        elif role.kind in SOUNDS:
            needs.append(_of_recordings(role, recordings))
        elif role.kind == "questions":
            needs.append(_of_questions(role, roles, recordings, tables["questions"]))
        elif role.kind == "sentences":
            there = sum(
                bool(row.get("file") and row.get("sentence")) for row in tables["sentences"]
            )
            missing = f"{role.needed - there} more sentences" if there < role.needed else ""
            needs.append(Need(role.name, f"{role.needed} sentences", str(there), missing))
        else:
            there = is_filled(study, role)
            needs.append(Need(role.name, "1", str(int(there)), "" if there else "1 more"))
    return Inventory(roles, recordings, needs, tables.get("questions"), tables.get("sentences"))


def _of_recordings(role: Role, recordings: Sequence[ListedRecording]) -> Need:
    own = [each for each in recordings if each.entry.role == role]
    unreadable = [each.entry.name for each in own if not each.description]
    short = [e.entry.name for e in own if e.description and e.description.seconds < role.seconds]
    there = len(own) - len(unreadable) - len(short)
    missing = [f"{role.needed - there} more"] if there < role.needed else []
    missing += [f"too short: {_listed(short)}"] if short else []
    missing += [f"cannot be read: {_listed(unreadable)}"] if unreadable else []
    length = f" of {clock(role.seconds + 0.499)} min" if role.seconds else ""
    return Need(role.name, f"{role.needed}{length}", str(there), "; ".join(missing))


def _of_questions(
    role: Role, roles: Sequence[Role], recordings: Sequence[ListedRecording], rows: Sequence[Cells]
) -> Need:
    whole = (row for row in rows if all(map(row.get, ("question", "right", "wrong 1"))))
    there = Counter(row.get("material", "").lower() for row in whole)
    wanted = Counter({each.topic: each.n_questions or 0 for each in roles if each.topic})
    for entry in (each.entry for each in recordings if each.entry.topic):
        wanted[entry.topic] = (entry.role and entry.role.n_questions) or 0
    lacking = [f"{n} on {topic}" for topic, n in (wanted - there).items()]
    needed = str(wanted.total()) if wanted else "some on each recording"
    return Need(role.name, needed, str(there.total()), _listed(lacking) if wanted else "all")


def _listed(names: Sequence[str]) -> str:
    more = f", and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
