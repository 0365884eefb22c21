"""A board's nodes as a rig of the loop, with the loss, delay and age of each."""

import dataclasses
import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from gaitctl import _link
from gaitctl.base.abi import enum_names, pack, unpack
from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.config.link import Link, Node, Radio
from gaitctl.nodes.pairing import load_key
from gaitctl.nodes.process import LinkProcess, link_process
from gaitctl.nodes.radio import air_time_us
from gaitctl.runtime.rig import Emulation, Rig

# What became of a packet: GC_TOOK_FRESH is "fresh", GC_REFUSED_SLOW is "slow", and so on.
VERDICTS = tuple(name.partition("_")[2] for name in enum_names("GC_TOOK_FRESH", "GC_VERDICTS"))

_HINTS = {
    "columns": "its columns differ from the board file's",
    "slow": "its link is too slow: answers take over 120 ms",
    "unjoined": "it does not answer the receiver's requests",
    "check": "its packets fail the check; has it the same key?",
}

_ANSWER_BYTES = 23
_METADATA_S = 10.0
_JOIN_S = 3.0

OwnRigs = Callable[[Board, Emulation | None], list[Rig]]


@dataclass(frozen=True)
class NodeReport:
    """Delay runs from measuring to arrival, and age from measuring to each tick that used the sample."""

    live: bool
    received: int
    lost: int
    stale: int
    refused: int
    outages: int
    restarts: int
    rate_hz: float
    drift_ppm: float
    delay_ms: float
    worst_delay_ms: float
    age_ms: float
    worst_age_ms: float
    hint: str

    @property
    def loss(self) -> float:
        return self.lost / max(self.lost + self.received, 1)

    def __str__(self) -> str:
        if not self.received:
            return f"no samples: {self.hint}"
        return (
            f"{self.received} samples at {self.rate_hz:.0f} Hz, {self.lost} lost ({self.loss:.1%}), "
            f"{self.stale} stale, {self.refused} refused; {self.outages} outages, {self.restarts} restarts; "
            f"delay {self.delay_ms:.1f} ms (worst {self.worst_delay_ms:.1f}), "
            f"age {self.age_ms:.1f} ms (worst {self.worst_age_ms:.1f}); clock {self.drift_ppm:+.0f} ppm"
        )


def report_on(receiver: _link.Receiver, number: int) -> NodeReport:
    peer = unpack("gc_peer", receiver.peer(number))
    peer |= peer["counts"]
    count = dict(zip(VERDICTS, peer["verdicts"], strict=True))
    received = count["fresh"] + count["stale"]
    return NodeReport(
        live=peer["live"],
        received=received,
        lost=peer["lost"],
        stale=count["stale"],
        refused=count["check"] + count["repeat"] + count["columns"],
        outages=peer["outages"],
        restarts=peer["restarts"],
        rate_hz=1e6 / peer["period_us"] if peer["period_us"] else 0,
        drift_ppm=1e6 / (1 + peer["clock"]["drift"] / 2**24) - 1e6,
        delay_ms=peer["delay_sum_us"] / max(received, 1) / 1e3,
        worst_delay_ms=peer["delay_max_us"] / 1e3,
        age_ms=peer["age_sum_us"] / max(peer["uses"], 1) / 1e3,
        worst_age_ms=peer["age_max_us"] / 1e3,
        hint=next(
            (hint for verdict, hint in _HINTS.items() if count[verdict]),
            "nothing is received from it; check its power, number, channel and key",
        ),
    )


def _least_delay_us(node: Node, radio: Radio | None) -> int:
    """A request waits for its node's next packet, so over the radio a round trip says little."""
    if node.delay_ms is not None:
        return round(node.delay_ms * 1e3)
    return air_time_us(_ANSWER_BYTES, radio.mbps) if radio and not node.serial else -1


def make_receiver(link: Link, key: bytes, channel_of: Mapping[str, int]) -> _link.Receiver:
    setups = {}
    for node in link.node.values():
        fields = {"count": len(node.columns), "layout": _link.layout_of(node.layout), "step": node.steps}
        fields |= {
            "delay_us": _least_delay_us(node, link.radio),
            "channel": [channel_of[n] for n in node.names],
        }
        setups[node.number] = pack("gc_peer_setup", fields)
    return _link.Receiver(key, secrets.randbits(64), setups)


class NodesRig(Rig):
    def __init__(self, link: Link, key: bytes) -> None:
        self.link, self.key = link, key
        self.columns = [name for node in link.node.values() for name in node.names]
        self._processes: dict[str | None, LinkProcess] = {}
        self._exits = ExitStack()
        self._live: dict[str, bool] = {}
        self._metadata: dict[str, Any] = {}
        self._metadata_s = self._opened_s = 0.0

    def process_for(self, node: Node) -> LinkProcess:
        return link_process(self.link, self.key, node)

    def open(self, channel_of: Mapping[str, int]) -> object:
        self.receiver = make_receiver(self.link, self.key, channel_of)
        for node in self.link.node.values():
            if node.serial not in self._processes:
                self._processes[node.serial] = process = self.process_for(node)
                self._exits.callback(process.close)
                process.start()
        self._opened_s = time.monotonic()
        nodes = self.link.node.values()
        return self.receiver.capsule({n.number: self._processes[n.serial].socket.fileno() for n in nodes})

    def reports(self) -> dict[str, NodeReport]:
        return {name: report_on(self.receiver, node.number) for name, node in self.link.node.items()}

    def service(self) -> Sequence[str]:
        messages = [text for process in self._processes.values() for text in process.service()]
        self.receiver.report(any(process.problem for process in self._processes.values()))
        reports, now_s = self.reports(), time.monotonic()
        for name, report in reports.items():
            if name not in self._live and not report.live:
                if now_s - self._opened_s > _JOIN_S:
                    self._live[name] = False
                    messages.append(f"Node {name} has not joined: {report.hint}.")
            elif self._live.get(name) != report.live:
                self._live[name] = report.live
                messages.append(f"Node {name} is {'connected' if report.live else 'lost'}.")
        if messages or now_s - self._metadata_s >= _METADATA_S:
            self._metadata_s = now_s
            self._metadata = {name: dataclasses.asdict(report) for name, report in reports.items()}
            for figures in self._metadata.values():
                del figures["hint"]
        return messages

    def metadata(self) -> Mapping[str, Any]:
        return {"nodes": self._metadata}

    def summary(self) -> Sequence[str]:
        return [f"Node {name}: {report}" for name, report in self.reports().items()]

    def close(self) -> None:
        self._exits.close()


def with_nodes(board: Board, link: Link, emulation: Emulation | None, own_rigs: OwnRigs) -> list[Rig]:
    """The nodes come first, since a link takes seconds to open. Serial ports are never emulated."""
    if not emulation or all(node.serial for node in link.node.values()):
        refuse_faults(board, emulation, "Only a radio's faults are emulated.")
        rigs = [NodesRig(link, load_key(link.key_file)), *own_rigs(board, emulation)]
    else:
        from gaitctl.nodes.motion import emulated_nodes

        rigs = emulated_nodes(board, link, emulation, own_rigs)
    columns = [name for rig in rigs for name in rig.columns]
    if twice := [name for name in columns if columns.count(name) > 1]:
        raise InputError(f"has {twice[0]} both wired and from a node", place="--board", remedy="Remove one.")
    return rigs


def refuse_faults(board: Board, emulation: Emulation | None, remedy: str) -> None:
    if emulation and emulation.faults and not board.wired:
        raise InputError(f"'{emulation.faults[0][0]}' is not known", place="--fault", remedy=remedy)
