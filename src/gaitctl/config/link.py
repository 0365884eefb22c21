"""A board's wireless side: the nodes that it receives from, or what it sends as one."""

from collections.abc import Iterator
from dataclasses import dataclass

from gaitctl.base.abi import GC
from gaitctl.base.columns import is_sensor, nearest
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import q12
from gaitctl.base.schema import key
from gaitctl.config import wiring

PHASE_COLUMNS = ("node_phase", "node_release")
KEY_FILE = "~/.config/gaitctl/pairing.key"
_STEP_BY_UNIT = {"dps": 1 / 4, "g": 1 / 512, "deg": 1 / 32, "n": 1 / 2}
_EMG_STEP = 1 / 1024  # about a microvolt


def step_of(column: str) -> float:
    """What one count in a packet is worth."""
    return _EMG_STEP if "emg_" in column else _STEP_BY_UNIT.get(column.rpartition("_")[2], 1)


@dataclass(frozen=True)
class Radio:
    spi: str = key("The nRF24L01+'s bus and chip select.", "1.0", choices=tuple(wiring.SPI_SELECT_PINS))
    ce_pin: int = key("Its CE pin.", 25, 0, 27)
    channel: int = key("2,400 MHz plus this. Keep to what is legal where you are.", 76, 0, 125)
    mbps: int = key("Megabits a second.", 2, choices=(1, 2))
    power: str = key("Its transmit power.", "low", choices=("min", "low", "high", "max"))


@dataclass(frozen=True, kw_only=True)
class Station:
    """What both ends of a link must agree on, and the port if it is not the radio."""

    number: int = key("The node's number.", low=1, high=GC.MAX_NODES)
    columns: tuple[str, ...] = key("The values in a packet, in order: sensors, node_phase or node_release.")
    serial: str | None = key("A serial port to use in place of the radio, such as /dev/rfcomm0.", None)
    baud: int = key("That port's rate.", 115200, 19200, 4_000_000)

    def __post_init__(self) -> None:
        if not 0 < len(self.columns) <= GC.PACKET_VALUES:
            remedy = f"A packet holds 1 to {GC.PACKET_VALUES}; a second node can take more."
            raise InputError(f"has {len(self.columns)} names", place="columns", remedy=remedy)
        for name in self.columns:
            if not is_sensor(name) or name.startswith("other_"):
                remedy = f"Did you mean '{(nearest(name, 0.5) or 'fsr_heel').removeprefix('other_')}'?"
                raise InputError(f"'{name}' is no sensor of a node's own", place="columns", remedy=remedy)
            if self.columns.count(name) > 1:
                raise InputError(f"repeats '{name}'", place="columns", remedy="Name each once.")

    @property
    def detects(self) -> bool:
        return any(name in PHASE_COLUMNS for name in self.columns)

    @property
    def layout(self) -> str:
        return ",".join(self.columns)

    @property
    def steps(self) -> list[int]:
        return [q12(step_of(name)) for name in self.columns]


@dataclass(frozen=True, kw_only=True)
class Node(Station):
    other_leg: bool = key("Whether it is on the other leg, so that its columns begin with other_.", False)
    delay_ms: float | None = key(
        "The link's least delay. By default, a serial link's is measured.", None, 0, 60
    )

    @property
    def names(self) -> list[str]:
        """Its columns, as the receiver names them."""
        return ["other_" * self.other_leg + name for name in self.columns]


@dataclass(frozen=True, kw_only=True)
class Send(Station):
    rate_hz: float = key("Packets a second, up to the board's rate.", 100.0, 50, 500)

    def __post_init__(self) -> None:
        super().__post_init__()
        needed = self.rate_hz * 10 * (13 + 1.75 * len(self.columns)) * 1.25
        if self.serial and self.baud < needed:
            raise InputError(
                "is too slow for these packets", place="baud", remedy=f"Give {needed:.0f} or more."
            )


@dataclass(frozen=True)
class Link:
    key_file: str = key("The pairing's key, which `gaitctl node --pair` makes.", KEY_FILE)
    radio: Radio | None = key("The nRF24L01+, if there is one.", None)
    node: dict[str, Node] = key("The nodes that this board receives from, under names of your choice.", dict)
    send: Send | None = key("Makes this board a node.", None)

    def __post_init__(self) -> None:
        if bool(self.node) == bool(self.send):
            raise InputError(
                "must either receive or send", remedy="Give [link.node.<name>] tables, or [link.send]."
            )
        if not self.key_file.startswith(("/", "~/")):
            raise InputError("is a relative path", place="key_file", remedy="Begin it with / or ~/.")
        stations: dict[str, Station] = {f"node.{name}": node for name, node in self.node.items()}
        bauds: dict[str, int] = {}
        for place, station in ({"send": self.send} if self.send else stations).items():
            if not (station.serial or self.radio):
                raise InputError(
                    "has no link", place=place, remedy="Give its serial port, or add [link.radio]."
                )
            if station.serial and bauds.setdefault(station.serial, station.baud) != station.baud:
                raise InputError(
                    "differs from another node's", place=f"{place}.baud", remedy="A port has one."
                )
        taken: dict[str, str] = {}
        for name, node in self.node.items():
            for thing in (f"number {node.number}", *node.names):
                if taken.setdefault(thing, name) != name:
                    remedy = (
                        "Each node needs its own number and columns; other_leg = true tells two legs apart."
                    )
                    raise InputError(
                        f"has {thing}, as node.{taken[thing]} does", place=f"node.{name}", remedy=remedy
                    )

    def claims(self) -> Iterator[wiring.Claim]:
        if self.radio:
            yield from wiring.spi_claims("link.radio.spi", self.radio.spi)
            yield from wiring.pin_claims("link.radio.ce_pin", self.radio.ce_pin)
