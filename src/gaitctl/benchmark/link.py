"""The time from a node's sample to the tick that first reads it.

The receiver's side is real: the link's process and its polling, the socket, the checks and the loop.
The node and the air are a model.
"""

import secrets
from typing import Any

import numpy as np

from gaitctl.base.fixed import MISSING, ONE
from gaitctl.benchmark.rows import row_of
from gaitctl.config.board import FORMAT, Board
from gaitctl.config.link import Link, Node, Radio
from gaitctl.nodes.emulated import CLOCK_US
from gaitctl.nodes.process import LinkProcess
from gaitctl.nodes.receiving import NodesRig
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.session import Session

_NODE = Node(number=1, columns=tuple(f"fsr_{index}" for index in range(12)), other_leg=True)
_LEAST_S, _JOIN_S = 1.0, 0.2


class _ModelledRig(NodesRig):
    def process_for(self, node: Node) -> LinkProcess:
        arguments = {"key": self.key.hex(), "columns": node.layout, "mbps": Radio().mbps}
        return LinkProcess("The modelled radio", "gaitctl.nodes.emulated.ModelledRadio", arguments)


def link_figures(seconds: float) -> dict[str, Any]:
    """A row like the benchmark program's, or nothing on a machine too busy to keep the link up."""
    link = Link(radio=Radio(), node={"bench": _NODE})
    rig = _ModelledRig(link, secrets.token_bytes(16))
    settings = Settings(board=Board(FORMAT, link=link))
    with Session(settings, [rig], seconds=max(seconds, _LEAST_S) + _JOIN_S, detects=False) as session:
        rows = np.concatenate(list(session.batches()))
    channels = [session.controller.channels.of_column[name] for name in _NODE.names[:2]]
    rows = rows[rows["sample"]["value"][:, channels[0]] != MISSING]
    sampled_us = rows["sample"]["value"][:, channels].astype(np.int64) // ONE @ [4096, 1]
    ages_us = (rig.receiver.start_us + rows["time_us"] - sampled_us) % CLOCK_US
    ages_us = np.where(ages_us > CLOCK_US // 2, 0, ages_us)  # It came while a slow tick was under way.
    times_ns = (1000 * ages_us + rows["busy_ns"])[1:][np.diff(sampled_us) != 0]
    return row_of(times_ns) if len(times_ns) else {}
