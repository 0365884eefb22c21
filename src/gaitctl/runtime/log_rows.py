"""The loop's rows as a log's messages, and back. Floats hold the fixed-point values exactly."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.columns import FIELD_NAME, LOG_FIELDS
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.core.structs import OUTPUT, SAMPLE, Records
from gaitctl.recording.log_format import CDR_LITTLE_ENDIAN, TYPES, definition, message_dtype

_CODES = dict.fromkeys(("phase", "label", "event", "mode", "ankle_drive"), "int8") | {"faults": "uint32"}
_IMPEDANCE = {f"ankle_{name}": name for name in OUTPUT["ankle_impedance"].names or ()}
_OUTPUTS = {
    name: _CODES.get(name, "float32")
    for name in (*(OUTPUT.names or ()), *_IMPEDANCE)
    if name != "ankle_impedance"
}


def real(integers: NDArray[Any]) -> NDArray[np.float64]:
    return np.where(integers == MISSING, np.nan, integers / ONE)


def _output(outputs: Records, name: str) -> NDArray[Any]:
    return outputs["ankle_impedance"][_IMPEDANCE[name]] if name in _IMPEDANCE else outputs[name]


def _fixed(values: NDArray[Any]) -> NDArray[np.int32]:
    integers = np.clip(values.astype(np.float64), (MISSING + 1) / ONE, (-MISSING - 1) / ONE) * ONE
    return np.where(np.isnan(integers), MISSING, integers).astype(np.int32)


class Encoder:
    def __init__(self, channel_of: Mapping[str, int], has_truth: bool) -> None:
        self._channel_of, self._has_truth = channel_of, has_truth
        fields = LOG_FIELDS | _OUTPUTS | ({"truth_phase": "int8"} if has_truth else {})
        self.sensors = {
            name: name if FIELD_NAME.fullmatch(name) and name not in fields else f"sensor_{channel}"
            for name, channel in channel_of.items()
        }
        fields |= dict.fromkeys(self.sensors.values(), "float64")
        self.definition = definition(dict(sorted(fields.items(), key=lambda field: TYPES.index(field[1]))))
        self._dtype = message_dtype(self.definition)

    def messages(self, rows: Records) -> Records:
        messages, samples = np.zeros(len(rows), self._dtype), rows["sample"]
        messages["_cdr"] = CDR_LITTLE_ENDIAN
        messages["time_s"] = rows["time_us"] / 1e6
        messages["tick"], messages["overruns"] = rows["tick"], rows["overruns"]
        messages["late_us"], messages["busy_us"] = rows["late_ns"] / 1e3, rows["busy_ns"] / 1e3
        messages["dt_us"], messages["commands"] = samples["dt_us"], samples["commands"]
        messages["rig_faults"] = samples["faults"]
        readings = real(samples["value"][:, list(self._channel_of.values())])
        for field, values in zip(self.sensors.values(), readings.T, strict=True):
            messages[field] = values
        for name in _OUTPUTS:
            values = _output(rows["output"], name)
            messages[name] = values if name in _CODES else real(values)
        if self._has_truth:
            messages["truth_phase"] = rows["truth"]
        return messages


def logged_samples(messages: Records, field_of_channel: Mapping[int, str], fault_bits: list[int]) -> Records:
    """`fault_bits` gives this core's bit for each of the log's."""
    samples = np.zeros(len(messages), SAMPLE)
    samples["dt_us"], samples["commands"] = messages["dt_us"], messages["commands"]
    for logged, bit in enumerate(fault_bits[:32]):
        samples["faults"] |= (messages["rig_faults"].astype(np.uint32) >> logged & 1) * np.uint32(bit)
    samples["value"] = MISSING
    for channel, field in field_of_channel.items():
        samples["value"][:, channel] = _fixed(messages[field])
    return samples


def differing(messages: Records, outputs: Records) -> NDArray[np.bool_]:
    """The ticks at which any output is not, to the bit, the logged one."""
    differs = np.zeros(len(outputs), bool)
    for name in _OUTPUTS.keys() & set(messages.dtype.names or ()):
        differs |= _output(outputs, name) != (messages[name] if name in _CODES else _fixed(messages[name]))
    return differs
