"""What a log holds besides its container: a message for each tick, and JSON entries. See docs/reference/logs.md."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.columns import FIELD_NAME
from gaitctl.base.errors import InputError
from gaitctl.base.schema import key
from gaitctl.recording import mcap

FORMAT = 1
LIBRARY = "gaitctl"
TOPIC, TYPE_NAME = "/tick", "gaitctl/msg/Tick"
CDR_LITTLE_ENDIAN = b"\0\1\0\0"
TYPES = ("float64", "uint64", "float32", "uint32", "int32", "int8")
_LARGEST_BLOB = 256 << 20


@dataclass(frozen=True)
class Heading:
    """The entry `settings`, with which every file begins."""

    format: int = key("The file format's number.")
    core: str = key("A hash of the core's sources.")
    sensors: dict[str, str] = key("Each sensor column's field in the message.")
    names: dict[str, tuple[str, ...]] = key("What each coded field's numbers, or bits, stand for.")
    board: dict[str, Any] = key("As in a board file.")
    detector: dict[str, Any] = key(
        "Its name and scheme, and the user's `model` and `terrain` as in a model file."
    )
    table: str = key("The model as the core reads it.")
    channels: dict[str, int] = key("Each sensor's channel in the core.", dict, 0, GC.CHANNELS - 1)


def definition(fields: Mapping[str, str]) -> str:
    return "".join(f"{kind} {name}\n" for name, kind in fields.items())


def message_dtype(text: str) -> np.dtype[Any]:
    """The CDR layout of a definition: a header, then each field at a multiple of its size."""
    fields: dict[str, tuple[Any, int]] = {"_cdr": ("V4", 0)}
    at = 0
    for line in text.splitlines():
        kind, _, name = line.partition(" ")
        if kind not in TYPES or not FIELD_NAME.fullmatch(name) or name in fields:
            raise InputError(f"has the unknown field {line!r:.60}", remedy="Upgrade gaitctl to open it.")
        dtype = np.dtype(kind).newbyteorder("<")
        at += -at % dtype.itemsize
        fields[name] = (dtype, 4 + at)
        at += dtype.itemsize
    formats, offsets = zip(*fields.values(), strict=True)
    size = 4 + at + -at % 4
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": size})


def entry(kind: str, time_ns: int, data: Mapping[str, Any]) -> bytes:
    return mcap.attachment(f"{kind}.json", time_ns, json.dumps(data, separators=(",", ":")).encode())


def blob(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def unblob(text: object) -> bytes:
    try:
        return zlib.decompressobj().decompress(base64.b64decode(str(text)), _LARGEST_BLOB)
    except (ValueError, zlib.error) as error:
        raise InputError("holds damaged settings", remedy="Copy it from the leg again.") from error
