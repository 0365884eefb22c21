"""C programs written against a release, with the headers, tables and packets that it exported."""

import contextlib
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from gaitctl import load_model
from tools.cross import call
from tools.release.common import gaitctl
from tools.release.files import SENSORS, radio_exchange
from tools.release.reading import sample_rows

# These print the same in every version.
PROGRAMS = ("constants.c", "kernels.c", "packets.c")
_HEADERS = {"auto": f"--columns {','.join(SENSORS)}", "knn": "--model models/knn.json"}
_COUNTS = {"GC_PHASES", "GC_MODES", "GC_SEGMENTS", "GC_EXTRA"}  # These may grow.
_STRICT = ("-std=c11", "-Wall", "-Werror")


def _constants(checkout: Path) -> str:
    """A program that prints the enumerators of what goes into a tick and comes out."""
    text = re.sub(r"/\*.*?\*/", "", (checkout / "include/gaitctl/sample.h").read_text(), flags=re.S)
    faults = re.findall(r"X\((GC_\w+)", (checkout / "include/gaitctl/faults.h").read_text())
    found = re.findall(r"[{,]\s*(GC_\w+)", "".join(re.findall(r"enum \{.*?\}", text, re.S)))
    names = [name for name in ["GC_ONE", "GC_MISSING", *found, *faults] if name not in _COUNTS]
    lines = "".join(f'    printf("{name} %ld\\n", (long){name});\n' for name in names)
    return f"#include <gaitctl/tick.h>\n#include <stdio.h>\n\nint main(void)\n{{\n{lines}}}\n"


def make(checkout: Path, files: Path, folder: Path) -> None:
    shutil.copytree(Path(__file__).with_name("c"), folder)
    shutil.copy(checkout / "examples/replay.c", folder)
    (folder / "constants.c").write_text(_constants(checkout))
    (folder / "radio.slip").write_bytes(radio_exchange())
    for name, options in _HEADERS.items():
        (folder / name).mkdir()
        gaitctl(f"header {options} --out {folder / name / 'leg.h'}", files)
    for name in ("knn", "fuzzy", "lstm", "lda", "svm", "tree"):
        model: Any = load_model(files / f"models/{name}.json")
        (folder / f"{name}.table").write_bytes(model.table)
    terrain: Any = load_model(files / "models/terrain.json")
    (folder / "network.table").write_bytes(terrain.experts[0].network.table)
    (folder / "features.q12").write_bytes(np.rint(sample_rows(1, 512) * 40960).astype("<i4").tobytes())


def install_library(checkout: Path, scratch: Path) -> list[str]:
    """Installs it as the manual does, but unoptimised for speed, and returns the compiler's flags."""
    build, prefix = scratch / "library", scratch / "prefix"
    options = ("-Dpython=false", "--buildtype=plain", f"--prefix={prefix}", "--libdir=lib")
    call("meson", "setup", build, checkout, *options)
    call("meson", "install", "-C", build)
    return [f"-I{prefix}/include", f"-L{prefix}/lib", "-lgaitctl", "-lm"]


def run(folder: Path, name: str, flags: list[str], given: str = "") -> list[str]:
    """Builds a program and returns the lines that it prints."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(folder):
        program = Path(scratch, "program")
        call("cc", *_STRICT, name, *flags, "-o", program)
        return subprocess.check_output(program, input=given, text=True, timeout=60).splitlines()
