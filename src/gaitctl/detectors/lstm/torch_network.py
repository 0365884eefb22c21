"""The bidirectional LSTM in PyTorch: its fitting, and its weights to and from a model's."""

from typing import TYPE_CHECKING

import numpy as np
import torch
from numpy.typing import NDArray

from gaitctl.base.errors import InputError
from gaitctl.detectors.lstm.network import INPUT_LIMIT, LEAK, Cell, Network, Numbers
from gaitctl.detectors.training.fitting import Report

if TYPE_CHECKING:
    from gaitctl.detectors.lstm.trainer import Settings

_OPTIMIZERS = {"adam": torch.optim.Adam, "nadam": torch.optim.NAdam, "adamw": torch.optim.AdamW}
_DIRECTIONS = ("", "_reverse")


class BiLstm(torch.nn.Module):
    """From standardised windows, [rows, steps, inputs], to each class's logit."""

    def __init__(
        self, inputs: int, units: int, layers: int, classes: int, activation: str, dropout: float = 0
    ) -> None:
        super().__init__()
        between = dropout if layers > 1 else 0
        self.lstm = torch.nn.LSTM(
            inputs, units, layers, batch_first=True, bidirectional=True, dropout=between
        )
        self.activation_name = activation
        self.activation = torch.nn.Tanh() if activation == "tanh" else torch.nn.LeakyReLU(LEAK)
        self.dropout = torch.nn.Dropout(dropout)
        self.head = torch.nn.Linear(2 * units, classes)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        _, (last, _) = self.lstm(windows.clamp(-INPUT_LIMIT, INPUT_LIMIT))
        logits: torch.Tensor = self.head(self.dropout(self.activation(torch.cat([last[-2], last[-1]], 1))))
        return logits

    def network(self, steps: int, means: NDArray[np.float64]) -> Network:
        state = {name: value.double().numpy() for name, value in self.state_dict().items()}

        def cell(name: str) -> Cell:
            bias = state[f"lstm.bias_ih_{name}"] + state[f"lstm.bias_hh_{name}"]
            weights = state[f"lstm.weight_ih_{name}"], state[f"lstm.weight_hh_{name}"]
            return Cell(*map(Numbers, (*weights, bias)))

        layers = tuple((cell(f"l{n}"), cell(f"l{n}_reverse")) for n in range(self.lstm.num_layers))
        head = Numbers(state["head.weight"]), Numbers(state["head.bias"])
        return Network(steps, self.activation_name, Numbers(means), layers, *head, tabulated=True)


def float_network(network: Network) -> BiLstm:
    """A model's weights in PyTorch again, ready to infer."""
    state = {"head.weight": network.head.array, "head.bias": network.head_bias.array}
    for depth, layer in enumerate(network.layers):
        for direction, cell in zip(_DIRECTIONS, layer, strict=True):
            parts = {"weight_ih": cell.input, "weight_hh": cell.recurrent, "bias_ih": cell.bias}
            state |= {f"lstm.{name}_l{depth}{direction}": part.array for name, part in parts.items()}
            state[f"lstm.bias_hh_l{depth}{direction}"] = np.zeros_like(cell.bias.array)
    classes = network.head_bias.array.size
    module = BiLstm(network.inputs, network.units, len(network.layers), classes, network.activation)
    module.load_state_dict({name: torch.from_numpy(array) for name, array in state.items()})
    module.eval().requires_grad_(False)
    return module


def _chances(labels: torch.Tensor) -> torch.Tensor:
    """Rows are drawn evenly, but a long stand may not crowd out the steps."""
    counts = torch.bincount(labels).double()
    return (3 * counts.median() / counts).clamp(max=1)[labels]


def _descend(
    module: BiLstm, windows: torch.Tensor, labels: torch.Tensor, settings: "Settings", report: Report
) -> None:
    optimizer = _OPTIMIZERS[settings.optimizer](module.parameters(), settings.learning_rate)
    noise = settings.noise * windows[:, -1].abs().amax(0).clamp(max=INPUT_LIMIT)
    ladder = _chances(labels).cumsum(0)
    for update in range(settings.updates):
        done = (update + 0.5) / settings.updates
        if settings.anneal:
            optimizer.param_groups[0]["lr"] = settings.learning_rate * min(done / 0.1, (1 - done) / 0.9)
        rows = torch.searchsorted(ladder, torch.rand(settings.batch, dtype=torch.float64) * ladder[-1])
        batch = windows[rows]
        gain, offset = settings.gain_noise * torch.randn(2, settings.batch, 1, windows.shape[2])
        logits = module(batch * (1 + gain) + offset + noise * torch.randn_like(batch))
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(logits, labels[rows]).backward()
        torch.nn.utils.clip_grad_norm_(module.parameters(), 1.0)
        optimizer.step()
        report(done)


def fit_network(
    windows: NDArray[np.float32],
    labels: NDArray[np.intp],
    means: NDArray[np.float64],
    settings: "Settings",
    report: Report,
) -> Network:
    """`windows` is [rows, inputs, steps], standardised. `means` were taken from them, in deviations."""
    threads = torch.get_num_threads()
    # On one thread sums keep their order, so that a seed gives one model; so small a network loses little.
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(settings.seed)
            sizes = windows.shape[1], settings.units, settings.layers, int(labels.max()) + 1
            module = BiLstm(*sizes, settings.activation, settings.dropout)
            _descend(
                module, torch.from_numpy(windows).transpose(1, 2), torch.from_numpy(labels), settings, report
            )
    finally:
        torch.set_num_threads(threads)
    if not all(weights.abs().max() < 50 for weights in module.parameters()):
        raise InputError("training ran away", place="learning_rate", remedy="Lower it with --set.")
    return module.network(settings.steps, means)
