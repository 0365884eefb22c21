"""ARM1176 instruction counts: those with a budget, and the tick with each detector."""

from benchmarks.measuring import markdown
from gaitctl.benchmark import program
from gaitctl.benchmark.report import duration
from tools.bare_metal import Processor
from tools.budgets import KERNELS, LATE_TICKS, TICKS, Budget
from tools.worst_cases import kept_worst

_COUNTS = ("Mean", "Worst seen", "Worst searched", "Budget")


def _counts(name: str, budget: Budget, processor: Processor) -> list[str]:
    worst, mean = budget.count(processor)
    searched = f"{kept_worst(name, processor)[0]:,}" if budget.subject else "not searched"
    limits = f"{budget.worst:,}" + (f"; mean {budget.mean:,}" if budget.mean else "")
    return [budget.title, f"{mean:,.0f}", f"{worst:,}", searched, limits]


def budgets() -> str:
    processor = Processor()
    return markdown(["Kernel", *_COUNTS], (_counts(*each, processor) for each in KERNELS.items()))


def detectors() -> str:
    processor, lines = Processor(), []
    for name, budget in TICKS.items():
        case = budget.work()[0]
        median = program.run([case], "--loop-seconds", "0")["tick"]["p50_ns"]
        sizes = len(case.table), processor.count(case).stack_bytes
        late = name.replace("tick", "late")
        sizes = kept_worst(late, processor)[0], LATE_TICKS[late].worst, *sizes
        lines.append([*_counts(name, budget, processor), *(f"{size:,}" for size in sizes), duration(median)])
    others = "Worst searched, late", "Budget, late", "Model, bytes", "Stack, bytes", "Median on this machine"
    return markdown(["Tick", *_COUNTS, *others], lines)
