"""The benchmark program, and the cases that it reads. ext/bench/bench.h sets out their layout."""

import json
import struct
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.errors import InputError
from gaitctl.base.files import replacing

PROGRAM = Path(__file__).with_name("gaitctl-bench")
_MAGIC = b"GCB1"


@dataclass(frozen=True)
class Case:
    """`kind` names a row of the table in ext/bench/kinds.c, which gets the set-up, the table and each row."""

    name: str
    kind: str
    rows: NDArray[np.int32]
    table: bytes = b""
    setup: bytes = b""

    def __bytes__(self) -> bytes:
        count, width = self.rows.shape
        sizes = len(self.setup) // 4, len(self.table) // 4, width, count
        header = struct.pack("<4s31sx15sx4I", _MAGIC, self.name.encode(), self.kind.encode(), *sizes)
        return header + self.setup + self.table + self.rows.astype("<i4").tobytes()


def packed(cases: Iterable[Case]) -> bytes:
    body = b"".join(map(bytes, cases))
    return body + struct.pack("<I4s", len(body), _MAGIC)


def run(cases: Iterable[Case], *options: str, command: Sequence[str | Path] = (PROGRAM,)) -> dict[str, Any]:
    """The program's JSON. `command` may name another build of it, after an emulator."""
    with tempfile.NamedTemporaryFile(suffix=".cases") as file:
        file.write(packed(cases))
        file.flush()
        try:
            done = subprocess.run([*command, "--json", *options, file.name], capture_output=True, text=True)
        except OSError as error:
            cause = f"cannot be run: {error.strerror}"
            raise InputError(cause, file=command[0], remedy="Install gaitctl again.") from error
    if done.returncode:
        raise RuntimeError(f"the benchmark ended with status {done.returncode}: {done.stderr}")
    figures: dict[str, Any] = json.loads(done.stdout)
    return figures


def write_standalone(path: Path, cases: Iterable[Case], program: Path = PROGRAM) -> None:
    """A copy of the program that carries the cases, and so needs no other file."""
    with replacing(path) as file:
        file.write(program.read_bytes() + packed(cases))
    if path.is_file():
        path.chmod(path.stat().st_mode | 0o111)
