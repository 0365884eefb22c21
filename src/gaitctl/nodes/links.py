"""From a board's [link] table to a receiver and the processes of its links."""

import secrets
from collections.abc import Mapping

from gaitctl import _link
from gaitctl.base.fixed import q12
from gaitctl.base.schema import to_data
from gaitctl.config.link import Link, Node, Radio, Station, step_of
from gaitctl.nodes.process import LinkProcess
from gaitctl.nodes.radio import air_time_us

_ANSWER_BYTES = 23


def steps(station: Station) -> list[int]:
    return [q12(step_of(name)) for name in station.columns]


def _least_delay_us(node: Node, radio: Radio | None) -> int:
    """A call waits for its node's next packet, so over the radio a round trip says little."""
    if node.delay_ms is not None:
        return round(node.delay_ms * 1e3)
    return air_time_us(_ANSWER_BYTES, radio.mbps) if radio and not node.serial else -1


def make_receiver(link: Link, key: bytes, channel_of: Mapping[str, int]) -> _link.Receiver:
    nodes = {
        node.number: (
            node.layout,
            _least_delay_us(node, link.radio),
            [channel_of[name] for name in node.names],
            steps(node),
        )
        for node in link.node.values()
    }
    return _link.Receiver(key, secrets.randbits(64), nodes)


def addresses(key: bytes) -> list[str]:
    return [_link.radio_address(key, number).hex() for number in range(1, _link.MAX_NODES + 1)]


def radio_arguments(link: Link, key: bytes) -> dict[str, object]:
    settings = to_data(link.radio)
    if link.send:
        return {
            "settings": settings,
            "number": link.send.number,
            "address": addresses(key)[link.send.number - 1],
        }
    return {"settings": settings, "addresses": addresses(key)}


def link_process(link: Link, key: bytes, station: Station) -> LinkProcess:
    if station.serial:  # A Bluetooth port opens only once its node is switched on.
        device, arguments = "serial_device.SerialDevice", {"port": station.serial, "baud": station.baud}
        return LinkProcess(station.serial, f"gaitctl.nodes.{device}", arguments, must_start=False)
    device = "gaitctl.nodes.radio.RadioNode" if link.send else "gaitctl.nodes.radio.RadioCentre"
    return LinkProcess("The radio", device, radio_arguments(link, key))
