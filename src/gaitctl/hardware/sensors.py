"""Opens a board's SPI and I2C chips through spidev and smbus2, for the compiled drivers to read."""

import fcntl
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from gaitctl.base import faults
from gaitctl.base.errors import import_extra
from gaitctl.base.names import IMU_AXES
from gaitctl.config.board import Board
from gaitctl.config.wiring import ADC_BITS, AS5600_ADDRESS
from gaitctl.hardware import mpu
from gaitctl.hardware.access import accessing
from gaitctl.hardware.analog import BATTERY, COIL, Analog, analog_inputs

JOINTS = ("knee", "ankle")
I2C_HZ = 400_000
_I2C_TIMEOUT, _I2C_TIMEOUT_20_MS = 0x0702, 2
_IMU_CLOCKS, _AS5600_CLOCKS, _TRANSFER_S = 204, 57, 100e-6  # an IMU takes two transfers
_AS5048A_MODE, _AS5048A_HZ = 1, 2_000_000
_KNEE_RANGE_DEG, _ANKLE_MARGIN_DEG = (-25.0, 165.0), 25.0

Setup = dict[str, Any]


def sensor_columns(board: Board) -> tuple[str, ...]:
    return (
        *(analog.column for analog in analog_inputs(board)),
        *(f"{segment}_{axis}" for segment in board.imu for axis in IMU_AXES),
        *(f"{joint}_angle_deg" for joint in board.encoders),
    )


def i2c_chips(board: Board) -> dict[int, list[str]]:
    """The segments and joints that each bus serves, in the order in which they are read."""
    chips: dict[int, list[str]] = {}
    buses = {joint: encoder.i2c for joint, encoder in board.encoders.items()}
    for name, bus in ({segment: imu.i2c for segment, imu in board.imu.items()} | buses).items():
        if bus is not None:
            chips.setdefault(bus, []).append(name)
    return chips


def device_files(board: Board) -> list[str]:
    """Their names in /dev."""
    spi = [adc.spi for adc in board.adc.values()] + [one.spi for one in board.encoders.values() if one.spi]
    i2c = [f"i2c-{bus}" for bus in i2c_chips(board)]
    return [*(f"spidev{device}" for device in spi), *i2c, f"gpiochip{board.pins.gpio_chip}"]


def i2c_round_s(names: list[str]) -> float:
    """How long it should take to read these chips once."""
    return sum(
        _AS5600_CLOCKS / I2C_HZ + _TRANSFER_S if name in JOINTS else _IMU_CLOCKS / I2C_HZ + 2 * _TRANSFER_S
        for name in names
    )


def angle_range(board: Board, joint: str) -> tuple[float, float]:
    if joint == "ankle" and board.ankle:
        return board.ankle.min_deg - _ANKLE_MARGIN_DEG, board.ankle.max_deg + _ANKLE_MARGIN_DEG
    return _KNEE_RANGE_DEG


class Sensors:
    """`setup` is what Drivers takes. The devices stay open until `exits` closes."""

    def __init__(self, board: Board, channel_of: Mapping[str, int], exits: ExitStack) -> None:
        self._board, self._channel_of, self._exits = board, channel_of, exits
        self._chips = i2c_chips(board)
        buses = {number: self._open_i2c(number) for number in self._chips}
        self.identities = mpu.bring_up({name: (buses[i.i2c], i.address) for name, i in board.imu.items()})
        analogs = analog_inputs(board)
        index = {analog.column: i for i, analog in enumerate(analogs)}
        self.setup: Setup = {
            "adcs": [self._adc(name, [a for a in analogs if a.adc == name]) for name in board.adc],
            "analogs": [self._analog(analog) for analog in analogs],
            "buses": [self._bus(bus.fd, self._chips[number]) for number, bus in buses.items()],
            "imus": [self._imu(segment) for segment in board.imu],
            "encoders": [self._encoder(joint) for joint in JOINTS],
            "battery_analog": index.get(BATTERY, -1),
            "coil_analog": index.get(COIL, -1),
            "warn_v": board.battery.warn_v if board.battery else 0,
            "critical_v": board.battery.critical_v if board.battery else 0,
        }

    def _open_spi(self, device: str, mode: int, speed_hz: int) -> int:
        spi = import_extra("spidev", "pi").SpiDev()
        self._exits.callback(spi.close)
        with accessing(f"/dev/spidev{device}"):
            spi.open(*map(int, device.split(".")))
            spi.mode, spi.max_speed_hz = mode, speed_hz
        return int(spi.fileno())

    def _open_i2c(self, number: int) -> Any:
        with accessing(f"/dev/i2c-{number}"):
            bus = self._exits.enter_context(import_extra("smbus2", "pi").SMBus(number))
            fcntl.ioctl(bus.fd, _I2C_TIMEOUT, _I2C_TIMEOUT_20_MS)
        return bus

    def _adc(self, name: str, analogs: list[Analog]) -> Setup:
        adc = self._board.adc[name]
        half = -1 if adc.half_supply_channel is None else adc.half_supply_channel
        return {
            "fd": self._open_spi(adc.spi, 0, adc.speed_hz),
            "bits": ADC_BITS[adc.chip],
            "speed_hz": adc.speed_hz,
            "channels": sum(1 << c for c in (half, *(analog.channel for analog in analogs)) if c >= 0),
            "half_supply": half,
            "never_all_zero": any(analog.healthy[0] > 0 or analog.column == BATTERY for analog in analogs),
        }

    def _analog(self, analog: Analog) -> Setup:
        low, high = analog.healthy_counts
        low_fault, high_fault = map(faults.bits, analog.faults) if analog.faults else (0, 0)
        return {
            "probe": analog.probe,
            "channel": self._channel_of.get(analog.column, -1),
            "scale": analog.scale,
            "offset": analog.offset,
            "low": low,
            "high": high,
            "low_fault": low_fault,
            "high_fault": high_fault,
            "loaded_above": analog.loaded_above,
        }

    def _bus(self, fd: int, names: list[str]) -> Setup:
        chips = [
            {"address": AS5600_ADDRESS}
            if name in JOINTS
            else mpu.chip_setup(self._board.imu[name].address, self.identities[name])
            for name in names
        ]
        return {"fd": fd, "chips": chips, "lead_us": round(1.3e6 * i2c_round_s(names))}

    def _on_i2c(self, name: str) -> Setup:
        for bus, names in enumerate(self._chips.values()):
            if name in names:
                return {"bus": bus, "chip": names.index(name)}
        return {"bus": -1, "chip": -1}

    def _imu(self, segment: str) -> Setup:
        channels = [self._channel_of.get(f"{segment}_{axis}", -1) for axis in IMU_AXES]
        return self._on_i2c(segment) | {"channel": channels}

    def _encoder(self, joint: str) -> Setup:
        encoder = self._board.encoders.get(joint)
        low_deg, high_deg = angle_range(self._board, joint)
        return self._on_i2c(joint) | {
            "spi_fd": self._open_spi(encoder.spi, _AS5048A_MODE, _AS5048A_HZ)
            if encoder and encoder.spi
            else -1,
            "channel": self._channel_of.get(f"{joint}_angle_deg", -1),
            "zero_deg": encoder.zero_deg if encoder else 0,
            "sign": -1 if encoder and encoder.reversed else 1,
            "low_deg": low_deg,
            "high_deg": high_deg,
        }
