"""How the sounds reached the listeners, for the methods text."""

from typing import Any

from ...protocols.sounds import Noise
from ...protocols.study.booth import KEMAR, SPHERE
from ..io.units import sessions_of
from .data import ReportData


def scene_facts(data: ReportData) -> dict[str, Any]:
    """The values for scenes.html."""
    heads, noises, rooms, delays, has_gain = set(), set(), set(), set(), False
    for session in sessions_of(data.units):
        booth = session.booth
        delays.add(booth.timing.acoustic_delay)
        for source in (each for trial in session.record.plan.trials for each in trial.sources):
            has_gain |= source.amplified_for is not None
            rooms.add(source.room)
            has_own_head = (source.room or "").lower().endswith(".sofa")
            if source.loudspeaker in booth.rendered and not has_own_head:
                heads.add(booth.sound.head if booth.sound.head in (KEMAR, SPHERE) else "own")
            if source.target is None:
                noises.add(_noise_in_words(source.sound.recording))
    return {
        "heads": heads,
        "noises": sorted(noises),
        "n_rooms": len(rooms - {None}),
        "has_gain": has_gain,
        "delays": [f"{1000 * delay:g}" for delay in sorted(delays - {0})],
    }


def _noise_in_words(noise: object) -> str:
    if not isinstance(noise, Noise):
        return "a recording"
    if noise.kind == "babble":
        return f"babble of {noise.voices} voices, made from the study's speech played backwards"
    return "steady, with the long-term spectrum of the study's speech"
