"""Emulated radios and the nodes that use them, all through the real pyrf24. They run in a link's process."""

import ctypes
import mmap
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gaitctl import _link
from gaitctl.base.abi import GC
from gaitctl.config.wiring import DEVICES, RADIOS
from gaitctl.hardware.emulation.preload import Emulator, create_files
from gaitctl.nodes.device import Device
from gaitctl.nodes.radio import SPI_HZ, RadioDevice, RadioNode, RadioReceiver, air_time_us
from gaitctl.nodes.relay import clock_us

# For each of `run --fault`'s names: what happens to the receiver's radio, and for how many seconds.
FAULTS = {
    "link-cut": (GC.RADIO_OUT_OF_RANGE, 1e9),
    "link-gap": (GC.RADIO_OUT_OF_RANGE, 0.5),
    "radio-reset": (GC.RADIO_RESET, 0.001),
    "radio-unplugged": (GC.RADIO_MISO_LOW, 1e9),
    "radio-endless": (GC.RADIO_ENDLESS, 1),
}

# The motion file: the times of the first tick and of the first row (0 until known), then
# a ring of rows with each node's values.
START = struct.Struct("=2q")
VALUES = struct.Struct(f"={GC.PACKET_VALUES}h")
ROWS = 8192
_FIRST_TICK, _FIRST_ROW = 0, 1

_RATE_HZ = 100
_LISTEN_US = 1500  # after sending, when a request may have come back
_DRIFT_PPM = 100
_LOST_TRANSMISSIONS = 0.02

CLOCK_US = 4096 * 4096  # A modelled sample's first two values are its time, which wraps here.
_MODELLED_PERIOD_US = 9_730  # About 100 Hz, but meeting the ticks at every phase.


@dataclass
class EmulatedNode:
    """`values` gives a sample's counts for a time. The node's own clock starts at `start_us`, and drifts."""

    radio: Device
    core: _link.Node
    values: Callable[[int], Sequence[int]]
    start_us: int
    drift_ppm: float

    def __post_init__(self) -> None:
        self.due_us, self.samples, self._listening = self.start_us, 0, False
        self._clock_rate = 1 + self.drift_ppm / 1e6

    def act(self) -> None:
        """At `due_us`."""
        now_us, own_us = self.due_us, round((self.due_us - self.start_us) * self._clock_rate)
        outgoing = [] if self._listening else [self.core.sample(own_us, self.values(now_us))]
        self.samples += len(outgoing)
        for request in self.radio.exchange(outgoing, now_us):
            if answer := self.core.answer(request, own_us):
                self.radio.exchange([answer], now_us)
        self._listening = not self._listening
        next_us = self.start_us + round(self.samples * 1e6 / _RATE_HZ / self._clock_rate)
        self.due_us = now_us + _LISTEN_US if self._listening else next_us


class RadioEmulator(Emulator):
    """The radio that `settings` describe, which is number 0, and those of the nodes that are added to it."""

    def __init__(self, folder: str, settings: Mapping[str, Any]) -> None:
        super().__init__(Path(folder))
        self._settings = settings
        create_files(self.root, {self.root / "dev/gpiochip0": b""})
        self.attach(DEVICES[RADIOS[0]], f"spidev{settings['spi']}", pin=settings["ce_pin"])

    def add_node(self, addresses: Sequence[str], number: int) -> RadioNode:
        """Its radio is on a bus and a pin that no Pi's header has."""
        spi, pin = f"9.{number}", 40 + number
        self.attach(DEVICES[RADIOS[0]], f"spidev{spi}", pin=pin)
        radio = RadioNode({**self._settings, "spi": spi, "ce_pin": pin}, addresses, number)
        radio.start()
        return radio

    def lose(self, transmissions: float = 0, packets: float = 0) -> None:
        """The chance of losing one transmission, and of losing a packet with all its retries."""
        self.library.gc_emu_radio_lose(round(transmissions * 1e6), round(packets * 1e6))

    def run_until(self, now_us: int, nodes: Sequence[EmulatedNode] = ()) -> None:
        while nodes and (node := min(nodes, key=lambda each: each.due_us)).due_us <= now_us:
            self.run_until(node.due_us)
            node.act()
        self.library.gc_emu_radio_advance(ctypes.c_int64(now_us))


class LoneNode(RadioNode):
    """A node's radio, with no receiver in reach."""

    def __init__(
        self, folder: str, settings: Mapping[str, Any], addresses: Sequence[str], number: int
    ) -> None:
        self._emulator = RadioEmulator(folder, settings)
        super().__init__(settings, addresses, number)

    def exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]:
        self._emulator.run_until(now_us)
        return super().exchange(outgoing, now_us)


class EmulatedReceiver(RadioReceiver):
    """`layouts` has each node's number and columns, in the order of the motion file's rows."""

    def __init__(
        self,
        folder: str,
        settings: Mapping[str, Any],
        addresses: Sequence[str],
        node_key: str,
        layouts: Sequence[tuple[int, str]],
        motion: str,
        rate_hz: float,
        faults: Sequence[tuple[str, float]],
    ) -> None:
        self._rate_hz, self._layouts, self._emulator = rate_hz, layouts, RadioEmulator(folder, settings)
        self._emulator.lose(_LOST_TRANSMISSIONS)
        super().__init__(settings, addresses)
        with Path(motion).open("rb") as file:
            self._motion = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
        self._nodes, first_us = [], clock_us()
        for index, (number, columns) in enumerate(layouts):
            radio = self._emulator.add_node(addresses, number)
            core = _link.Node(number, bytes.fromhex(node_key), columns)
            start_us, drift_ppm = first_us + 1600 * index, _DRIFT_PPM * (-1) ** index
            self._nodes.append(EmulatedNode(radio, core, partial(self._values, index), start_us, drift_ppm))
        self._changes = sorted(
            change
            for name, at_s in faults
            for change in ((at_s, FAULTS[name][0]), (at_s + FAULTS[name][1], GC.RADIO_WORKS))
        )

    def exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]:
        self._emulator.run_until(now_us, self._nodes)
        while self._changes and self._changes[0][0] < self._since_s(_FIRST_TICK, now_us):
            self._emulator.library.gc_emu_radio_fault(0, self._changes.pop(0)[1])
        return super().exchange(outgoing, now_us)

    def _since_s(self, which: int, now_us: int) -> float:
        start_us = START.unpack_from(self._motion)[which]
        return float(max(now_us - start_us, 0) / 1e6 if start_us else 0)

    def _values(self, index: int, time_us: int) -> Sequence[int]:
        row = round(self._since_s(_FIRST_ROW, time_us) * self._rate_hz) % ROWS
        at = START.size + (row * len(self._layouts) + index) * VALUES.size
        return VALUES.unpack_from(self._motion, at)[: self._layouts[index][1].count(",") + 1]


class ModelledRadio(Device):
    """A node and its air time, for the benchmark. It needs no pyrf24."""

    poll_s = RadioDevice.poll_s

    def __init__(self, key: str, columns: str, mbps: int) -> None:
        super().__init__()
        self._node, self._sample_us = _link.Node(1, bytes.fromhex(key), columns), 0
        self._flight_us = air_time_us(32, mbps) + 2 * 33 * 8_000_000 // SPI_HZ

    def start(self) -> None:
        self.problem = ""

    def _exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]:
        received = [self._node.answer(request, now_us - self._flight_us) for request in outgoing]
        self._sample_us = self._sample_us or now_us
        while self._sample_us + self._flight_us <= now_us:
            stamp = divmod(self._sample_us % CLOCK_US, 4096)
            received.append(self._node.sample(self._sample_us, [*stamp] + [0] * (GC.PACKET_VALUES - 2)))
            self._sample_us += _MODELLED_PERIOD_US
        return received
