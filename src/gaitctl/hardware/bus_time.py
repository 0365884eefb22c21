"""Whether a board's buses can be read at its rate. The times are worked out, and were not measured on a Pi."""

from collections.abc import Iterator
from dataclasses import dataclass

from gaitctl.base.errors import InputError
from gaitctl.config.board import LEAST_RATE_HZ, Board
from gaitctl.config.wiring import DEVICES
from gaitctl.hardware.sensors import i2c_chips, i2c_round_s

_SELECT_S = 10e-6  # the kernel's wait at each toggle of the chip select
_TRANSFER_S = 10e-6  # an allowance for setting a transfer up, and for its interrupt
_ENCODER_FRAMES, _ENCODER_FRAME_BYTES = 3, 2  # as an encoder on SPI is read
_SPI_SHARE = 0.5  # The tick waits for SPI, and needs time of its own. An I2C bus has its own thread.


@dataclass(frozen=True)
class BusLoad:
    bus: str
    busy_s: float
    share: float  # of the period that it may take
    rate_hz: float
    relief: str  # what helps, other than a lower rate

    @property
    def fits(self) -> bool:
        return self.busy_s * self.rate_hz <= self.share

    @property
    def cause(self) -> str:
        period_ms = 1e3 / self.rate_hz
        return (
            f"reading {self.bus} takes {1e3 * self.busy_s:.2f} ms, "
            f"and may take {self.share * period_ms:.2f} ms of the {period_ms:.2f} ms period"
        )

    @property
    def remedy(self) -> str:
        highest_hz = int(self.share / self.busy_s)
        lower = f", or lower rate_hz to {highest_hz}" if highest_hz >= LEAST_RATE_HZ else ""
        return f"{self.relief}{lower}."


def _frame_s(size: int, speed_hz: int) -> float:
    return 8 * size / speed_hz + _SELECT_S + _TRANSFER_S


def spi_s(board: Board) -> float:
    """The tick reads the chips in turn, so the SPI buses count as one."""
    busy_s = 0.0
    for name, adc in board.adc.items():
        frames = len(board.inputs_on(name)) + (adc.half_supply_channel is not None)
        busy_s += frames * _frame_s(DEVICES[adc.chip]["data_bytes"], adc.speed_hz)
    for encoder in board.encoders.values():
        if encoder.spi:
            busy_s += _ENCODER_FRAMES * _frame_s(_ENCODER_FRAME_BYTES, DEVICES[encoder.chip]["spi_hz"])
    return busy_s


def bus_loads(board: Board) -> Iterator[BusLoad]:
    if busy_s := spi_s(board):
        relief = "Raise the ADCs' speed_hz or read fewer channels"
        yield BusLoad("spi", busy_s, _SPI_SHARE, board.rate_hz, relief)
    for bus, parts in i2c_chips(board).items():
        yield BusLoad(f"i2c-{bus}", i2c_round_s(parts), 1, board.rate_hz, "Take a chip off that bus")


def bus_overloads(board: Board) -> list[InputError]:
    """`run` only warns of these, so that a leg that ran with an earlier release still starts."""
    return [
        InputError(load.cause, place="rate_hz", remedy=load.remedy)
        for load in bus_loads(board)
        if not load.fits
    ]


def require_bus_time(board: Board) -> None:
    if overloads := bus_overloads(board):
        raise overloads[0]
