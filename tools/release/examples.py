"""The Python that a release's manual shows: its examples, and the names in its text."""

import ast
import contextlib
import inspect
import pkgutil
import re
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from tools.release.common import copy_of, keys

_BLOCK = re.compile(r"^```python\n(.*?)^```|^python - <<'END'\n(.*?)^END", re.S | re.M)
_ALSO_NAMED = ("gaitctl.simulation.walker.walk", "gaitctl.simulation.walker.Wearer.random")


def _pages(checkout: Path) -> list[Path]:
    return [checkout / "README.md", *sorted(checkout.glob("docs/**/*.md"))]


def _blocks(page: Path) -> list[str]:
    return ["".join(groups) for groups in _BLOCK.findall(page.read_text())]


def copy(checkout: Path, folder: Path) -> None:
    folder.mkdir()
    for page in _pages(checkout):
        for number, block in enumerate(_blocks(page), 1):
            (folder / f"{page.stem}-{number}.py").write_text(block)


def scripts(release: Path) -> list[Path]:
    return sorted(release.glob("python/*.py"))


def run(script: Path, files: Path) -> dict[str, Any]:
    """What it wrote, the keys of the tables that it made, and the value of each bare expression."""
    time_s = np.arange(2000) / 1000
    printed: list[Any] = []
    scope: dict[str, Any] = {"print": lambda *items: printed.append(list(map(keys, items)))}
    scope |= {"time_s": time_s, "values": np.sin(600 * time_s) * (time_s > 1)}  # The EMG page assumes these.
    values = {}
    with copy_of(files / "examples") as folder, contextlib.chdir(folder):
        shutil.copy(files / "models/tree.json", folder)
        before = set(folder.rglob("*"))
        for statement in ast.parse(script.read_text()).body:
            if not isinstance(statement, ast.Expr):
                exec(compile(ast.Module([statement], []), script, "exec"), scope)
            elif (value := eval(compile(ast.Expression(statement.value), script, "eval"), scope)) is not None:
                values[ast.unparse(statement)] = np.asarray(value).tolist()
        wrote = {str(path.relative_to(folder)): True for path in sorted(set(folder.rglob("*")) - before)}
    tables = {name: keys(value) for name, value in scope.items() if keys(value) and name[0] != "_"}
    return {"values": values, "printed": printed[:1], "tables": tables, "wrote": wrote}


def documented_names(checkout: Path) -> list[str]:
    found = set(_ALSO_NAMED)
    for page in _pages(checkout):
        found |= set(re.findall(r"`(gaitctl(?:\.\w+){2,}|gaitctl\.\w+(?=[`(]))", page.read_text()))
        for node in (node for block in _blocks(page) for node in ast.walk(ast.parse(block))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("gaitctl"):
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return sorted(found)


def signature(name: str) -> dict[str, Any]:
    """Each parameter's place, if it can be given by place, and whether it is required."""
    thing = pkgutil.resolve_name(name)
    if not callable(thing):
        return {}
    return {
        one.name: {
            "place": place if one.kind <= one.VAR_POSITIONAL else None,
            "required": one.default is one.empty and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD),
        }
        for place, one in enumerate(inspect.signature(thing).parameters.values())
    }
