"""Emulated nodes as a rig. What they measure is worked out ahead, and reaches the radio's process in a file."""

import mmap
import secrets
import tempfile
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.abi import GC
from gaitctl.base.columns import Chunk
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import ONE
from gaitctl.base.names import HOLDS
from gaitctl.config.link import Link, Node, step_of
from gaitctl.nodes.emulated import ROWS, START, VALUES
from gaitctl.nodes.pairing import load_key
from gaitctl.nodes.process import LinkProcess, link_process
from gaitctl.nodes.receiving import NodesRig
from gaitctl.nodes.relay import now_us
from gaitctl.runtime.controller import Controller
from gaitctl.runtime.rig import Emulation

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
    """`chunks` are the wearer's columns at `rate_hz`, from the first tick on, without end.

    A node on the other leg gets the same motion, about half a stride later.
    """

    def __init__(self, link: Link, chunks: Iterator[Chunk], rate_hz: float, emulation: Emulation) -> None:
        self._nodes = [node for node in link.node.values() if not node.serial]
        some_real = len(self._nodes) < len(link.node)
        super().__init__(link, load_key(link.key_file) if some_real else secrets.token_bytes(GC.KEY_BYTES))
        self._rate_hz, self._folder, self._faults, self._rows = rate_hz, emulation.folder, emulation.faults, 0
        detects = any(node.detects for node in self._nodes)
        self._chunks = with_phase(chunks) if detects else chunks
        self._file = tempfile.NamedTemporaryFile(prefix="gaitctl-motion-")  # noqa: SIM115
        self._file.truncate(START.size + ROWS * len(self._nodes) * VALUES.size)
        self._memory = mmap.mmap(self._file.fileno(), 0)
        self._ring = np.frombuffer(self._memory, np.int16, offset=START.size).reshape(
            ROWS, -1, GC.PACKET_VALUES
        )
        self._unwritten: list[NDArray[np.int16]] = []
        self.delay_s: Callable[[], float | None] = lambda: 0.0  # as EmulatedRig.delay_s
        self._feed(0)

    def process_for(self, node: Node) -> LinkProcess:
        layouts = [(node.number, node.layout) for node in self._nodes]
        motion = {
            "motion": self._file.name,
            "rate_hz": self._rate_hz,
            "layouts": layouts,
            "faults": self._faults,
        }
        return link_process(self.link, self.key, node, self._folder, node_key=self.key.hex(), **motion)

    def service(self) -> Sequence[str]:
        self._feed(self.receiver.start_us)
        return super().service()

    def _feed(self, start_us: int) -> None:
        """`start_us` is the first tick's time, or 0 before it."""
        delay_s = self.delay_s() if start_us else None
        first_row_us = 0 if delay_s is None else start_us + round(delay_s * 1e6)
        START.pack_into(self._memory, 0, start_us, first_row_us)
        until = int(((now_us() - first_row_us) / 1e6 * bool(first_row_us) + _AHEAD_S) * self._rate_hz)
        while self._rows < until:
            if not self._unwritten or not len(self._unwritten[0]):
                chunk = next(self._chunks)
                self._unwritten = [counts(node, chunk) for node in self._nodes]
            count = min(until - self._rows, len(self._unwritten[0]))
            for index, (node, rows) in enumerate(zip(self._nodes, self._unwritten, strict=True)):
                lag = round(_HALF_STRIDE_S * self._rate_hz) * node.other_leg
                if not self._rows:
                    self._ring[:lag, index, : rows.shape[1]] = rows[0]
                self._ring[(self._rows + lag + np.arange(count)) % ROWS, index, : rows.shape[1]] = rows[
                    :count
                ]
            self._rows, self._unwritten = self._rows + count, [rows[count:] for rows in self._unwritten]

    def close(self) -> None:
        super().close()
        self._file.close()
