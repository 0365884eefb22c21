"""`CHECKOUT/.venv/bin/python -m tools.release CHECKOUT` writes tests/releases/<commit>."""

import json
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tools.cross import ROOT, call
from tools.release import c_programs, commands, examples, files, reading, routes

_WIDTH = 200


def _json(value: Any, indent: str = "") -> str:
    """Only long tables are split into lines, which keeps the files short and readable."""
    text = json.dumps(value, ensure_ascii=False)
    if len(text) <= _WIDTH or not isinstance(value, Mapping):
        return text
    lines = (f"{indent} {json.dumps(name)}: {_json(item, indent + ' ')}" for name, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def store(checkout: Path, folder: Path, scratch: Path) -> None:
    files.make(checkout, folder / "files", scratch)
    examples.copy(checkout, folder / "python")
    c_programs.make(checkout, folder / "files", folder / "c")
    library = c_programs.install_library(checkout, scratch)
    routes.require_all_are_asked()
    expected = {
        "files": {name: reading.read(folder / "files", name) for name in reading.names(folder / "files")},
        "commands": commands.options(),
        "names": commands.names(),
        "outputs": {line: commands.outputs(line, folder / "files") for line in commands.LINES},
        "routes": dict(zip(routes.REQUESTS, routes.answers(routes.REQUESTS, folder / "files"), strict=True)),
        "python": {path.name: examples.run(path, folder / "files") for path in examples.scripts(folder)},
        "signatures": {name: examples.signature(name) for name in examples.documented_names(checkout)},
        "c": {name: c_programs.run(folder / "c", name, library) for name in c_programs.PROGRAMS},
    }
    (folder / "expected").mkdir()
    for name, value in expected.items():
        (folder / f"expected/{name}.json").write_text(_json(value) + "\n")


def _refuse_local_paths(folder: Path, places: list[Path]) -> None:
    for path in filter(Path.is_file, folder.rglob("*")):
        if named := [place for place in places if f"{place}/".encode() in path.read_bytes()]:
            sys.exit(f"{path.relative_to(folder)} holds the path {named[0]}, so nothing was stored.")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    checkout = Path(sys.argv[1]).resolve()
    if Path(sys.prefix).resolve() != checkout / ".venv":
        sys.exit(f"The release must make its own files. Run this with {checkout}/.venv/bin/python.")
    target = ROOT / "tests/releases" / call("git", "-C", checkout, "rev-parse", "HEAD")[:7]
    if target.exists():
        sys.exit(f"{target} exists, and a stored release is never changed.")
    with tempfile.TemporaryDirectory() as scratch:
        made = Path(scratch, "release")
        store(checkout, made, Path(scratch))
        _refuse_local_paths(made, [checkout, ROOT, Path(tempfile.gettempdir()), Path.home()])
        shutil.copytree(made, target)
    print(f"Wrote {target}")


main()
