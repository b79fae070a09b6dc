"""Which card a name means, and what each refusal says. Here a mock stands in for PortAudio.

tests/wine has real WASAPI, but no ASIO and no exclusive mode.
"""

import datetime
import os
import struct
import subprocess
import sys
from dataclasses import replace
from random import Random
from types import SimpleNamespace

import pytest

from aadlab.paradigm.audio import opening
from aadlab.paradigm.audio.drivers import alsa, listing, portaudio
from aadlab.paradigm.audio.drivers.cards import choose_card, choose_input, new_card, told_apart
from aadlab.paradigm.audio.drivers.volume import read_volume, watching_volume
from aadlab.paradigm.audio.validity import valid_on
from aadlab.paradigm.display.screens import need_a_recent_system
from aadlab.paradigm.timing import latency_holds
from aadlab.protocols.errors import DeviceError, UserError
from aadlab.protocols.study.booth import Booth, Calibration

from processes import wait_for

HOST_APIS = ["MME", "Windows DirectSound", "ASIO", "Windows WASAPI", "ALSA"]
SPEAKERS = "Speakers (Focusrite USB Audio Interface)"
WINDOWS = [
    ("Microsoft Sound Mapper - Output", "MME", 2, 0),
    (SPEAKERS[:31], "MME", 8, 0),
    ("Primary Sound Driver", "Windows DirectSound", 8, 0),
    (SPEAKERS, "Windows DirectSound", 8, 0),
    ("Monitor (HDMI)", "Windows WASAPI", 2, 0),
    (SPEAKERS, "Windows WASAPI", 6, 0),
    ("Microphone (Webcam)", "Windows WASAPI", 0, 1),
    ("Line In (Focusrite USB Audio Interface)", "Windows WASAPI", 0, 2),
    ("ASIO4ALL v2", "ASIO", 2, 2),
]
ASIO = ("Focusrite USB ASIO", "ASIO", 10, 8)


class PortAudioError(Exception):
    pass


@pytest.fixture
def computer(monkeypatch):
    """Takes its devices, and the driver's reason for refusing exclusive and shared mode."""

    def connect(devices, exclusive="", shared=""):
        def open_stream(extra_settings=None, **_):
            if reason := exclusive if extra_settings else shared:
                raise PortAudioError(reason)
            return SimpleNamespace(close=lambda: None)

        listed = [
            {"name": name, "hostapi": HOST_APIS.index(api), "index": index}
            | {"max_output_channels": outputs, "max_input_channels": inputs}
            | {"default_samplerate": 48_000}
            for index, (name, api, outputs, inputs) in enumerate(devices)
        ]
        defaults = {"default_output_device": 5, "default_input_device": 6}
        driver = SimpleNamespace(
            query_devices=lambda: listed,
            query_hostapis=lambda index: {"name": HOST_APIS[index]} | defaults,
            default=SimpleNamespace(device=[0, 0]),
            check_output_settings=lambda *_: open_stream(),
            OutputStream=open_stream,
            WasapiSettings=dict,
            PortAudioError=PortAudioError,
        )
        monkeypatch.setattr(portaudio, "_sounddevice", lambda: driver)
        monkeypatch.setattr(opening, "_in_own_process", lambda look, *args: look(*args))
        monkeypatch.setattr(opening, "read_volume", lambda card: "")

    return connect


def find(device="", outputs=2, **sound):
    return opening.find_card(Booth(sound={"device": device, **sound}, loudspeakers={"a": outputs}))


@pytest.mark.parametrize(
    "device", ["", "Focusrite", f"{SPEAKERS[:31]}, MME", "Sound Mapper", f"{SPEAKERS.lower()}"]
)
def test_on_windows_each_name_of_a_card_leads_to_wasapi_s_exclusive_mode(computer, device):
    computer(WINDOWS)
    card = find(device)
    assert (card.name, card.outputs, card.exclusive) == (f"{SPEAKERS}, Windows WASAPI", 6, True)


def test_the_card_s_own_asio_driver_comes_first_unless_wasapi_is_named(computer):
    computer([*WINDOWS, ASIO])
    assert find().name == find("focusrite").name == "Focusrite USB ASIO, ASIO"
    assert find("focusrite wasapi").host_api == "Windows WASAPI"
    assert [card.host_api for card in opening.usable_cards()].count("MME") == 0


def test_shared_mode_stands_in_with_advice_and_has_its_own_calibration(computer):
    computer(WINDOWS)
    exclusive = find()
    computer(WINDOWS, exclusive="Invalid device")
    shared = find()
    assert not shared.exclusive and "allow programs to take exclusive control" in shared.advice
    booth = calibrated(exclusive.name, opened_as=exclusive.opened_as)
    assert valid_on(exclusive, booth) == (booth, [])
    assert "shared mode now" in valid_on(shared, booth)[1][0]


@pytest.mark.parametrize(
    ("asked", "reason", "remedy"),
    [
        ({"outputs": 8}, "", "has only 6.*press Configure in the Sound control panel"),
        ({"device": "Focusrite DirectSound", "outputs": 8}, "", "has only 6"),
        ({"sample_rate": 44_100}, "Invalid sample rate", "Windows runs it at 48000 Hz"),
        ({}, "Invalid number of channels", "exclusive control"),
        ({}, "Device unavailable", "Another program holds it"),
        ({"device": "ASIO4ALL"}, "Device unavailable", "one program at a time"),
        ({"device": "ASIO4ALL", "sample_rate": 96_000}, "Invalid sample rate", "not at 96000"),
    ],
)
def test_each_refusal_has_its_own_remedy(computer, asked, reason, remedy):
    computer(WINDOWS, reason, reason)
    with pytest.raises(UserError, match=remedy):
        find(**asked)


def test_the_loopback_comes_in_on_the_same_card_or_on_the_device_that_is_named(computer):
    computer([*WINDOWS, ASIO])
    wasapi, asio = find("focusrite wasapi"), find()
    assert opening.find_input(wasapi, "").name.startswith("Line In")
    assert opening.find_input(wasapi, "webcam").channels == 1
    assert opening.find_input(asio, "").is_part_of(asio)
    with pytest.raises(UserError, match=r'No input devices match "x".*"Microphone'):
        opening.find_input(wasapi, "x")
    with pytest.raises(UserError, match="has no input"):
        choose_input("", wasapi, [])


def calibrated(device, output=2, opened_as=""):
    facts = {"reading": 60, "dbfs": -27, "date": datetime.date(2026, 1, 2), "opened_as": opened_as}
    calibration = Calibration(output=output, device=device, **facts)
    return Booth(loudspeakers={"a": output}, calibration={"a": calibration})


@pytest.mark.parametrize(
    ("then", "now", "host_api"),
    [
        ("UMC1820: USB Audio (hw:1,0)", "UMC1820: USB Audio (hw:3,0)", "ALSA"),
        ("Speakers (UMC1820)", "Speakers (3- UMC1820)", "Windows WASAPI"),
        ("Speakers (2- UMC1820)", "Speakers (UMC1820)", "Windows WASAPI"),
    ],
)
def test_a_card_at_another_port_keeps_its_calibration_and_latency(computer, then, now, host_api):
    computer([(then, host_api, 8, 0)])
    before = find(stored := f"{then}, {host_api}")
    computer([("Other (hw:1,0)", "ALSA", 2, 0), (now, host_api, 8, 0)])
    card = find(stored)
    assert card.name == before.name
    booth = calibrated(stored, opened_as=before.opened_as)
    assert valid_on(card, booth)[0].calibration["a"].device == card.name
    setup = booth.setup(replace(before, name=stored).name_and_mode, 48_000)
    assert latency_holds(booth.with_timing(measured_with=setup), card)


@pytest.mark.skipif(sys.platform != "linux", reason="ALSA is Linux's")
def test_alsa_s_twins_go_by_their_serial_numbers_however_they_are_numbered(
    computer, tmp_path, monkeypatch
):
    computer([(f"UMC (hw:{n},0)", "ALSA", 8, 0) for n in (1, 2)])
    for order in ("AB", "BA"):
        monkeypatch.setattr(alsa, "CARDS", cards := tmp_path / order)
        for number, serial in enumerate(order, start=1):
            (interface := cards / f"1-{number}" / f"1-{number}:1.0").mkdir(parents=True)
            (interface.parent / "serial").write_text(f"{serial}\n")
            (cards / f"card{number}").mkdir()
            (cards / f"card{number}" / "device").symlink_to(interface)
        assert find("UMC [B], ALSA").address == order.index("B")


@pytest.mark.skipif(sys.platform != "linux", reason="ALSA is Linux's")
def test_alsa_s_own_configuration_says_where_a_plug_in_leads(tmp_path):
    (tmp_path / "alsa.conf").write_text(
        'pcm.card { type hw; card 2; device 1 }\npcm.short "long"\n'
        'pcm.long { type asym; playback.pcm { type plug; slave.pcm "card" } }\n'
        'pcm.mixed { type route; slave.pcm "card" }\npcm.round { type plug; slave.pcm "round" }\n'
        'pcm.served { type pulse; server "unix:/x"; device "booth" }\n'
    )
    program = (
        "from aadlab.paradigm.audio.drivers.alsa import destination\n"
        "for name in 'short mixed round served absent'.split(): print(*destination(name))"
    )
    variables = os.environ | {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}
    said = subprocess.check_output([sys.executable, "-c", program], env=variables, text=True)
    expected = ["hw None (hw:2,1)", "route None", "None", "pulse unix:/x booth", "None"]
    assert [line.strip() for line in said.splitlines()] == expected


@pytest.mark.skipif(sys.platform != "linux", reason="ALSA is Linux's")
def test_a_plug_in_in_front_of_a_stereo_card_has_two_outputs(computer, monkeypatch):
    computer([("default", "ALSA", 128, 0), ("upmix", "ALSA", 8, 0), ("PCH (hw:0,0)", "ALSA", 2, 0)])
    ends = {"default": alsa.Destination("hw", None, "(hw:0,0)"), "upmix": alsa.Destination("upmix")}
    monkeypatch.setattr(listing.alsa, "destination", ends.get)
    with pytest.raises(UserError, match='"PCH, ALSA" has only 2'):
        find(outputs=6)
    with pytest.raises(UserError, match="hides how many outputs"):
        find("upmix")


@pytest.mark.parametrize("seed", range(30))
def test_every_listed_name_means_that_card_and_never_its_twin(seed):
    rng = Random(seed)
    cards = [
        replace(
            new_card(rng.choice(["A", "A 2", "B"]), rng.choice(["ALSA", "ASIO"]), 2, 48_000, index),
            serial=rng.choice(["", "same", f"s{index}"]),
            place=rng.choice(["", f"port {index}"]),
        )
        for index in range(rng.randint(1, 7))
    ]
    for card in (listed := told_apart(cards)):
        assert choose_card(card.name, listed).address == card.address
        if card.short_name != card.model:
            with pytest.raises(UserError):
                choose_card(card.name, told_apart([c for c in cards if c.address != card.address]))


@pytest.mark.parametrize(
    ("device", "output", "holds"),
    [
        ("system, JACK Audio Connection Kit", 1, True),
        ("UMC ASIO Driver, ASIO", 3, True),
        ("UMC (hw:1,0), ALSA", 2, True),
        ("UMC (hw:1,0), ALSA", 1, False),
        ("UMC, Core Audio", 1, False),
        ("pulse, ALSA", 2, False),
        ("Speakers (UMC), MME", 2, False),
        ("Speakers (UMC), Windows WASAPI", 2, False),
    ],
)
def test_the_first_release_s_calibrations_hold_only_where_nothing_remixed(device, output, holds):
    booth, reasons = valid_on(
        new_card(*device.split(", "), 8, 48_000, 0), calibrated(device, output)
    )
    assert (bool(booth.calibration), bool(reasons)) == (holds, not holds)


def test_a_session_needs_macos_14(monkeypatch):
    monkeypatch.setattr("platform.mac_ver", lambda: ("14.1", (), ""))
    need_a_recent_system()
    monkeypatch.setattr("platform.mac_ver", lambda: ("13.6", (), ""))
    with pytest.raises(UserError, match="macOS 14 or later"):
        need_a_recent_system()


@pytest.mark.parametrize("variable", ["AADLAB_ASIO", "SD_ENABLE_ASIO"])
def test_asio_can_be_switched_off(monkeypatch, variable):
    monkeypatch.setattr(os, "environ", {variable: "0"})
    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace())
    for _ in range(2):
        portaudio._sounddevice()
        assert "SD_ENABLE_ASIO" not in os.environ  # sounddevice takes any value for yes


def test_a_bad_asio_driver_leaves_the_other_cards(monkeypatch):
    def worker(*_):
        if portaudio.uses_asio():
            raise DeviceError("The sound driver's process has ended unexpectedly.")
        return SimpleNamespace(
            greeting=[new_card(SPEAKERS, "Windows WASAPI", 2, 48_000, 0)], close=int
        )

    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(opening, "Worker", worker)
    monkeypatch.setattr(opening, "sys", SimpleNamespace(platform="win32"))
    assert [card.model for card in opening.usable_cards()] == [SPEAKERS]


def test_on_macos_a_card_that_goes_or_is_turned_up_stops_the_sound(monkeypatch):
    """An imitation of Core Audio, in which device 7 is the card."""
    answers = {
        (1, b"dev#", 0): struct.pack("=2I", 5, 7),
        (5, b"name", 0): b"Speakers\0",
        (7, b"name", 0): b"UMC\0",
        (7, b"stm#", 0): struct.pack("=I", 8),
        (7, b"livn", 0): struct.pack("=I", 1),
        (7, b"vold", 0): struct.pack("=f", -12),
    }

    def get(device, address, _, __, size, answer):
        if not (known := answers.get((device, address[0].to_bytes(4), address[2]))):
            return 1
        answer[: len(known)], size._obj.value = known, len(known)
        return 0

    monkeypatch.setattr("ctypes.CDLL", lambda _: SimpleNamespace(AudioObjectGetPropertyData=get))
    card = new_card("UMC", "Core Audio", 2, 48_000, 0)
    card = replace(card, volume=read_volume(card))
    assert card.volume == "-12.0 dB"
    for question, words in ((b"vold", "from -12.0 dB to +0.0 dB"), (b"livn", "has vanished")):
        answers[7, b"vold", 0] = struct.pack("=f", -12)
        with watching_volume(card, (reasons := []).append):
            answers[7, question, 0] = bytes(4)
            assert words in wait_for(lambda: reasons)[0]
