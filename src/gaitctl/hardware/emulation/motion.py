"""What the emulated wearer does: the synthetic walker's motion, or a recording's."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.columns import BATTERY, COIL, Chunk, is_sensor
from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.config.force_curves import is_counts
from gaitctl.config.wiring import ADCS, DEVICES, Adc, Fsr, LoadCell
from gaitctl.core.channels import Channels
from gaitctl.hardware.analog import LOAD, analog_inputs
from gaitctl.hardware.sensors import sensor_columns

STAND_S = 3.2
_SPEED_KMH = 4.5
# The synthetic wearer's IMUs are mounted imperfectly, so that calibration has work to do.
_BIAS_DPS, _TILT_DEG = {"x": 2.0, "y": -1.5, "z": 3.0}, 6.0
_TOP = 0.96  # of full scale, for the largest value
_OF_THE_PLANT = (BATTERY, COIL, "ankle_angle_deg")
_CHUNK_ROWS = 2000
_FINEST_ADC = max(ADCS, key=lambda chip: (DEVICES[chip]["adc_channels"], DEVICES[chip]["adc_bits"]))


@dataclass(frozen=True)
class Motion:
    board: Board  # as it is to be emulated
    chunks: Iterator[Chunk]
    absent: tuple[str, ...] = ()
    has_truth: bool = False
    notes: tuple[str, ...] = ()


def fit_counts(board: Board, chunk: Chunk, largest: float) -> Chunk:
    """FSRs in counts, scaled so that `largest` stays within the healthy range."""
    return chunk | {
        analog.column: chunk[analog.column] * analog.value(_TOP * analog.full_scale) / largest
        for analog in analog_inputs(board)
        if analog.column in chunk and is_counts(analog.column)
    }


def at_rest(board: Board) -> Motion:
    return Motion(board, iter([{"time_s": np.zeros(1)}]))


def synthetic(board: Board, *, walks: bool = True) -> Motion:
    from gaitctl.simulation.walker import Activity, Wearer, walk

    def chunks() -> Iterator[Chunk]:
        going = Activity("walk", 600, speed_kmh=_SPEED_KMH) if walks else Activity("stand", 600)
        script = itertools.chain([Activity("stand", STAND_S)], itertools.repeat(going))
        emg = "envelope" if board.electrode or board.link else None
        cos, sin = math.cos(math.radians(_TILT_DEG)), math.sin(math.radians(_TILT_DEG))
        for chunk in walk(script, rate_hz=board.rate_hz, wearer=Wearer(side=board.side), emg=emg):
            for segment, name in itertools.product(board.imu, ("{}_gyro_{}_dps", "{}_acc_{}_g")):
                x, y = name.format(segment, "x"), name.format(segment, "y")
                chunk[x], chunk[y] = cos * chunk[x] - sin * chunk[y], sin * chunk[x] + cos * chunk[y]
            for segment, (axis, bias) in itertools.product(board.imu, _BIAS_DPS.items()):
                chunk[f"{segment}_gyro_{axis}_dps"] = chunk[f"{segment}_gyro_{axis}_dps"] + bias
            yield fit_counts(board, chunk, 1023)

    return Motion(board, chunks(), has_truth=True)


def _rewired(board: Board, columns: Chunk) -> Board:
    """The board with the recording's load sensors in place of its own, since the gait events depend on them."""
    fsrs = Channels(columns, board.sites).fsrs
    spare = ((f"spare {n}", channel) for n in range(min(GC.ADCS - len(board.adc), 3)) for channel in range(8))
    adcs = dict(board.adc)

    def wired(own: Fsr | LoadCell | None, column: str, zero_v: float) -> dict[str, object]:
        name, channel = (board.adc_of(own), own.channel) if own else next(spare, ("", 0))
        if not name:
            raise InputError(
                f"has no ADC channel left for {column}", place="--board", remedy="Remove an ADC."
            )
        adc = adcs.setdefault(name, Adc(f"2.{name[-1]}", _FINEST_ADC))
        per_v = max(float(columns[column].max()), 1) / (_TOP * adc.reference_v - zero_v)
        return {"adc": name, "channel": channel, "newtons_per_v": per_v if column.endswith("_n") else None}

    insole = {s: Fsr(**wired(board.fsr.get(s), name, Fsr.zero_v)) for s, name in fsrs.items()}  # type: ignore[arg-type]
    cell = board.load_cell
    if LOAD in columns:
        cell = LoadCell(**wired(cell, LOAD, LoadCell.zero_v))  # type: ignore[arg-type]
    return dataclasses.replace(board, adc=adcs, fsr=insole or board.fsr, load_cell=cell)


def _read(path: Path, analogs: Iterable[str]) -> Chunk:
    """The recording, with each of the board's own analogue columns that it has."""
    from gaitctl.recording import ColumnMapping, open_recording

    whole = open_recording(path).read()
    for name in (name for name in analogs if name not in whole):
        # A table's unknown columns are skipped, so this one is read as a truth column that holds numbers.
        try:
            mapped = open_recording(path, ColumnMapping(map={"truth_analog_m": name}))
        except InputError:
            continue
        if "truth_analog_m" in mapped.columns:
            whole[name] = mapped.read()["truth_analog_m"]
    return whole


def recorded(board: Board, path: Path) -> Motion:
    """The recording from the first tick on, over and over."""
    whole = _read(path, board.analog)
    times = whole["time_s"] - whole["time_s"][0]
    columns = {
        name: np.interp(times, times[known], values[known])
        for name, values in whole.items()
        if (is_sensor(name) or name in board.analog) and (known := ~np.isnan(values)).any()
    }
    board = _rewired(board, columns)
    wired = [name for name in sensor_columns(board) if name not in _OF_THE_PLANT]
    if not columns.keys() & wired:
        raise InputError("has none of the board's sensors", file=path, remedy="Choose another recording.")
    counts = [columns[f"fsr_{site}"].max() for site in board.fsr if f"fsr_{site}" in columns]
    columns = fit_counts(board, columns, max([1023, *counts]))
    columns |= {name: whole[name] for name in whole if name == "truth_phase"}
    length_s = times[-1] + (np.median(np.diff(times)) if len(times) > 1 else 1)

    def chunks() -> Iterator[Chunk]:
        for lap in itertools.count():
            for first in range(0, len(times), _CHUNK_ROWS):
                rows = slice(first, first + _CHUNK_ROWS)
                yield {name: values[rows] for name, values in columns.items()} | {
                    "time_s": times[rows] + lap * length_s
                }

    absent = tuple(name for name in wired if name not in columns and name not in board.analog)
    note = f"{path.name} lasts {length_s:.1f} s and repeats. It feeds {', '.join(n for n in wired if n in columns)}."
    return Motion(board, chunks(), absent, "truth_phase" in columns, (note,))
