"""The sound cards, screens and LSL streams of this computer."""

from typing import Any

from ..paradigm.acquisition.streams import visible_streams
from ..paradigm.audio.opening import usable_cards
from ..paradigm.display.screens import list_screens
from ..protocols.errors import noting

Listed = list[dict[str, Any]]
WORDS = {
    "cards": ("Sound cards", '"{name}, {host_api}": {outputs} outputs, {sample_rate} Hz'),
    "screens": ("Screens", "{number}: {width} × {height}"),
    "streams": (
        "LSL streams",
        '"{name}" ({type}, on {host}): {n_channels} channels, {nominal_rate:g} Hz',
    ),
}


def devices_in_words(found: dict[str, Any], *kinds: str) -> str:
    """Of these kinds, or of all."""
    lines = []
    for kind in kinds or WORDS:
        title, line = WORDS[kind]
        lines.append(f"{title}:{'' if found[kind] else ' none'}")
        for each in found[kind]:
            lines.append(
                f"  {line.format(**each)}{' (the default)' if each.get('default') else ''}"
            )
    return "\n".join([*lines, *(f"Note: {note}" for note in found["notes"])])


def find_devices(*kinds: str) -> dict[str, Any]:
    """Of these kinds, or of all. One that cannot be looked for is empty, and "notes" says why."""
    found: dict[str, Any] = {"cards": [], "screens": [], "streams": [], "notes": []}
    for kind, look in (("cards", _cards), ("screens", _screens), ("streams", _streams)):
        with noting(found["notes"]):
            found[kind] = look() if kind in kinds or not kinds else []
    return found


def _cards() -> Listed:
    return [
        {
            "name": card.short_name,
            "host_api": card.host_api,
            "outputs": card.outputs,
            "sample_rate": card.sfreq,
            "default": card.is_default,
        }
        for card in usable_cards()
    ]


def _screens() -> Listed:
    return [
        {"number": number, "width": screen.width, "height": screen.height}
        for number, screen in enumerate(list_screens(), start=1)
    ]


def _streams() -> Listed:
    return [
        {
            "name": stream.name(),
            "type": stream.type(),
            "host": stream.hostname(),
            "n_channels": stream.channel_count(),
            "nominal_rate": stream.nominal_srate(),
        }
        for stream in sorted(visible_streams(), key=lambda stream: stream.name())
    ]
