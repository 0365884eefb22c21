"""`python -m tools.worst_cases`: searches for each budget's worst case, and keeps what it finds."""

import json
import sys
from pathlib import Path

import click
import numpy as np

from gaitctl.base.fixed import MISSING
from tools.bare_metal import Processor
from tools.budgets import BUDGETS
from tools.cross import ROOT
from tools.search import Find, Subject, search, worst_of

FOLDER = ROOT / "tests/cross/worst_cases"
SEARCHED = [name for name, budget in BUDGETS.items() if budget.subject]


def load(path: Path, subject: Subject) -> list[Find]:
    """Words are stored by name, so a file outlives a change of layout. One that it lacks is missing."""
    document, finds = json.loads(path.read_text()), []
    words = [subject.words[name] for name in document["columns"]]
    for kept in document["cases"]:
        rows = np.full((len(kept["rows"]), subject.case.rows.shape[1]), MISSING, np.int32)
        rows[:, words] = [[MISSING if value is None else value for value in row] for row in kept["rows"]]
        finds.append(Find(kept["after"], rows))
    return finds


def save(path: Path, subject: Subject, finds: list[Find]) -> None:
    def text(find: Find) -> str:
        rows = find.rows[:, list(subject.words.values())].tolist()
        lines = (
            json.dumps([None if v == MISSING else v for v in row], separators=(",", ":")) for row in rows
        )
        return f' {{"after": {find.after}, "rows": [\n  ' + ",\n  ".join(lines) + "]}"

    cases = ",\n".join(map(text, finds))
    path.write_text(f'{{"columns": {json.dumps(list(subject.words))},\n"cases": [\n{cases}]}}\n')


def _kept(name: str, subject: Subject) -> list[Find]:
    return load(FOLDER / f"{name}.json", subject)


def kept_worst(name: str, processor: Processor) -> tuple[int, Find]:
    subject = BUDGETS[name].subject()
    return worst_of(processor, subject, _kept(name, subject))


def searched_worst(
    name: str, processor: Processor, effort: float = 1, seed: int = 0, keep: bool = False
) -> int:
    """Searches on from the kept cases, and from the walk. The count comes from a fresh start."""
    budget, path = BUDGETS[name], FOLDER / f"{name}.json"
    subject = budget.subject()
    known = _kept(name, subject) if path.exists() else []
    finds = search(processor, subject, round(effort * budget.steps), seed, known)
    if keep:
        save(path, subject, finds)
    return worst_of(processor, subject, finds)[0]


@click.command()
@click.argument("names", metavar="[BUDGET]...", nargs=-1, type=click.Choice(SEARCHED))
@click.option("--keep", is_flag=True, help=f"Write the finds to {FOLDER.relative_to(ROOT)}.")
@click.option("--effort", default=1.0, type=click.FloatRange(0), help="A factor on the length of the search.")
@click.option("--seed", default=0, help="Another seed tries other changes.")
def main(names: tuple[str, ...], keep: bool, effort: float, seed: int) -> None:
    """Search for inputs that raise the count of ARM1176 instructions. Fails if a budget is passed."""
    processor, passed = Processor(), []
    for name in names or SEARCHED:
        worst = searched_worst(name, processor, effort, seed, keep)
        click.echo(f"{name}: {worst:,} of {BUDGETS[name].worst:,}")
        passed += [name] * (worst > BUDGETS[name].worst)
    if passed:
        raise RuntimeError(f"Over budget: {', '.join(passed)}. See `make instructions ARGS='--kept NAME'`.")


if __name__ == "__main__":
    try:
        main()
    except RuntimeError as error:
        sys.exit(str(error))
