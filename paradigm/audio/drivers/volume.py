"""The system's volume for a card, where the system tells it. JACK and ASIO have none."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

from . import alsa_mixer, core_audio, pulse_devices, windows
from .cards import ALSA, CORE_AUDIO, PIPEWIRE, PULSEAUDIO, WASAPI, CardInfo

LOOK_EVERY = 0.05  # seconds

VolumeReader = Callable[[], str]
"""In words that change whenever the volume does. Raises an `OSError` once the card has gone."""
READERS: dict[str, Callable[[CardInfo], AbstractContextManager[VolumeReader]]] = {
    PULSEAUDIO: pulse_devices.volume_reader,
    PIPEWIRE: pulse_devices.volume_reader,
    WASAPI: windows.volume_reader,
    CORE_AUDIO: core_audio.volume_reader,
    ALSA: alsa_mixer.volume_reader,
}


def read_volume(card: CardInfo) -> str:
    """Empty if the system does not tell."""
    with suppress(OSError), _reader(card) as read:
        return read()
    return ""


@contextmanager
def watching_volume(card: CardInfo, changed: Callable[[str], None]) -> Iterator[None]:
    """`changed` is told what became of the card's `volume`. A thread does the waiting."""
    closed = threading.Event()

    def watch() -> None:
        try:
            with _reader(card) as read:
                while (now := read()) == card.volume:
                    if closed.wait(LOOK_EVERY):
                        return
            changed(
                f"The system's volume went from {card.volume} to {now}, so the level is no longer "
                "known. Set it back, or calibrate again."
            )
        except OSError:
            changed(f'The sound card "{card.name}" has vanished. Check its cable and its driver.')

    if card.volume:
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        closed.set()


def _reader(card: CardInfo) -> AbstractContextManager[VolumeReader]:
    return READERS[card.host_api](card) if card.host_api in READERS else nullcontext(str)
