"""levels.csv: how loud each trial was, as it was played."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import pandas as pd

from ...protocols.errors import UserError
from ...protocols.files.cache import Cache
from ...protocols.plan import Trial
from ...protocols.session import Session, journal
from ...protocols.session.journal import Event
from ...protocols.study.meter import mean_levels
from ...protocols.study.mixtures import Mixing

COLUMNS = ["participant", "session", "trial", "condition", "loudspeaker", "mean_db_a"]
COLUMNS += ["loudest_db_a"]


def level_table(sessions: Sequence[Session], cache: Cache) -> pd.DataFrame:
    """A session whose booth had no calibration has no rows."""
    rows = [row for session in sessions for row in _rows(session, cache)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _rows(session: Session, cache: Cache) -> Iterator[tuple[object, ...]]:
    ends: dict[int, Event] = {}
    volume = 0.0
    for event in journal.read(session.journal):
        if event["event"] == "volume":
            volume = event["change"]
        if event["event"] == "trial_end" and event["complete"]:
            ends[event["trial"]] = event | {"volume": volume}
    for trial in (trial for trial in session.record.plan.trials if trial.number in ends):
        end = ends[trial.number]
        heard = end if "levels" in end else _mixed_again(session, trial, end["volume"], cache)
        names = session.record.participant, session.folder.name, session.trial_name(trial.number)
        for loudspeaker, level in heard.get("levels", {}).items():
            yield *names, trial.condition, loudspeaker, level, heard["loudest"]


def _mixed_again(session: Session, trial: Trial, volume: float, cache: Cache) -> Event:
    """For a trial whose journal has no levels. `volume` is in dB."""
    booth, equipment = session.booth, session.record.equipment
    files = session.sound_files()
    mixing = Mixing(booth, equipment.sound_card, equipment.sfreq, files, cache)
    if not mixing.levels.uncalibrated():
        with suppress(UserError):  # the decoding names a sound that is missing
            measured = mixing.measure(trial.sources)
            energies = (energy * 10 ** (volume / 10) for energy in measured.energies)
            levels = mean_levels(booth, energies, trial.duration)
            return {"levels": levels, "loudest": round(measured.loudest + volume, 2)}
    return {}
