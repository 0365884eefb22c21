"""A board's chips in the emulator: attaching them, and turning columns into what they sense."""

import ctypes
from collections.abc import Mapping
from ctypes import c_char_p, c_double, c_float, c_int, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl import _drivers
from gaitctl.base.names import IMU_AXES, PHASES
from gaitctl.config.board import Board
from gaitctl.config.wiring import ADC_BITS, AS5600_ADDRESS, PWM_PINS, Motor, Servo, axes_matrix
from gaitctl.hardware.analog import BATTERY, COIL, analog_inputs, probe_of
from gaitctl.hardware.emulation.preload import preloaded
from gaitctl.hardware.emulation.root import lay_out
from gaitctl.hardware.report import acc_probes, encoder_probe, gyro_probes

INPUTS = 48  # EMU_INPUTS. They are numbered as the drivers' probes are, and the last is the true phase.
_ADC, _AS5048A, _MPU, _AS5600 = range(4)
_IDENTITIES = (0x68, 0x70)  # The second IMU is a look-alike.
_STOPS_BEYOND_DEG = 3.0
_MARGIN = 0.004  # of full scale, inside the healthy range

_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "attach": (ctypes.c_bool, c_int, c_char_p, c_int, c_int, c_int),
    "feed": (c_int, c_void_p, c_void_p, c_int),
    "inject": (ctypes.c_bool, c_char_p, c_double, c_double, c_int, c_float),
    "io": (c_void_p,),
    "latch": (None,),
    "poll_with": (None, c_void_p, c_void_p),
    "quantity": (ctypes.POINTER(c_double), c_char_p),
    "reset": (None,),
    "time_s": (c_double,),
}


class Chips:
    """There is one set to a process. `chips["coil_a"]` is a quantity of ext/emulator/plant.c."""

    def __init__(self, board: Board, folder: Path) -> None:
        self.board, self._folder = board, folder.resolve()
        self._library = library = preloaded(folder)
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, f"gc_emu_{name}")
            function.restype, function.argtypes = result, arguments
        self.latch, self.poll_with, self.time_s = (
            library.gc_emu_latch,
            library.gc_emu_poll_with,
            library.gc_emu_time_s,
        )
        self._analogs = {analog.column: analog for analog in analog_inputs(board)}

    def __getitem__(self, name: str) -> float:
        return float(self._library.gc_emu_quantity(name.encode()).contents.value)

    def __setitem__(self, name: str, value: float) -> None:
        self._library.gc_emu_quantity(name.encode()).contents.value = value

    def power_on(self) -> None:
        board = self.board
        lay_out(board, self._folder)
        self._library.gc_emu_reset()
        for name, adc in board.adc.items():
            self._attach(_ADC, f"spidev{adc.spi}", 0, probe_of(board, name, 0), ADC_BITS[adc.chip])
        for (segment, imu), identity in zip(board.imu.items(), _IDENTITIES, strict=False):
            self._attach(_MPU, f"i2c-{imu.i2c}", imu.address, gyro_probes(board, segment).start, identity)
        for joint, encoder in board.encoders.items():
            if encoder.spi:
                self._attach(_AS5048A, f"spidev{encoder.spi}", 0, encoder_probe(joint))
            else:
                self._attach(_AS5600, f"i2c-{encoder.i2c}", AS5600_ADDRESS, encoder_probe(joint))
        for name, value in (self._battery() | self._coil() | self._ankle()).items():
            self[name] = value
        self["button_pin"] = -1 if board.pins.button is None else board.pins.button

    def capsule(self) -> object:
        return _drivers.io_capsule(self._library.gc_emu_io())

    def inject(self, name: str, from_s: float, until_s: float, probe: int, value: float) -> bool:
        return bool(self._library.gc_emu_inject(name.encode(), from_s, until_s, probe, value))

    def feed(self, times_s: NDArray[np.float64], inputs: NDArray[np.float32]) -> int:
        """Returns how many of the rows there was room for."""
        times, rows = np.ascontiguousarray(times_s, np.float64), np.ascontiguousarray(inputs, np.float32)
        return int(self._library.gc_emu_feed(times.ctypes.data, rows.ctypes.data, len(times)))

    def inputs(self, columns: Mapping[str, Any], rows: int) -> NDArray[np.float32]:
        """What the chips sense. A column that is not given is that of an unloaded, upright leg at rest."""
        board, inputs = self.board, np.zeros((rows, INPUTS), np.float32)
        for name, adc in board.adc.items():
            if adc.half_supply_channel is not None:
                inputs[:, probe_of(board, name, adc.half_supply_channel)] = 0.5
        for column, analog in self._analogs.items():
            share = (columns.get(column, 0.0) - analog.offset) / analog.scale / analog.full_scale
            low, high = analog.healthy
            inputs[:, analog.probe] = np.clip(share, low and low + _MARGIN, high - _MARGIN)
        for segment, imu in board.imu.items():
            axes = [np.broadcast_to(columns.get(f"{segment}_{a}", a == "acc_y_g"), rows) for a in IMU_AXES]
            inputs[:, gyro_probes(board, segment)] = np.transpose(axes[:3]) @ axes_matrix(imu.axes)
            inputs[:, acc_probes(board, segment)] = np.transpose(axes[3:]) @ axes_matrix(imu.axes)
        if knee := board.encoders.get("knee"):
            turned = columns.get("knee_angle_deg", 0.0) * (-1 if knee.reversed else 1)
            inputs[:, encoder_probe("knee")] = knee.zero_deg + turned
        inputs[:, -1] = -1
        for number, phase in enumerate(PHASES if "truth_phase" in columns else ()):
            inputs[columns["truth_phase"] == phase, -1] = number
        return inputs

    def _attach(self, kind: int, file: str, address: int, first_input: int, variant: int = 0) -> None:
        if not self._library.gc_emu_attach(kind, f"/dev/{file}".encode(), address, first_input, variant):
            raise RuntimeError(f"the emulator has no /dev/{file}")

    def _battery(self) -> dict[str, float]:
        battery, coil = self.board.battery, self.board.coil
        if not battery:
            return {"charged_v": coil.supply_v if coil else 12}
        analog = self._analogs[BATTERY]
        return {
            "battery_input": analog.probe,
            "battery_per_v": 1 / analog.scale / analog.full_scale,
            "charged_v": 1.12 * battery.warn_v,
            "warn_v": battery.warn_v,
            "critical_v": battery.critical_v,
        }

    def _coil(self) -> dict[str, float]:
        if not (coil := self.board.coil):
            return {}
        names = ("regulated", "full_a", "continuous_a", "thermal_s", "cold_ohm", "hot_ohm")
        quantities = {name: getattr(coil, name) for name in names} | {"coil_pwm": PWM_PINS[coil.pin][0]}
        if analog := self._analogs.get(COIL):
            per_a = 1 / analog.scale / analog.full_scale
            quantities |= {
                "coil_input": analog.probe,
                "coil_per_a": per_a,
                "coil_zero": -analog.offset * per_a,
            }
        return quantities

    def _ankle(self) -> dict[str, float]:
        ankle, drive = self.board.ankle, self.board.ankle_drive
        if not ankle or not drive:
            return {}
        quantities: dict[str, float] = {
            "ankle_pwm": PWM_PINS[drive.pin][0],
            "ankle_sign": -1 if drive.reversed else 1,
            "min_deg": ankle.min_deg - _STOPS_BEYOND_DEG,
            "max_deg": ankle.max_deg + _STOPS_BEYOND_DEG,
        }
        if isinstance(drive, Servo):
            quantities |= {"neutral_ns": 1e3 * drive.neutral_us, "ns_per_deg": 1e3 * drive.us_per_deg}
        if isinstance(drive, Motor):
            quantities["direction_pin"] = drive.direction_pin
        if ankle.encoder:
            quantities["ankle_input"] = encoder_probe("ankle")
            quantities["encoder_zero_deg"] = ankle.encoder.zero_deg
            quantities["encoder_sign"] = -1 if ankle.encoder.reversed else 1
        return quantities
