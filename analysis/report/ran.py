"""What was really done in the sessions, in the words that a methods text needs."""

from collections.abc import Iterable
from typing import Any

from ..io.recorded_trial import EXCLUDED, MARKED_BAD
from ..preprocessing.guards import ARTEFACT, DROP_OUT
from .data import ReportData

STRETCHES = {
    ARTEFACT: "huge artefacts",
    DROP_OUT: "pauses or drop-outs",
    MARKED_BAD: "a mark as bad in the recording",
    EXCLUDED: "a reason of the researcher's",
}
FAULTS = {
    "flat": "were flat",
    "saturated": "were saturated",
    "nan": "held no numbers",
    "marked": "were marked as bad",
    "artefacts": "had frequent huge artefacts",
    "sound": "had recorded the sound",
}


class Ran:
    """A fact is a column of the table "session", for the sessions that have an accuracy."""

    def __init__(self, data: ReportData) -> None:
        self._data = data
        counts = data.found["counts"]
        decoded = set(zip(counts["participant"], counts["session"], strict=True))
        self._sessions = [x for x in data.sessions if (x["participant"], x["session"]) in decoded]
        self.unit = "session" if data.units[0].name else "participant"

    def any(self, fact: str) -> bool:
        return any(session[fact] for session in self._sessions)

    def where(self, fact: str, value: Any = None) -> str:
        """Nothing if it holds for all sessions."""
        own = [session[fact] for session in self._sessions]
        n = sum(map(bool, own)) if value is None else own.count(value)
        return "" if n == len(own) else f" (for {n} of the {len(own)} {self.unit}s)"

    def values(self, fact: str) -> list[Any]:
        return sorted({session[fact] for session in self._sessions})

    def range(self, fact: str) -> str:
        return _as_range(self.values(fact))

    @property
    def eeg(self) -> str:
        n_channels = _as_range(len(session["channels"]) for session in self._sessions)
        channels = "channel" if n_channels == "1" else "channels"
        return f"EEG ({n_channels} {channels}, {self.range('eeg_sfreq')} Hz)"

    @property
    def other_speech(self) -> str:
        """What the attended speech was compared with."""
        kinds = {"has_rivals": "ignored", "has_lone_talker": "mismatched"}
        return " or ".join(word for fact, word in kinds.items() if self.any(fact))

    @property
    def n_trials(self) -> tuple[int, int]:
        """Those that were read, and those that were planned."""
        n_read = sum(len(session["quality"]) for session in self._sessions)
        return n_read, sum(len(session["unit"].planned) for session in self._sessions)

    @property
    def stretches(self) -> list[str]:
        """Why some were left out."""
        reasons = set(self._data.found["stretches"]["reason"])
        return [words for reason, words in STRETCHES.items() if reason in reasons]

    @property
    def faults(self) -> list[str]:
        """Of the channels that were left out."""
        listed = self._data.found["quality"]["faults"]
        found = {each.rpartition(":")[2] for own in listed for each in own}
        return [words for fault, words in FAULTS.items() if fault in found]

    @property
    def has_short_drop_outs(self) -> bool:
        return bool(self._data.found["quality"]["short_drop_outs"].any())

    def folds(self, *methods: str) -> list[dict[str, Any]]:
        """Each way in which those methods held data out, with its numbers of folds."""
        table = self._data.found.get("splits")
        rows = [] if table is None else table[table["method"].isin(methods)].groupby("split")
        ways = []
        for name, own in rows:
            n = own.groupby(["participant", "session"]).ngroups
            some = f" (for {n} of the {len(self._sessions)} {self.unit}s)"
            ways.append(
                {
                    "name": name,
                    "n_folds": _as_range(own["n_folds"]),
                    "share": bool(own["share"].any()),
                    "repeat": bool(own["repeat"].any()),
                    "where": some if n < len(self._sessions) else "",
                }
            )
        return ways


def _as_range(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{value:,g}" for value in (ordered[0], ordered[-1])))
