"""The playback volumes of a card that is played through ALSA directly."""

import ctypes
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_char_p, c_long, c_void_p
from typing import Any

from .cards import CardInfo

MOST_CHANNELS = 32


@contextmanager
def volume_reader(card: CardInfo) -> Iterator[Callable[[], str]]:
    number = re.search(r"\(hw:(\d+),", card.driver_name)
    with mixer_reader(f"hw:{number[1]}" if number else card.driver_name) as read:
        yield read


@contextmanager
def mixer_reader(name: str) -> Iterator[Callable[[], str]]:
    """Each control with its steps, as in "Master 40 40"."""
    alsa: Any = ctypes.CDLL("libasound.so.2")
    alsa.snd_mixer_first_elem.restype = alsa.snd_mixer_elem_next.restype = c_void_p
    alsa.snd_mixer_selem_get_name.restype = c_char_p
    mixer = c_void_p()

    def must(status: int) -> None:
        if status < 0:
            raise OSError(f"ALSA's mixer {name} does not answer")

    def steps(control: c_void_p) -> Iterator[str]:
        for channel in range(MOST_CHANNELS):
            if alsa.snd_mixer_selem_has_playback_channel(control, channel):
                step = c_long()
                must(alsa.snd_mixer_selem_get_playback_volume(control, channel, byref(step)))
                yield str(step.value)

    def read() -> str:
        must(alsa.snd_mixer_handle_events(mixer))
        found = []
        control = c_void_p(alsa.snd_mixer_first_elem(mixer))
        while control:
            if alsa.snd_mixer_selem_has_playback_volume(control):
                title = alsa.snd_mixer_selem_get_name(control).decode(errors="replace")
                found.append(" ".join([title.strip(), *steps(control)]))
            control = c_void_p(alsa.snd_mixer_elem_next(control))
        return ", ".join(found)

    must(alsa.snd_mixer_open(byref(mixer), 0))
    try:
        must(alsa.snd_mixer_attach(mixer, name.encode()))
        must(alsa.snd_mixer_selem_register(mixer, None, None))
        must(alsa.snd_mixer_load(mixer))
        yield read
    finally:
        alsa.snd_mixer_close(mixer)
