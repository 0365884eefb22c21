"""Emulated nodes as a rig. What they measure is worked out ahead, and reaches the radio's process in a file."""

import mmap
import secrets
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.abi import GC
from gaitctl.base.columns import Chunk
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.fixed import ONE
from gaitctl.base.names import HOLDS
from gaitctl.config.board import Board
from gaitctl.config.link import Link, Node, step_of
from gaitctl.hardware.emulation.motion import synthetic
from gaitctl.hardware.emulation.rig import EmulatedRig
from gaitctl.nodes.emulated import FAULTS, ROWS, START, VALUES
from gaitctl.nodes.pairing import load_key
from gaitctl.nodes.process import LinkProcess, link_process
from gaitctl.nodes.receiving import NodesRig, OwnRigs, refuse_faults
from gaitctl.nodes.relay import clock_us
from gaitctl.runtime.controller import Controller
from gaitctl.runtime.rig import Emulation, Rig

_AHEAD_S = 4
_HALF_STRIDE_S = 0.55


def counts(node: Node, chunk: Chunk) -> NDArray[np.int16]:
    """Rows of packet values."""
    if absent := [name for name in node.columns if name not in chunk]:
        raise InputError(f"the emulated wearer has no {absent[0]}", place="link.node", remedy="Leave it out.")
    values = np.column_stack([chunk[name] / step_of(name) for name in node.columns])
    rounded = np.rint(values).clip(-GC.PACKET_LIMIT, GC.PACKET_LIMIT)
    return np.where(np.isnan(values), GC.PACKET_MISSING, rounded).astype(np.int16)


def with_phase(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """Adds what a node that detects would send."""
    controller = None
    for chunk in chunks:
        controller = controller or Controller(chunk)
        outputs = controller.tick(controller.samples(chunk))
        yield chunk | {"node_phase": outputs["phase"], "node_release": outputs["damper"] < HOLDS * ONE}


class EmulatedNodesRig(NodesRig):
    """The synthetic wearer carries the nodes. One on the other leg moves about half a stride later.

    `others` are the board's other rigs. The nodes keep in step with a wearer among them.
    """

    def __init__(self, board: Board, link: Link, emulation: Emulation, others: Sequence[Rig]) -> None:
        self._nodes = nodes = [node for node in link.node.values() if not node.serial]
        some_real = len(nodes) < len(link.node)
        super().__init__(link, load_key(link.key_file) if some_real else secrets.token_bytes(GC.KEY_BYTES))
        self._rate_hz, self._emulation, self._written = board.rate_hz, emulation, 0
        self._wearer = next((rig for rig in others if isinstance(rig, EmulatedRig)), None)
        chunks = synthetic(board).chunks
        chunks = with_phase(chunks) if any(node.detects for node in nodes) else chunks
        self._rows = (row for chunk in chunks for row in zip(*(counts(n, chunk) for n in nodes), strict=True))
        self._file = tempfile.NamedTemporaryFile(prefix="gaitctl-motion-")  # noqa: SIM115
        self._file.truncate(START.size + ROWS * len(nodes) * VALUES.size)
        self._memory = mmap.mmap(self._file.fileno(), 0)
        self._ring = np.frombuffer(self._memory, np.int16, offset=START.size).reshape(ROWS, len(nodes), -1)
        self._feed(0)

    def process_for(self, node: Node) -> LinkProcess:
        layouts = [(node.number, node.layout) for node in self._nodes]
        more = {"node_key": self.key.hex(), "layouts": layouts, "faults": self._emulation.faults}
        motion = {"motion": self._file.name, "rate_hz": self._rate_hz}
        return link_process(self.link, self.key, node, self._emulation.folder, more | motion)

    def service(self) -> Sequence[str]:
        self._feed(self.receiver.start_us)
        return super().service()

    def _feed(self, start_us: int) -> None:
        """`start_us` is the first tick's time, or 0 before it."""
        delay_s = self._wearer.delay_s if self._wearer else 0
        first_row_us = 0 if delay_s is None or not start_us else start_us + round(delay_s * 1e6)
        START.pack_into(self._memory, 0, start_us, first_row_us)
        now_s = (clock_us() - first_row_us) / 1e6 if first_row_us else 0
        while self._written < int((now_s + _AHEAD_S) * self._rate_hz):
            for index, (node, values) in enumerate(zip(self._nodes, next(self._rows), strict=True)):
                row = (self._written + round(_HALF_STRIDE_S * self._rate_hz) * node.other_leg) % ROWS
                first = row if self._written else 0  # The first values also fill the other leg's wait.
                self._ring[first : row + 1, index, : len(values)] = values
            self._written += 1

    def close(self) -> None:
        super().close()
        self._file.close()


def emulated_nodes(board: Board, link: Link, emulation: Emulation, own_rigs: OwnRigs) -> list[Rig]:
    if emulation.source:
        remedy = "Leave it out, or use `replay`."
        raise InputError("cannot feed emulated nodes", place="--source", remedy=remedy)
    of_radio = replace(emulation, faults=tuple(fault for fault in emulation.faults if fault[0] in FAULTS))
    of_board = replace(emulation, faults=tuple(fault for fault in emulation.faults if fault[0] not in FAULTS))
    refuse_faults(board, of_board, suggest("", FAULTS))
    others = own_rigs(board, of_board)
    return [EmulatedNodesRig(board, link, of_radio, others), *others]
