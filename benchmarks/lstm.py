"""The LSTM kernel beside onnxruntime, on the same network and windows."""

import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from benchmarks.inputs import people
from benchmarks.measuring import markdown, require, take_turns, timer
from gaitctl import _kernels
from gaitctl.base.columns import is_sensor
from gaitctl.base.fixed import ONE
from gaitctl.benchmark.cases import Floats, q12, random_network
from gaitctl.benchmark.report import duration
from gaitctl.detectors.lstm import network as lstm

_WINDOWS = 512
_TOLERANCE = 0.01
# Inputs, steps and units.
_SIZES = {"default": (20, 10, 24), "paper, both legs": (36, 10, 64)}


def _session(network: lstm.Network) -> onnxruntime.InferenceSession:
    """From centred windows, [steps, rows, inputs], to probabilities, by ONNX's own LSTM operator."""
    (layer,) = network.layers

    def stacked(part: str) -> Floats:
        gates = (np.split(getattr(cell, part).array, 4) for cell in layer)
        return np.array([np.concatenate([enter, out, forget, new]) for enter, forget, new, out in gates])

    constants = {
        "W": stacked("input"),
        "R": stacked("recurrent"),
        "B": np.pad(stacked("bias"), ((0, 0), (0, 4 * network.units))),
        "head": network.head.array.T,
        "bias": network.head_bias.array,
    }
    node = helper.make_node
    nodes = [
        node(
            "LSTM", ["X", "W", "R", "B"], ["", "last"], hidden_size=network.units, direction="bidirectional"
        ),
        node("Transpose", ["last"], ["by_row"], perm=[1, 0, 2]),
        node("Flatten", ["by_row"], ["both"]),
        node("LeakyRelu", ["both"], ["active"], alpha=lstm.LEAK),
        node("Gemm", ["active", "head", "bias"], ["logits"]),
        node("Softmax", ["logits"], ["Y"]),
    ]
    graph = helper.make_graph(
        nodes,
        "lstm",
        [helper.make_tensor_value_info("X", TensorProto.FLOAT, [network.steps, "rows", network.inputs])],
        [helper.make_tensor_value_info("Y", TensorProto.FLOAT, None)],
        [numpy_helper.from_array(array.astype(np.float32), name) for name, array in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(model.SerializeToString(), options, ["CPUExecutionProvider"])


def _windows(inputs: int, steps: int) -> Floats:
    """Standardised sensors, [rows, inputs, steps]. Columns repeat to fill a wide network."""
    walk = people("pipino").training
    signals = np.array([walk[name] for name in walk if is_sensor(name)])
    signals = signals[np.isfinite(signals).all(axis=1) & (signals.std(axis=1) > 0)]
    signals = ((signals - signals.mean(axis=1, keepdims=True)) / signals.std(axis=1, keepdims=True)).clip(
        -6, 6
    )
    ends = np.random.default_rng(0).choice(np.flatnonzero(walk["truth_phase"] != "stand")[steps:], _WINDOWS)
    return np.array([signals[np.arange(inputs) % len(signals), end - steps : end] for end in ends])


def _lines(name: str, inputs: int, steps: int, units: int) -> list[list[str]]:
    network, windows = random_network(inputs, steps, units), _windows(inputs, steps)
    kernel, session = _kernels.Lstm(lstm.table(network)), _session(network)
    ours = q12(windows.reshape(_WINDOWS, -1))
    theirs = (windows - network.means.array[:, None]).transpose(2, 0, 1).astype(np.float32, order="C")

    def peer(batch: Floats) -> Floats:
        return session.run(None, {"X": batch})[0]

    error = np.abs(kernel.scores(ours) / ONE - peer(theirs)).max()
    require(error <= _TOLERANCE, f"by {error:.4f} in probability")
    lines = []
    for way, calls in (("one window a call", _WINDOWS), (f"{_WINDOWS} a call", 1)):
        batches = [batch.copy() for batch in np.split(theirs, calls, axis=1)]
        ns = take_turns(
            {
                "ours": timer(kernel.scores, np.split(ours, calls), _WINDOWS),
                "peer": timer(peer, batches, _WINDOWS),
            }
        )
        times = duration(ns["ours"]), duration(ns["peer"]), f"{ns['peer'] / ns['ours']:.1f}x"
        lines.append(
            [f"{name} ({inputs} inputs, {steps} steps, {units} units), {way}", *times, f"{error:.4f}"]
        )
    return lines


def report() -> str:
    header = [
        f"bi-LSTM ({people('pipino').source})",
        "gaitctl",
        "onnxruntime",
        "Ratio",
        "Worst error, in probability",
    ]
    return markdown(header, [line for name, size in _SIZES.items() for line in _lines(name, *size)])
