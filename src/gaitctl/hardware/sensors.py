"""Opens a board's SPI and I2C chips through spidev and smbus2, for the compiled drivers to read."""

import fcntl
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from time import sleep
from typing import Any

from gaitctl.base import faults
from gaitctl.base.columns import BATTERY, COIL
from gaitctl.base.errors import import_extra
from gaitctl.base.names import IMU_AXES
from gaitctl.config.board import Board
from gaitctl.config.wiring import DEVICES, Encoder, Imu
from gaitctl.hardware.analog import Analog, analog_inputs
from gaitctl.hardware.host import accessing

JOINTS = ("knee", "ankle")
I2C_HZ = 400_000
_I2C_TIMEOUT, _I2C_TIMEOUT_20_MS = 0x0702, 2
# What a read costs on I2C: clocks for each byte and for addressing the chip, and the kernel's time.
_BYTE_CLOCKS, _ADDRESSING_CLOCKS, _TRANSFER_S = 9, 30, 100e-6
_KNEE_RANGE_DEG, _ANKLE_MARGIN_DEG = (-25.0, 165.0), 25.0

_NO_CHIP = {"device": -1, "fd": -1, "address": 0, "spi_hz": 0}

Setup = dict[str, Any]


def sensor_columns(board: Board) -> tuple[str, ...]:
    return (
        *(analog.column for analog in analog_inputs(board)),
        *(f"{segment}_{axis}" for segment in board.imu for axis in IMU_AXES),
        *(f"{joint}_angle_deg" for joint in board.encoders),
    )


def i2c_chips(board: Board) -> dict[int, dict[str, Imu | Encoder]]:
    """Each bus's chips by segment or joint, in the order in which they are read."""
    chips: dict[int, dict[str, Imu | Encoder]] = {}
    for name, part in (board.imu | board.encoders).items():
        if part.i2c is not None:
            chips.setdefault(part.i2c, {})[name] = part
    return chips


def device_files(board: Board) -> list[str]:
    """Their names in /dev."""
    spi = [adc.spi for adc in board.adc.values()] + [one.spi for one in board.encoders.values() if one.spi]
    i2c = [f"i2c-{bus}" for bus in i2c_chips(board)]
    return [*(f"spidev{device}" for device in spi), *i2c, f"gpiochip{board.pins.gpio_chip}"]


def i2c_round_s(parts: Mapping[str, Imu | Encoder]) -> float:
    """How long it should take to read these chips once."""
    devices = [DEVICES[part.chip] for part in parts.values()]
    sizes = [size for one in devices for size in (one["data_bytes"], one["imu"]["check_bytes"]) if size]
    return float(sum((_ADDRESSING_CLOCKS + _BYTE_CLOCKS * size) / I2C_HZ + _TRANSFER_S for size in sizes))


def i2c_lead_s(parts: Mapping[str, Imu | Encoder]) -> float:
    """How long before a tick the bus's thread begins its round, so that it ends in time."""
    return 1.3 * i2c_round_s(parts)


def imu_steps(chip: str, identity: int) -> list[Setup]:
    """The set-up of the model that has this identity, as gc_imu_steps."""
    steps = [step for step in DEVICES[chip]["imu"]["steps"] if step["number"] or step["value"]]
    return [step for step in steps if not any(step["only_for"]) or identity in filter(None, step["only_for"])]


def imu_model(chip: str, identity: int) -> str | None:
    models = DEVICES[chip]["imu"]["models"]
    return next((str(model["name"]) for model in models if identity and model["identity"] == identity), None)


def angle_range(board: Board, joint: str) -> tuple[float, float]:
    if joint == "ankle" and board.ankle:
        return board.ankle.min_deg - _ANKLE_MARGIN_DEG, board.ankle.max_deg + _ANKLE_MARGIN_DEG
    return _KNEE_RANGE_DEG


class Sensors:
    """`setup` has the sensors' fields of gc_board_setup. The devices stay open until `exits` closes."""

    def __init__(self, board: Board, channel_of: Mapping[str, int], exits: ExitStack) -> None:
        self._board, self._channel_of, self._exits = board, channel_of, exits
        self._chips = i2c_chips(board)
        self._buses = {number: self._open_i2c(number) for number in self._chips}
        self.identities = dict.fromkeys(board.imu, 0)  # 0 for an IMU that did not answer
        self._unfinished = self._set_up_imus()
        analogs = analog_inputs(board)
        index = {analog.column: i for i, analog in enumerate(analogs)}
        arrays = {
            "adc": [self._adc(name, [a for a in analogs if a.adc == name]) for name in board.adc],
            "analog": [self._analog(analog) for analog in analogs],
            "bus": [self._bus(number) for number in self._chips],
            "imu": [self._imu(segment) for segment in board.imu],
        }
        self.setup: Setup = {
            **arrays,
            **{f"{name}_count": len(items) for name, items in arrays.items()},
            "encoder": [self._encoder(joint) for joint in JOINTS],
            "battery_analog": index.get(BATTERY, -1),
            "coil_analog": index.get(COIL, -1),
            "warn_v": board.battery.warn_v if board.battery else 0,
            "critical_v": board.battery.critical_v if board.battery else 0,
        }

    def _set_up_imus(self) -> set[str]:
        """They share their waits. Returns those that missed a step, which the reader then sets up itself."""
        writes, now_us = [], 0
        for segment, imu in self._board.imu.items():
            register, at_us = DEVICES[imu.chip]["imu"]["identity_register"], 0
            with suppress(OSError):
                self.identities[segment] = self._buses[imu.i2c].read_byte_data(imu.address, register)
                for step in imu_steps(imu.chip, self.identities[segment]):
                    writes.append((at_us, segment, imu, step))
                    at_us += step["wait_us"]
        unfinished = {segment for segment, identity in self.identities.items() if not identity}
        for at_us, segment, imu, step in sorted(writes, key=lambda write: write[0]):
            sleep((at_us - now_us) / 1e6)
            now_us = at_us
            try:
                if segment not in unfinished:
                    self._buses[imu.i2c].write_byte_data(imu.address, step["number"], step["value"])
            except OSError:
                unfinished.add(segment)
        sleep(max((at_us + step["wait_us"] - now_us for at_us, _, _, step in writes), default=0) / 1e6)
        return unfinished

    def _open_spi(self, chip: str, select: str, speed_hz: int = 0) -> Setup:
        spi, device = import_extra("spidev", "pi").SpiDev(), DEVICES[chip]
        self._exits.callback(spi.close)
        speed_hz = speed_hz or device["spi_hz"]
        with accessing(f"/dev/spidev{select}"):
            spi.open(*map(int, select.split(".")))
            spi.mode, spi.max_speed_hz = device["spi_mode"], speed_hz
        return {"device": device["row"], "fd": spi.fileno(), "address": 0, "spi_hz": speed_hz}

    def _open_i2c(self, number: int) -> Any:
        with accessing(f"/dev/i2c-{number}"):
            bus = self._exits.enter_context(import_extra("smbus2", "pi").SMBus(number))
            fcntl.ioctl(bus.fd, _I2C_TIMEOUT, _I2C_TIMEOUT_20_MS)
        return bus

    def _adc(self, name: str, analogs: list[Analog]) -> Setup:
        adc = self._board.adc[name]
        half = -1 if adc.half_supply_channel is None else adc.half_supply_channel
        never_zero = any(analog.healthy[0] > 0 or analog.column == BATTERY for analog in analogs)
        channels = sum(1 << analog.channel for analog in analogs)
        users = sum(1 << analog.channel for analog in analogs if analog.column in self._board.analog)
        battery = sum(1 << analog.channel for analog in analogs if analog.column == BATTERY)
        return {
            "chip": self._open_spi(adc.chip, adc.spi, adc.speed_hz),
            "channels": channels | (1 << half if half >= 0 else 0),
            "half_supply": half,
            "not_all_zero": channels & ~users if never_zero else 0,
            "slow": battery if half >= 0 else 0,  # Otherwise it is what shows that the chip is there.
        }

    def _analog(self, analog: Analog) -> Setup:
        low, high = analog.healthy_counts
        low_fault, high_fault = map(faults.bits, analog.faults) if analog.faults else (0, 0)
        return {
            "slot": analog.slot,
            "channel": self._channel_of.get(analog.column, -1),
            "scale": analog.scale,
            "offset": analog.offset,
            "low": low,
            "high": high,
            "low_fault": low_fault,
            "high_fault": high_fault,
            "loaded_above": analog.loaded_above,
        }

    def _bus(self, number: int) -> Setup:
        chips, fd = [], self._buses[number].fd
        for name, part in self._chips[number].items():
            chip = {"device": DEVICES[part.chip]["row"], "fd": fd, "address": part.address, "spi_hz": 0}
            chips.append({"chip": chip, "needs_set_up": name in self._unfinished})
        return {
            "chip": chips,
            "chip_count": len(chips),
            "lead_us": round(1e6 * i2c_lead_s(self._chips[number])),
        }

    def _on_i2c(self, name: str) -> Setup:
        for bus, names in enumerate(self._chips.values()):
            if name in names:
                return {"bus": bus, "chip": list(names).index(name)}
        return {"bus": -1, "chip": -1}

    def _imu(self, segment: str) -> Setup:
        channels = [self._channel_of.get(f"{segment}_{axis}", -1) for axis in IMU_AXES]
        return self._on_i2c(segment) | {"channel": channels}

    def _encoder(self, joint: str) -> Setup:
        encoder = self._board.encoders.get(joint)
        low_deg, high_deg = angle_range(self._board, joint)
        return self._on_i2c(joint) | {
            "spi": self._open_spi(encoder.chip, encoder.spi) if encoder and encoder.spi else _NO_CHIP,
            "channel": self._channel_of.get(f"{joint}_angle_deg", -1),
            "zero_deg": encoder.zero_deg if encoder else 0,
            "sign": encoder.sign if encoder else 1,
            "low_deg": low_deg,
            "high_deg": high_deg,
        }
