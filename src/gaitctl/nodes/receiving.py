"""A board's nodes, as a rig of the loop."""

import dataclasses
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from gaitctl.config.link import Link, Node
from gaitctl.nodes.links import link_process, make_receiver
from gaitctl.nodes.process import LinkProcess
from gaitctl.nodes.report import NodeReport, report_on
from gaitctl.runtime.rig import Rig

_FACTS_S = 10.0
_PATIENCE_S = 3.0


class NodesRig(Rig):
    def __init__(self, link: Link, key: bytes) -> None:
        self.link, self.key = link, key
        self.columns = [name for node in link.node.values() for name in node.names]
        self._processes: dict[str | None, LinkProcess] = {}
        self._exits = ExitStack()
        self._live: dict[str, bool] = {}
        self._facts: dict[str, Any] = {}
        self._facts_s = self._opened_s = 0.0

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
        news = [text for process in self._processes.values() for text in process.tend()]
        self.receiver.report(any(process.trouble for process in self._processes.values()))
        reports, now_s = self.reports(), time.monotonic()
        for name, report in reports.items():
            if name not in self._live and not report.live:
                if now_s - self._opened_s > _PATIENCE_S:
                    self._live[name] = False
                    news.append(f"Node {name} has not joined: {report.hint}.")
            elif self._live.get(name) != report.live:
                self._live[name] = report.live
                news.append(f"Node {name} is {'connected' if report.live else 'lost'}.")
        if news or now_s - self._facts_s >= _FACTS_S:
            self._facts_s = now_s
            self._facts = {name: dataclasses.asdict(report) for name, report in reports.items()}
            for facts in self._facts.values():
                del facts["hint"]
        return news

    def metadata(self) -> Mapping[str, Any]:
        return {"nodes": self._facts}

    def summary(self) -> Sequence[str]:
        return [f"Node {name}: {report}" for name, report in self.reports().items()]

    def close(self) -> None:
        self._exits.close()
