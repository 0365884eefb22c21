"""Branch coverage and a mutation run of the safety layer: python -m tools.mutation [NAME...]

Each ext/core/safety/NAME.c is held to tests/c/test_NAME.c. A mutant that no test can tell from the
original is explained in tests/c/survivors.toml.
"""

import argparse
import gzip
import json
import re
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAFETY = ROOT / "ext/core/safety"
SURVIVORS = ROOT / "tests/c/survivors.toml"

_CC = ("gcc", "-std=c11", "-O0", "-w", "-pipe", f"-I{ROOT / 'include'}", f"-I{SAFETY.parent}")
_CPU_LIMIT_S = 5
_TOKEN = re.compile(r"/\*.*?\*/|#include[^\n]*|->|[<>=!|&+-]=|&&|\|\||<<|>>|\d+\.?\d*u?|\w+|\S", re.DOTALL)
_STATEMENT = re.compile(r"(?!return\b|if\b)[\w.>*-]+(\[.*\])?( [|&+-]?= .*|\(.*\));")
_CONDITION = re.compile(r"\bif \((.*)\)( \{)?$")
_SWAPS = {
    "<": ("<=", ">="),
    "<=": ("<", ">"),
    ">": (">=", "<="),
    ">=": (">", "<"),
    "==": ("!=",),
    "!=": ("==",),
    "&&": ("||",),
    "||": ("&&",),
    "+": ("-",),
    "-": ("+",),
    "*": ("/",),
    "/": ("*",),
    "&": ("|",),
    "+=": ("-=", "="),
    "-=": ("+=", "="),
    "|=": ("=", "&="),
    "!": ("",),
    "true": ("false",),
    "false": ("true",),
    "gc_min": ("gc_max",),
    "gc_max": ("gc_min",),
}
_BINARY_ONLY = ("*", "&")
_NOT_VALUES = ("GC_Q", "GC_MS", "GC_LOW_PASS", "GC_CUTOFF")


@dataclass(frozen=True)
class Mutant:
    line: int
    changed: str  # that line, as it becomes
    source: str


def _replacements(token: re.Match[str], text: str) -> tuple[str, ...]:
    word = token[0]
    if word in _BINARY_ONLY and text[token.end()] != " ":
        return ()
    if word[0].isdigit():
        return (f"({word} * 1.25)",) if "." in word else (f"({word} + 1)",)
    if word.startswith("GC_") and word not in _NOT_VALUES:
        return (f"({word} + 1)", f"({word} - 1)")
    return _SWAPS.get(word, ())


def mutants(text: str) -> Iterator[Mutant]:
    """Each operator and constant changed, each condition forced either way, and each statement left out."""
    lines = text.split("\n")

    def with_line(index: int, changed: str) -> Mutant:
        return Mutant(index + 1, changed.strip(), "\n".join([*lines[:index], changed, *lines[index + 1 :]]))

    for token in _TOKEN.finditer(text):
        index, column = (
            text.count("\n", 0, token.start()),
            token.start() - text.rfind("\n", 0, token.start()) - 1,
        )
        for other in _replacements(token, text):
            yield with_line(index, lines[index][:column] + other + lines[index][column + len(token[0]) :])
    for index, line in enumerate(lines):
        if _STATEMENT.fullmatch(line.strip()) and line.startswith(" "):
            yield with_line(index, f"; /* {line.strip()} */")
        if condition := _CONDITION.search(line):
            for forced in "01":
                yield with_line(
                    index,
                    f"{line[: condition.start(1)]}{forced} /* {condition[1]} */{line[condition.end(1) :]}",
                )


def suite_of(name: str) -> Path:
    return ROOT / f"tests/c/test_{name}.c"


def names() -> list[str]:
    return sorted(path.stem for path in SAFETY.glob("*.c"))


class Bench:
    """Builds in `folder`. The file under test comes first in the link, so it displaces the library's."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        objects = []
        for index, source in enumerate(
            sorted([*(ROOT / "ext/core").rglob("*.c"), *(ROOT / "src").rglob("*.c")])
        ):
            objects.append(f"{index}.o")
            self._run(*_CC, "-c", source, "-o", objects[-1])
        self._run("ar", "rcs", "core.a", *objects)

    def _run(self, *command: object, check: bool = True) -> bool:
        quiet = None if check else subprocess.DEVNULL
        words = list(map(str, command))
        return not subprocess.run(
            words, cwd=self._folder, check=check, stdout=subprocess.DEVNULL, stderr=quiet
        ).returncode

    def _link(self, name: str, source: Path, *flags: str, check: bool = True) -> bool:
        if not (self._folder / f"test_{name}.o").exists():
            self._run(*_CC, "-O1", "-c", suite_of(name))
        return self._run(
            *_CC, *flags, f"-I{SAFETY}", source, f"test_{name}.o", "core.a", "-lm", "-o", "suite", check=check
        )

    def uncovered(self, name: str) -> tuple[int, list[str]]:
        """How many branches there are, and the lines with one that is never taken."""
        source = SAFETY / f"{name}.c"
        self._link(name, source, "--coverage")
        self._run("./suite")
        self._run("gcov", "--branch-probabilities", "--json-format", f"suite-{name}.gcda")
        files = json.loads(gzip.decompress((self._folder / f"suite-{name}.gcov.json.gz").read_bytes()))[
            "files"
        ]
        lines = [line for file in files if file["file"] == str(source) for line in file["lines"]]
        missed = [line for line in lines if not all(one["count"] for one in (line, *line["branches"]))]
        return sum(len(line["branches"]) for line in lines), [
            f"{name}.c:{line['line_number']}" for line in missed
        ]

    def survivors(self, name: str) -> tuple[int, list[Mutant]]:
        """How many mutants compile, and those that pass the tests."""
        self._link(name, SAFETY / f"{name}.c")
        self._run("./suite")
        built, alive, source = 0, [], self._folder / "mutant.c"
        for mutant in mutants((SAFETY / f"{name}.c").read_text()):
            source.write_text(mutant.source)
            if self._link(name, source, check=False):
                built += 1
                # A limit on processor time, not on the clock: a busy machine must kill no mutant.
                alive += [mutant] * self._run(
                    "sh", "-c", f"ulimit -c 0; ulimit -t {_CPU_LIMIT_S}; ./suite", check=False
                )
        return built, alive


def unexplained(name: str, alive: list[Mutant]) -> list[str]:
    """Survivors without a reason, and reasons without a survivor."""
    reasons = tomllib.loads(SURVIVORS.read_text()).get(name, {})
    stale = reasons.keys() - {mutant.changed for mutant in alive}
    return [f"{name}.c:{m.line}: survives: {m.changed}" for m in alive if not reasons.get(m.changed)] + [
        f"{SURVIVORS.name}: no longer survives: {changed}" for changed in sorted(stale)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(names())}; all by default")
    parser.add_argument("--coverage", action="store_true", help="measure coverage alone")
    options, problems = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for name in options.names or names():
            if not suite_of(name).exists():
                problems.append(f"{name}.c has no {suite_of(name).relative_to(ROOT)}")
                continue
            branches, missed = bench.uncovered(name)
            print(f"{name}.c: {branches} branches, {len(missed)} lines not fully covered", flush=True)
            problems += [f"{place}: not fully covered" for place in missed]
            if not options.coverage:
                built, alive = bench.survivors(name)
                print(f"{name}.c: {built} mutants, {len(alive)} survive", flush=True)
                problems += unexplained(name, alive)
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
