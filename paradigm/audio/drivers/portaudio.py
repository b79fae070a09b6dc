"""List and open devices through PortAudio."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from pylsl import local_clock

from ....protocols.errors import UserError
from ..clock import output_delay
from . import jack, windows
from .cards import ASIO, JACK, SETTING, WASAPI, Callback, CardInfo, Fault, InputInfo, new_card

ASIO_SWITCH = "AADLAB_ASIO"
"""In the environment, "0" leaves the ASIO drivers unloaded."""


def list_cards() -> list[CardInfo]:
    sounddevice, cards = _sounddevice(), []
    for device in sounddevice.query_devices():
        if (outputs := device["max_output_channels"]) > 0:
            host_api, index = sounddevice.query_hostapis(device["hostapi"]), device["index"]
            default = sounddevice.default.device[1]
            if host_api["name"] == WASAPI:  # PortAudio's own default is MME's sound mapper
                default = host_api["default_output_device"]
            sfreq = round(device["default_samplerate"])
            card = new_card(device["name"], host_api["name"], outputs, sfreq, index)
            n_inputs = device["max_input_channels"]
            cards.append(replace(card, n_inputs=n_inputs, is_default=index == default))
    return cards


def list_inputs(host_api: str) -> list[InputInfo]:
    sounddevice, inputs = _sounddevice(), []
    for device in sounddevice.query_devices():
        own = sounddevice.query_hostapis(device["hostapi"])
        if device["max_input_channels"] > 0 and own["name"] == host_api:
            facts = device["max_input_channels"], round(device["default_samplerate"])
            is_default = device["index"] == own["default_input_device"]
            inputs.append(InputInfo(device["name"], *facts, device["index"], is_default))
    return inputs


def accepted(card: CardInfo, block_size: int, own_rate: int) -> CardInfo:
    """The card in the best mode that its driver accepts. WASAPI tells only when it is opened."""
    sounddevice = _sounddevice()
    modes = [card]
    if card.host_api == WASAPI:
        advice = (
            f'"{card.name}" refuses exclusive mode, so Windows\' volume, its sound effects and '
            f"other programs' sounds reach the participant. {windows.ALLOW_EXCLUSIVE}"
        )
        modes = [replace(card, exclusive=True), replace(card, advice=advice)]
    reason = ""
    for mode in modes:
        try:
            if card.host_api == WASAPI:
                sounddevice.OutputStream(**_settings(mode, block_size)).close()
            else:
                sounddevice.check_output_settings(
                    card.address, card.outputs, "float32", None, card.sfreq
                )
            return mode
        except sounddevice.PortAudioError as error:
            reason = str(error.args[0])
    raise _refusal(card, reason, own_rate)


@contextmanager
def open_streams(
    card: CardInfo, block_size: int, fill: Callback, capture: tuple[InputInfo, Callback] | None
) -> Iterator[Fault]:
    """ASIO needs this to be called from the main thread."""
    sounddevice, settings = _sounddevice(), _settings(card, block_size)
    latency = input_latency = 0.0

    def rewired() -> str:
        return ""

    def play(out: np.ndarray, frames: int, times: Any, status: Any) -> None:
        heard = local_clock() + output_delay(times.outputBufferDacTime, times.currentTime, latency)
        fill(out, heard, status.output_underflow)
        if rewired():
            out.fill(0)

    def record(came: np.ndarray, frames: int, times: Any, status: Any) -> None:
        if capture:
            lost = status.input_overflow or status.output_underflow
            capture[1](came, local_clock() - input_latency, lost)

    def exchange(came: np.ndarray, out: np.ndarray, frames: int, times: Any, status: Any) -> None:
        record(came, frames, times, status)
        play(out, frames, times, status)

    with ExitStack() as stack:
        source = capture[0] if capture else None
        if source and not source.is_part_of(card):
            recording = stack.enter_context(closing(_open_input(source, block_size, record)))
            input_latency = recording.latency
            recording.start()
        try:
            if source and source.is_part_of(card):
                both = settings | {"channels": (source.channels, card.outputs)}
                stream = stack.enter_context(closing(sounddevice.Stream(**both, callback=exchange)))
                input_latency, latency = stream.latency
            else:
                stream = sounddevice.OutputStream(**settings, callback=play)
                latency = stack.enter_context(closing(stream)).latency
            stream.start()
        except sounddevice.PortAudioError as error:
            raise _refusal(card, str(error.args[0]), card.sfreq) from None
        if card.host_api == JACK and sys.platform == "linux":
            rewired = stack.enter_context(jack.watching_connections())
        yield lambda: rewired() if stream.active else "has stopped playing"


def _settings(card: CardInfo, block_size: int) -> dict[str, Any]:
    return {
        "samplerate": card.sfreq,
        "blocksize": block_size,
        "device": card.address,
        "channels": card.outputs,
        "dtype": "float32",
        "latency": 2 * block_size / card.sfreq,
        "dither_off": True,  # a silent ear stays exactly silent
        "extra_settings": _sounddevice().WasapiSettings(exclusive=True) if card.exclusive else None,
    }


def _open_input(source: InputInfo, block_size: int, callback: Any) -> Any:
    sounddevice = _sounddevice()
    try:
        return sounddevice.InputStream(
            samplerate=source.sfreq,
            blocksize=block_size,
            device=source.address,
            channels=source.channels,
            dtype="float32",
            latency=2 * block_size / source.sfreq,
            callback=callback,
        )
    except sounddevice.PortAudioError as error:
        raise UserError(
            f'The input "{source.name}" does not open ({error.args[0]}). Close programs that use '
            "it, and see that the system's privacy settings let programs use the microphone."
        ) from None


def _refusal(card: CardInfo, reason: str, own_rate: int) -> UserError:
    """With the remedy that fits PortAudio's reason."""
    about, other_rate = reason.lower(), card.sfreq != own_rate
    if "unavailable" in about and card.host_api == ASIO:
        remedy = "Switch it on. An ASIO driver serves one program at a time, so close the others."
    elif "unavailable" in about:
        remedy = "Another program holds it. Close that program."
    elif "channel" in about:
        remedy = f"Its driver lists {card.outputs} outputs and refuses them. Reinstall the driver."
        remedy = windows.ALLOW_EXCLUSIVE if card.host_api == WASAPI else remedy
    elif other_rate and card.host_api == WASAPI:
        remedy = (
            f"It refuses {card.sfreq} Hz in exclusive mode, and in shared mode Windows runs it at "
            f"{own_rate} Hz. Set sample_rate to 0, or change its format in the Sound control panel."
        )
    elif other_rate:
        remedy = f"It runs at {own_rate} Hz, not at {card.sfreq}. Set sample_rate to 0."
    elif "sample rate" in about:
        remedy = "Set its rate and its clock source in its maker's control panel."
    else:
        remedy = "Close programs that use it, or choose another device."
    return UserError(f'{SETTING}: "{card.name}" does not open ({reason}). {remedy}')


def uses_asio() -> bool:
    switches = (os.environ.get(name, "1") for name in (ASIO_SWITCH, "SD_ENABLE_ASIO"))
    return all(switch.strip().lower() not in ("", "0", "false", "no", "off") for switch in switches)


def _sounddevice() -> Any:
    if uses_asio():  # sounddevice looks at the import whether its variable is there, and no further
        os.environ["SD_ENABLE_ASIO"] = "1"
    else:
        os.environ.pop("SD_ENABLE_ASIO", None)
        os.environ[ASIO_SWITCH] = "0"
    if sys.platform == "linux" and "sounddevice" not in sys.modules:
        jack.name_our_client()
    try:
        import sounddevice
    except OSError:
        raise UserError(
            "PortAudio is not installed, so there is no sound card. "
            "On Debian or Ubuntu: sudo apt install libportaudio2"
        ) from None
    return sounddevice
