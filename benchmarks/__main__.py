"""`python -m benchmarks [--write] [TABLE]...`"""

import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

import click

DOCUMENT = Path(__file__).parent.parent / "docs/reference/benchmarks.md"
TABLES = {
    "machine": ("__main__", "machine"),
    "latency": ("benchmarks.whole", "latency"),
    "knn": ("benchmarks.knn", "report"),
    "sugeno": ("benchmarks.sugeno", "report"),
    "lstm": ("benchmarks.lstm", "report"),
    "step": ("benchmarks.stepping", "report"),
    "commands": ("benchmarks.whole", "commands"),
    "replay": ("benchmarks.whole", "replay_beside_release"),
    "demo": ("benchmarks.clones", "demo"),
    "budgets": ("benchmarks.arm", "budgets"),
    "emlearn": ("benchmarks.knn_arm", "report"),
    "detectors": ("benchmarks.arm", "detectors"),
}
_PEERS = ("numpy", "pykdtree", "faiss-cpu", "scikit-learn", "pyfuzzylite", "onnxruntime", "emlearn")


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"Measured on {model[1] if model else 'a machine'} ({platform.machine()}, {os.cpu_count()} cores) "
        f"with Python {platform.python_version()},\n"
        f"{', '.join(f'{name} {version(name)}' for name in _PEERS)}."
    )


def write(name: str, table: str) -> None:
    before, opening, rest = DOCUMENT.read_text().partition(f"<!-- {name} -->\n")
    _, closing, after = rest.partition("<!-- end -->\n")
    if not closing:
        raise RuntimeError(f"{DOCUMENT} has no place for the table '{name}'")
    DOCUMENT.write_text(f"{before}{opening}\n{table}\n\n{closing}{after}")


@click.command()
@click.argument("names", metavar="[TABLE]...", nargs=-1, type=click.Choice(list(TABLES)))
@click.option(
    "--write", "writing", is_flag=True, help="Also put the tables into docs/reference/benchmarks.md."
)
def main(names: tuple[str, ...], writing: bool) -> None:
    """Measure gaitctl, beside its peers where it has any, on one thread."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # Before NumPy and the peers load.
    for name in names or TABLES:
        module, function = TABLES[name]
        table = getattr(importlib.import_module(module), function)()
        click.echo(f"{table}\n")
        if writing:
            write(name, table)


if __name__ == "__main__":
    try:
        main()
    except RuntimeError as error:
        sys.exit(str(error))
