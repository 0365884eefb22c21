"""A text file as blocks of whole lines, whatever its compression, encoding and line endings."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Callable, Generator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from gaitctl.base.errors import InputError
from gaitctl.recording.formulas import unguarded

MAX_UNPACKED_BYTES = 256 << 30
MAX_LINE_BYTES = 1 << 20
_BLOCK_BYTES, _JUDGED_BYTES = 256 << 10, 1024
_SUFFIXES = re.compile(
    r"(?<=.)(\.(csv|tsv|tab|txt|dat|log|mot|sto|xlsx|xlsm|mcap|zip|c3d|mat|parquet|h5|hdf5))?(\.gz)?$",
    re.IGNORECASE,
)

# Lines that end in \n, except perhaps the file's last, with the fraction of the file read so far.
Blocks = Generator[tuple[bytes, float], None, None]


class Part(NamedTuple):
    """One table of a recording. `open_blocks` gives its text afresh for each reading."""

    name: str  # A member of an archive, a variable or a group. It is empty if the file is one table.
    open_blocks: Callable[[], Blocks]
    is_sheet: bool = False  # Tabs part the cells, and a row may leave out its last empty ones.
    notes: tuple[str, ...] = ()  # Warnings, such as what the file holds besides.
    has_header: bool = False  # Its first line is known to be the header, and may end in an added time_s.


def name_of(file_name: str) -> str:
    return _SUFFIXES.sub("", file_name, count=1)


def text_blocks(path: Path) -> Blocks:
    with path.open("rb") as file:
        yield from blocks_of(file, os.fstat(file.fileno()).st_size)


def blocks_of(file: IO[bytes], size: int) -> Blocks:
    _limit_size(size)
    try:
        packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        stream: Any = gzip.GzipFile(fileobj=file) if packed else file
        start = stream.read(_JUDGED_BYTES)
        stream.seek(3 if start.startswith(codecs.BOM_UTF8) else 0)
        encoding = _encoding(start)
        with io.TextIOWrapper(stream, encoding, errors="replace") as text:
            unpacked = line = 0
            while block := text.read(_BLOCK_BYTES):
                block += text.readline(MAX_LINE_BYTES + 1)
                data = block.encode(encoding if encoding == "latin-1" else "utf-8")
                line += int(
                    np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
                )  # bytes.count is slower.
                if len(block) - block.rfind("\n", 0, -1) > MAX_LINE_BYTES:
                    raise InputError(
                        f"is longer than {MAX_LINE_BYTES >> 20} MiB",
                        place=f"line {line + (not block.endswith(chr(10)))}",
                        remedy="Check that this is a recording, with one sample on each line.",
                    )
                fraction = file.tell() / max(size, file.tell())
                unpacked += len(block)
                _limit_size(unpacked / fraction)  # Extrapolated, so that the error comes early.
                data = tidy(data)
                whole = data.rfind(b"\n") + 1
                yield data[:whole], fraction
                # A power cut pads a file with zeros, and may halve a UTF-16 character.
                if rest := data[whole:].rstrip(b"\0\x1a").removesuffix("\ufffd".encode()):
                    yield rest, fraction
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            f"the gzip data is cut short or damaged ({error})",
            remedy="Copy the file again, or save what is left with: zcat FILE > rescued.csv",
        ) from error


def tidy(data: bytes) -> bytes:
    """Replace typographic minus signs and non-breaking spaces, and drop byte order marks."""
    if data.isascii():
        return data
    return data.replace("\u2212".encode(), b"-").replace("\xa0".encode(), b" ").replace(codecs.BOM_UTF8, b"")


def decode(cell: bytes) -> str:
    try:
        text = cell.decode()
    except UnicodeDecodeError:
        text = cell.decode("cp1252", errors="replace")
    return unguarded(text.replace('""', '"').strip())


def _encoding(start: bytes) -> str:
    """Latin-1 passes bytes through, so that each cell can be decoded without a look at later ones."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    text = start.rstrip(b"\0")
    is_wide = text.lstrip(b"\0").count(0) >= len(text) // 8  # A board's reset leaves a few zeros too.
    if start.startswith(codecs.BOM_UTF16_LE) or (is_wide and start[1:4:2] == b"\0\0"):
        return "utf-16-le"
    if start.startswith(codecs.BOM_UTF16_BE) or (is_wide and start[0:4:2] == b"\0\0"):
        return "utf-16-be"
    return "latin-1"


def _limit_size(size: float) -> None:
    if size > MAX_UNPACKED_BYTES:
        remedy = "Split it into shorter recordings."
        raise InputError(f"holds more than {MAX_UNPACKED_BYTES >> 30} GiB of text", remedy=remedy)
