"""Whether a board has time for a model. Costs are ARM1176 instructions, fitted to counts under emulation."""

from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.core.body import IMUS, body_signals, with_whole_imus
from gaitctl.detectors.model import Model
from gaitctl.detectors.registry import learned

# The rest of a period belongs to the buses, the log and the system.
_TICK_SHARE = 0.5

_BARE_TICK = 13_000
_TRACK, _FEATURE, _WINDOW = 110, 25, 450
_ALIGNED_IMU, _FLOATING_IMU = 3000, 2500
_MUSCLE = 1200


def tick_instructions(model: Model) -> int:
    """An estimate, on the high side, of the longest tick with this model."""
    signals = with_whole_imus(track.signal for track in model.features)
    aligned = sum(f"{imu}_acc_x_g" in signals or imu == "shank" for imu in IMUS) if model.align_imus else 0
    floating = sum(not set(body_signals(imu)).isdisjoint(signals) for imu in IMUS)
    features = sum(_TRACK + _WINDOW * len(track.windows_s) for track in model.features)
    features += _FEATURE * len(model.input_names) + _ALIGNED_IMU * aligned + _FLOATING_IMU * floating
    features += _MUSCLE * sum("emg_" in signal for signal in set(signals))
    classifier = learned(model.detector).instructions(model.classifier, len(model.table))
    return round(_BARE_TICK + features + classifier)


def highest_rate_hz(model: Model, board: Board) -> int:
    return int(_TICK_SHARE * board.speed_mips * 1e6 / tick_instructions(model))


def require_time_for(model: Model, board: Board, board_name: object = "the board") -> None:
    if (highest := highest_rate_hz(model, board)) < board.rate_hz:
        raise InputError(
            f"the {model.detector} model is too slow for {board_name} at {board.rate_hz:g} Hz: "
            f"about {tick_instructions(model):,} instructions a tick allow {highest} Hz",
            remedy="Train a smaller model, or lower the board's rate_hz.",
        )
