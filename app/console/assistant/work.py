"""What the assistant has other processes do."""

from collections.abc import Sequence
from multiprocessing.connection import Connection
from pathlib import Path

from ....protocols.amplifier.channels import Channel, described_channels
from ....protocols.errors import UserError, noting
from ....protocols.study.booth import Booth
from ..messages import (
    CardChosen,
    CardTried,
    ChannelsListed,
    EquipmentTried,
    OutputPlaying,
    ScreensNumbered,
    Sockets,
    SocketsListed,
    TimingPlotted,
    TimingStored,
)
from ..work import progress_to


def try_card(console: Connection, booth: Booth, name: str) -> None:
    from ....paradigm.audio.opening import find_card

    sound = booth.sound.model_copy(update={"device": name})
    card = find_card(booth.model_copy(update={"sound": sound}).on_output(1))
    console.send(
        CardTried(card.name, f"{card.name}; {card.opened_as}, {card.sfreq} Hz", card.advice)
    )


def play_outputs(console: Connection, booth: Booth) -> None:
    """Plays on each `PlayOutput` that it is sent, until it is sent None."""
    from ....paradigm.output_test import output_test

    with output_test(booth) as test:
        console.send(CardChosen(test.n_outputs))
        while True:
            test.watch_the_card()
            if console.poll(0.02):
                if (order := console.recv()) is None:
                    return
                test.play(order.output, order.dbfs)
                console.send(OutputPlaying(order.output))


def number_screens(console: Connection) -> None:
    """Until it is sent anything."""
    from ....paradigm.display.numbers import show_numbers

    show_numbers(lambda count: console.send(ScreensNumbered(count)), lambda: not console.poll(0.1))


def measure_amplifier(console: Connection, booth: Booth) -> None:
    from ....paradigm.acquisition.streams import find_amplifier
    from ....paradigm.amplifier_check import check_amplifier

    stream = find_amplifier(booth.amplifier.stream, booth.amplifier.host)
    console.send(EquipmentTried(check_amplifier(booth, stream)))


def list_channels(console: Connection, booth: Booth) -> None:
    console.send(ChannelsListed(_channels(booth)))


def list_sockets(console: Connection, booth: Booth) -> None:
    from serial.tools.list_ports import comports

    from ....paradigm.acquisition.streams import visible_streams
    from ....paradigm.audio.opening import find_card, inputs_beside

    n_outputs, inputs, channels, problems = 0, [], [], []
    with noting(problems):
        card = find_card(booth.on_output(1))
        n_outputs, inputs = card.outputs, [each.name for each in inputs_beside(card)]
    with noting(problems):
        channels = [each.label for each in _channels(booth)] if booth.amplifier.stream else []
    ports = [port.device for port in comports()] + list(map(str, Path("/dev").glob("parport*")))
    markers = sorted({each.name() for each in visible_streams() if not each.nominal_srate()})
    console.send(SocketsListed(Sockets(n_outputs, inputs, channels, ports, markers, problems)))


def try_wires(console: Connection, booth: Booth) -> None:
    from ....paradigm.acquisition.booth_streams import find_eeg_stream, find_marker_streams
    from ....paradigm.audio.opening import find_card
    from ....paradigm.timing import with_valid_latency
    from ....paradigm.wiring_check import check_wiring

    booth = booth.on_output(1).model_copy(update={"timing": booth.timing})
    card, stream = find_card(booth), find_eeg_stream(booth, [])
    markers = find_marker_streams(booth, stream)
    console.send(
        EquipmentTried(check_wiring(with_valid_latency(booth, card), card, stream, markers))
    )


def measure_timing(
    console: Connection, folder: Path, booth: Booth, output: int, route: Sequence[str], n: int
) -> None:
    """`route` is an amplifier's channel and an input device, of which one is empty."""
    from ....paradigm.timing import measure
    from ...timing import refuse_jitter, save_plot, store_timing

    channel, input_device = route
    found = measure(booth, output, channel or 0, n, progress_to(console), input_device)
    console.send(TimingPlotted(save_plot(folder, found)))
    refuse_jitter(found)
    store_timing(folder, topic := "amplifier_delay" if channel else "latency", found)
    console.send(TimingStored(topic))


def _channels(booth: Booth) -> list[Channel]:
    from ....paradigm.acquisition import streams

    if not booth.amplifier.stream:
        raise UserError("Choose the amplifier first, in the step Amplifier.")
    stream = streams.find_amplifier(booth.amplifier.stream, booth.amplifier.host)
    return described_channels(streams.header_of(stream), booth.amplifier)
