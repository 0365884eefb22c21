"""Searches for rows that raise an instruction count, by hill climbing from the costly places of a walk."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.abi import GC
from gaitctl.benchmark.program import Case
from tools.bare_metal import Processor
from tools.variation import Variation

Rows = NDArray[np.int32]

_STARTS, _SURVIVORS = 48, 3
_LEAD_IN, _MOST_ROWS = 3, 10


@dataclass(frozen=True)
class Subject:
    """What is searched. The rows of `case` are synthetic, and `words` names each word that may vary."""

    case: Case
    words: dict[str, int]
    longest_step_us: int = GC.GAP_US  # short of a gap, which may always come

    @property
    def has_state(self) -> bool:
        return self.case.kind == "tick"


@dataclass(frozen=True)
class Find:
    """`rows` follow the subject's first `after` rows. The last of them is the costly one."""

    after: int
    rows: Rows

    def case(self, subject: Subject) -> Case:
        return replace(subject.case, rows=np.concatenate([subject.case.rows[: self.after], self.rows]))


def _at_each_start(processor: Processor, subject: Subject, finds: Iterable[Find]) -> Iterator[Find]:
    """Walks once, and yields each find with the processor ready for its rows."""
    processor.open(subject.case)
    done = 0
    for find in sorted(finds, key=lambda find: find.after):
        for row in subject.case.rows[done : find.after]:
            processor.step(row)
        done, state = find.after, processor.snapshot()
        yield find
        processor.restore(state)


def worst_of(processor: Processor, subject: Subject, finds: Iterable[Find]) -> tuple[int, Find]:
    counted = ((max(map(processor.step, f.rows)), f) for f in _at_each_start(processor, subject, finds))
    return max(counted, key=lambda pair: pair[0])


class _Climber:
    """A find, with the state before each of its rows, so that a change reruns only what follows it."""

    def __init__(self, processor: Processor, subject: Subject, find: Find) -> None:
        self.processor, self.has_state, self.after = processor, subject.has_state, find.after
        self.rows, self.count = find.rows, 0
        self.states = [processor.snapshot() if self.has_state else b""]
        self.attempt(find.rows, 0)

    def attempt(self, rows: Rows, first: int) -> None:
        """Takes `rows`, which differ from `first` on, unless they cost less. Ties let it cross a plateau."""
        states, counts = self.states[: first + 1], []
        self.processor.restore(states[-1])
        for row in rows[first:]:
            counts.append(self.processor.step(row))
            states.append(self.processor.snapshot() if self.has_state else b"")
        end = first + 1 + counts.index(max(counts))
        if (max(counts), -end) >= (self.count, -len(self.rows)):
            self.rows, self.states, self.count = rows[:end], states[: end + 1], max(counts)

    def climb(self, vary: Variation, steps: int) -> None:
        while steps > 0:
            rows, draw = self.rows.copy(), vary.random.random()
            first = max(len(rows) - 1 - int(vary.random.expovariate(1.0)), 0)
            if self.has_state and draw < 0.15 and len(rows) < _MOST_ROWS:
                rows = np.insert(rows, first, rows[first], axis=0)
                first += vary.random.randrange(2)
            end = len(rows) if draw > 0.8 else first + 1
            vary(rows[first:end])
            while vary.random.random() < 0.4:
                vary(rows[vary.random.randrange(first, len(rows)) :][:1])
            steps -= len(rows) - first
            self.attempt(rows, first)


def _starts(processor: Processor, subject: Subject) -> list[Find]:
    """The first row, the costliest ones, and those where one function most exceeds its mean."""
    counts = processor.count(subject.case)
    excess = counts.by_function.max(axis=0) - counts.by_function.mean(axis=0)
    peaks = [
        np.lexsort((counts.totals, counts.by_function[:, function]))[-1]
        for function in (-excess).argsort()[: _STARTS // 2]
    ]
    ends = list(dict.fromkeys(map(int, [0, *peaks, *(-counts.totals).argsort()[:_STARTS]])))[:_STARTS]
    if not subject.has_state:
        return [Find(0, subject.case.rows[end : end + 1]) for end in ends]
    firsts = (max(end - _LEAD_IN, 0) for end in ends)
    return [Find(first, subject.case.rows[first : end + 1]) for first, end in zip(firsts, ends, strict=True)]


def search(
    processor: Processor, subject: Subject, steps: int, seed: int = 0, known: Sequence[Find] = ()
) -> list[Find]:
    """The best few finds after about `steps` rows. Each round halves the climbers, and doubles their share."""
    vary = Variation(subject.case.rows, subject.words, seed, subject.longest_step_us)
    starts = [*_starts(processor, subject), *known]
    climbers = [_Climber(processor, subject, find) for find in _at_each_start(processor, subject, starts)]
    rounds = (_STARTS // _SURVIVORS).bit_length()
    for _ in range(rounds):
        for climber in climbers:
            climber.climb(vary, steps // rounds // len(climbers))
        climbers.sort(key=lambda climber: -climber.count)
        del climbers[max(len(climbers) // 2, _SURVIVORS) :]
    return [Find(climber.after, climber.rows) for climber in climbers]
