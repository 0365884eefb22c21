"""Whether a board has time for a model. Costs are ARM1176 instructions, fitted to counts under emulation."""

from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.core.body import IMUS, body_signals, with_whole_imus
from gaitctl.detectors.lstm import network as lstm
from gaitctl.detectors.model import Model

# The rest of a period belongs to the buses, the log and the system.
_TICK_SHARE = 0.5

_BARE_TICK = 27_000
_TRACK, _FEATURE, _WINDOW = 150, 50, 1000
_ALIGNED_IMU, _FLOATING_IMU = 3000, 2500
# For each word of a table, when all of it is read. A kNN usually skips most of its own.
_TABLE_WORD = {"knn": 4, "fuzzy": 8, "lda": 9, "svm": 9, "tree": 3}
_LSTM_WORD, _LSTM_UNIT, _LSTM_CELL = 3.2, 220, 300


def _classifier_instructions(model: Model) -> float:
    words = len(model.table) // 4
    if model.detector != "lstm":
        return _TABLE_WORD[model.detector] * words
    network = lstm.from_document(model.classifier)
    cell = _LSTM_UNIT * lstm.padded_units(network.units) + _LSTM_CELL
    return network.steps * (_LSTM_WORD * words + 2 * len(network.layers) * cell)


def tick_instructions(model: Model) -> int:
    """An estimate, on the high side, of the longest tick with this model."""
    signals = with_whole_imus(track.signal for track in model.features)
    aligned = sum(f"{imu}_acc_x_g" in signals or imu == "shank" for imu in IMUS) if model.align_imus else 0
    floating = sum(not set(body_signals(imu)).isdisjoint(signals) for imu in IMUS)
    features = sum(_TRACK + _WINDOW * len(track.windows_s) for track in model.features)
    features += _FEATURE * len(model.input_names) + _ALIGNED_IMU * aligned + _FLOATING_IMU * floating
    return round(_BARE_TICK + features + _classifier_instructions(model))


def highest_rate_hz(model: Model, board: Board) -> int:
    return int(_TICK_SHARE * board.speed_mips * 1e6 / tick_instructions(model))


def require_time_for(model: Model, board: Board, board_name: object = "the board") -> None:
    if (highest := highest_rate_hz(model, board)) < board.rate_hz:
        raise InputError(
            f"the {model.detector} model is too slow for {board_name} at {board.rate_hz:g} Hz: "
            f"about {tick_instructions(model):,} instructions a tick allow {highest} Hz",
            remedy="Train a smaller model, or lower the board's rate_hz.",
        )
