"""An nRF24L01+ through pyrf24. Nodes send to one receiver, whose requests are sent as ACK payloads."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from gaitctl import _link
from gaitctl.base.errors import InputError, import_extra
from gaitctl.nodes.device import Device, DeviceError

SPI_HZ = 4_000_000
_CHECK_US = 20_000
_FIFO_PACKETS = 3
_MOST_A_POLL = 8  # Packets cannot refill the FIFO as fast as it is read.
_MOST_FULL_POLLS = 3
_REQUEST_LIFE_US = 40_000
_RETRIES = 15
_PACKET_LIFE_US = 9_000


def air_time_us(payload_bytes: int, mbps: int) -> int:
    """From the start of sending to the last bit: settling, preamble, address, control field, payload, CRC."""
    return 130 + (8 * (1 + 5 + payload_bytes + 2) + 9) // mbps


class RadioDevice(Device):
    """`settings` are a config.link.Radio's keys. Addresses are in hexadecimal."""

    poll_s = 0.001

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__()
        self._settings = settings
        self._rf24 = import_extra("pyrf24", "radio")
        self._radio = self._rf24.RF24(settings["ce_pin"], int(settings["spi"].replace(".", "")), SPI_HZ)
        self._check_us = self._full_polls = 0

    def start(self) -> None:
        radio, rf24, settings = self._radio, self._rf24, self._settings
        place = f"the radio on SPI {settings['spi']}"
        try:
            answers = radio.begin()
        except RuntimeError as error:
            remedy = "Enable that SPI bus in config.txt, and join the spi and gpio groups."
            raise InputError(f"cannot be opened: {error}", place=place, remedy=remedy) from error
        if not answers:
            remedy = "Check its wiring and its 3.3 V supply, which needs a capacitor at the module."
            raise InputError("does not answer", place=place, remedy=remedy)
        radio.channel = settings["channel"]
        radio.data_rate = getattr(rf24, f"RF24_{settings['mbps']}MBPS")
        radio.pa_level = getattr(rf24, f"RF24_PA_{settings['power'].upper()}")
        radio.dynamic_payloads = radio.ack_payloads = True
        self._take_role()
        self.problem, self._full_polls = "", 0

    @abstractmethod
    def _take_role(self) -> None: ...

    @abstractmethod
    def _send(self, outgoing: list[bytes], now_us: int) -> None: ...

    def _exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]:
        try:
            if now_us >= self._check_us:
                self._check_us = now_us + _CHECK_US
                self._check()
            received = self._drain()
            self._send(outgoing, now_us)
        except RuntimeError as error:
            raise DeviceError(f"failed: {error}") from None
        return received

    def _check(self) -> None:
        """A reset chip still passes is_chip_connected, but is back at a one-byte CRC."""
        radio = self._radio
        if radio.crc_length != self._rf24.RF24_CRC_16 or radio.channel != self._settings["channel"]:
            raise DeviceError("has reset itself" if radio.is_chip_connected else "does not answer")

    def _drain(self) -> list[bytes]:
        radio = self._radio
        received: list[bytes] = []
        for _ in range(_MOST_A_POLL):
            if not radio.available():
                self._full_polls = 0
                return received
            if size := radio.get_dynamic_payload_size():
                received.append(bytes(radio.read(size)))
        self._full_polls += 1
        if self._full_polls >= _MOST_FULL_POLLS:
            raise DeviceError("reports data without end")
        return received


class RadioReceiver(RadioDevice):
    """Node N is on pipe N - 1."""

    def __init__(self, settings: Mapping[str, Any], addresses: Sequence[str]) -> None:
        super().__init__(settings)
        self._addresses = addresses

    def _take_role(self) -> None:
        for pipe, address in enumerate(self._addresses):
            self._radio.open_rx_pipe(pipe, bytes.fromhex(address))
        self._radio.listen = True
        self._waiting: dict[int, tuple[int, bytes]] = {}
        self._received: set[int] = set()
        self._loaded_us = 0

    def _drain(self) -> list[bytes]:
        received = super()._drain()
        if received:
            self._received = set(map(_link.node_of, received))
        return received

    def _send(self, outgoing: list[bytes], now_us: int) -> None:
        """All pipes share three ACK payloads, so a request is loaded only for a node that has just sent."""
        for request in outgoing:
            self._waiting[_link.node_of(request)] = now_us, request
        if not self._received:
            return
        for number in self._received & self._waiting.keys():
            made_us, request = self._waiting[number]
            if now_us - self._loaded_us > _REQUEST_LIFE_US:
                self._radio.flush_tx()
            if now_us - made_us > _REQUEST_LIFE_US:
                del self._waiting[number]
            elif self._radio.write_ack_payload(number - 1, request):
                del self._waiting[number]
                self._loaded_us = now_us
        self._received = set()


class RadioNode(RadioDevice):
    """It never calls pyrf24's `write`, which waits for the other end."""

    def __init__(self, settings: Mapping[str, Any], addresses: Sequence[str], number: int) -> None:
        super().__init__(settings)
        self._number, self._address = number, bytes.fromhex(addresses[number - 1])

    def _take_role(self) -> None:
        self._radio.set_retries(self._number, _RETRIES)  # A delay of its own, so two nodes collide only once.
        self._radio.stop_listening(self._address)
        self._queued_us = 0

    def _send(self, outgoing: list[bytes], now_us: int) -> None:
        if not outgoing:
            return
        radio = self._radio
        idle = radio.is_fifo(True, True)
        if not idle and now_us - self._queued_us > _PACKET_LIFE_US:  # It must not hold up a newer one.
            radio.flush_tx()
            idle = True
        if idle:
            radio.clear_status_flags()
            self._queued_us = now_us
        for packet in outgoing[-_FIFO_PACKETS:]:
            radio.start_fast_write(packet, False, True)
