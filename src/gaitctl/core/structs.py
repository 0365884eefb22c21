"""The core's gc_sample and gc_output as NumPy records, and the columns that an output becomes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base import abi
from gaitctl.base.arrays import run_starts
from gaitctl.base.columns import Coded
from gaitctl.base.faults import fault_names
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.base.names import EVENTS, MODES, PHASES

SAMPLE, OUTPUT, ROW, ANSWER = map(abi.dtype, ("gc_sample", "gc_output", "gc_row", "gc_law_answer"))
# Logs and the tuning page exchange these structs only between builds that agree on them.
LAYOUT = abi.layout_digest("gc_setup", "gc_tail", "gc_state", "gc_row")

Records = NDArray[np.void]
OutputColumns = dict[str, NDArray[Any] | Coded]


def as_int32(records: Records) -> NDArray[np.int32]:
    return np.ascontiguousarray(records).view(np.int32).reshape(len(records), records.dtype.itemsize // 4)


def output_columns(outputs: Records, labels: tuple[str, ...]) -> OutputColumns:
    faults = np.array(sorted(set(outputs["faults"][run_starts(outputs["faults"])].tolist())), np.uint32)
    return {
        "phase": Coded(outputs["phase"], PHASES),
        "label": Coded(outputs["label"] + 1, ("", *labels)),
        "event": Coded(outputs["event"], EVENTS),
        "stride_pct": np.where(outputs["stride_pct"] == MISSING, np.nan, outputs["stride_pct"] / ONE),
        "mode": Coded(outputs["mode"], MODES),
        "damper": outputs["damper"] / ONE,
        "ankle_deg": outputs["ankle_deg"] / ONE,
        "fault": Coded(faults.searchsorted(outputs["faults"]), [fault_names(int(bits)) for bits in faults]),
        "cadence_spm": np.where(outputs["cadence"] > 0, outputs["cadence"] / ONE, np.nan),
    }


def decoded(columns: OutputColumns) -> dict[str, NDArray[Any]]:
    """The same columns, with text in place of codes."""
    return {
        name: np.array(column.names)[column.indexes] if isinstance(column, Coded) else column
        for name, column in columns.items()
    }
