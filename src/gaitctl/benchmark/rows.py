"""Times that were taken in Python, as a row like the benchmark program's."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SHARES = {"p50_ns": 50, "p99_ns": 99, "p999_ns": 99.9, "max_ns": 100}


def row_of(times_ns: NDArray[Any]) -> dict[str, Any]:
    buckets, counts = np.unique(np.floor(4 * np.log2(times_ns)), return_counts=True)
    return {name: round(np.percentile(times_ns, share)) for name, share in _SHARES.items()} | {
        "count": len(times_ns),
        "mean_ns": float(times_ns.mean()),
        "histogram": [
            {"from_ns": math.pow(2, at / 4), "to_ns": math.pow(2, (at + 1) / 4), "count": int(count)}
            for at, count in zip(buckets, counts, strict=True)
        ],
    }
