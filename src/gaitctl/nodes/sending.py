"""The rig that makes a board a node."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from gaitctl import _link
from gaitctl.config.link import PHASE_COLUMNS, Link
from gaitctl.core.signals import FIXED_CHANNELS
from gaitctl.nodes.pairing import load_key
from gaitctl.nodes.process import link_process
from gaitctl.runtime.rig import Rig


class SendingRig(Rig):
    """The loop must read it after the rigs whose columns it sends. `start` comes before any rig opens."""

    columns = ()

    def __init__(self, link: Link, emulate: Path | None = None) -> None:
        assert link.send
        self._send, self._connected = link.send, False
        key = load_key(link.key_file)
        self.node = _link.Node(link.send.number, key, link.send.layout)
        self._process = link_process(link, key, link.send, emulate)

    def start(self) -> None:
        self._process.start()

    def open(self, channel_of: Mapping[str, int]) -> object:
        send = self._send
        channels = [(FIXED_CHANNELS if name in PHASE_COLUMNS else channel_of)[name] for name in send.columns]
        return self.node.capsule(self._process.socket.fileno(), channels, send.steps, send.rate_hz)

    def service(self) -> Sequence[str]:
        messages = self._process.service()
        self.node.report(bool(self._process.problem))
        if self._connected != self.node.connected:
            self._connected = not self._connected
            messages.append("The receiver is connected." if self._connected else "The receiver is lost.")
        return messages

    def close(self) -> None:
        self._process.close()
