"""Match a researcher's exclusions to the sessions or the trials that they are about."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ...protocols.errors import UserError, collecting, suggest
from ...protocols.files.locks import changing
from ...protocols.files.tables import Row
from ...protocols.session import Session, session_folders
from ...protocols.study.exclusions import (
    EXCLUSIONS_FILE,
    Exclusion,
    find_name,
    read_exclusions,
    save_exclusions,
)
from .sessions import study_of

Roster = dict[str, dict[str, list[str] | None]]
"""The names of the trials, by participant and session. None for a session that cannot be read.

A trial table has one session, with no name.
"""


class ExclusionFile(NamedTuple):
    path: Path
    roster: Roster

    def read(self) -> list[Exclusion]:
        """With their names spelled as the recordings have them."""
        found = []
        with collecting() as attempt:
            for row, exclusion in read_exclusions(self.path):
                with attempt():
                    found.append(self._spelled(exclusion, f"{self.path}, row {row.line}: "))
        return found

    def add(self, exclusion: Exclusion) -> None:
        """One that is there already gets the new reason."""
        if fault := exclusion.fault():
            raise UserError("This cannot be excluded. For the {}: {}".format(*fault))
        exclusion = self._spelled(exclusion)
        with changing(self.path.parent):
            save_exclusions(self.path, [*self._others(exclusion), (None, exclusion)])

    def remove(self, exclusion: Exclusion) -> None:
        exclusion = self._spelled(exclusion)
        with changing(self.path.parent):
            if len(others := self._others(exclusion)) == len(self.read()):
                raise UserError(
                    f"{self.path} does not leave out {exclusion.what} of {exclusion.participant}. "
                    "Name it as that file does."
                )
            save_exclusions(self.path, others)

    def _others(self, exclusion: Exclusion) -> list[tuple[Row, Exclusion]]:
        def subject(each: Exclusion) -> Exclusion:
            return each._replace(reason="", channel=each.channel.lower())

        rows = zip(read_exclusions(self.path), self.read(), strict=True)
        return [row for row, spelled in rows if subject(spelled) != subject(exclusion)]

    def _spelled(self, exclusion: Exclusion, place: str = "") -> Exclusion:
        def one_of(names: Iterable[str], typed: str, kind: str) -> str:
            names = list(names)
            if (found := find_name(typed, names)) is not None:
                return found
            hint = suggest(typed, names[:30]) if any(names) else "Leave that out."
            raise UserError(f'{place}there is no {kind} "{typed}". {hint}')

        participant = one_of(self.roster, exclusion.participant, "participant")
        sessions, session, trial = self.roster[participant], exclusion.session, exclusion.trial
        if "" not in sessions and (whole := re.fullmatch(r"(?i)(.+)_trial-(\d+)", trial)):
            session, trial = whole.groups()
        if session:
            session = one_of(sessions, session, f"session of {participant} called")
        elif trial and len(sessions) > 1:
            raise UserError(f"{place}{participant} has several sessions. Name the session too.")
        elif trial:
            (session,) = sessions
        if trial and (trials := sessions[session]) is not None:
            trial = one_of(trials, trial, f"trial of {participant} called")
        return exclusion._replace(participant=participant, session=session, trial=trial)


def study_exclusions(path: Path) -> ExclusionFile:
    """Of the study that `path` is in. A session on its own may have the file in its folder."""
    folder, roster = study_of(path) or path, Roster()
    for each in session_folders(folder):
        try:
            record = Session(each).record
        except UserError:
            participant, trials = each.parent.name.removeprefix("sub-"), None
        else:
            participant, trials = record.participant, [str(t.number) for t in record.plan.trials]
        roster.setdefault(participant, {})[each.name] = trials
    return ExclusionFile(folder / EXCLUSIONS_FILE, roster)
