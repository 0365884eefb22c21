"""What the page shows: a control for each profile key, the model leg's stride, and live or logged signals."""

import base64
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.documents import Document
from gaitctl.base.errors import InputError
from gaitctl.base.faults import fault_names
from gaitctl.base.names import EVENTS, HOLDS, MODES, PHASES
from gaitctl.base.schema import reference
from gaitctl.config.board import Board
from gaitctl.config.profile import DAMPERS, WEIGHT_BEARING, Profile, Terrain
from gaitctl.config.profile_text import as_toml
from gaitctl.core.structs import ROW, Records
from gaitctl.recording import open_recording
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.log_rows import real
from gaitctl.simulation.leg import Trial, simulate
from gaitctl.tuning.draft import profile_of, values_of, written
from gaitctl.tuning.leg import has_key

_STEPS = (0.0005, 0.02, 1, 5)
_LIVE_HZ = 50
_LOG_BINS = 600
_MAX_EVENTS = 200


def groups(board: Board) -> list[Document]:
    """A control for each key of the profile on level ground, leaving out joints that the board lacks."""
    found: dict[str, list[Document]] = {}
    for dotted, rule, _ in reference(Profile):
        table, _, name = dotted.rpartition(".")
        if not table or table.startswith("terrain") or not has_key(board, dotted):
            continue
        control: Document = {"name": name, "help": rule.help.replace("`", "")}
        if name == "name":
            found.setdefault(table, []).append(control | {"is_text": True})
            continue
        step = max(step for step in _STEPS if step == _STEPS[0] or step * 19 <= rule.high - rule.low)
        control |= {"low": rule.low, "high": rule.high, "is_curve": name in (*DAMPERS, "ankle_deg")}
        control["step"] = min(step, 1) if name.endswith(("_deg", "_kg")) else step
        if name == "mass_kg" and not board.knee:
            control["help"] = "Body mass, for the simulators."
        for phase in PHASES if "<name>" in table else [""]:
            least = {"low": HOLDS} if name in DAMPERS and phase in WEIGHT_BEARING else {}
            found.setdefault(table.replace("<name>", phase), []).append(control | least)
    by_terrain = {one.name for one in fields(Terrain)}
    return [
        {"table": table, "controls": controls, "by_terrain": table.partition(".")[0] in by_terrain}
        for table, controls in found.items()
    ]


def values(text: str) -> dict[str, Document]:
    """Each key's value, and its text as the file spells it or else as it is inherited."""
    own = written(text)
    found: dict[str, Document] = {}
    for key, value in values_of(profile_of(text)).items():
        found[key] = {"value": value, "text": as_toml(value)}
        if key in own:
            found[key] |= {"text": own[key][0], "own": True, "comment": own[key][1]}
        if isinstance(value, str):
            found[key]["plain"] = value
    return found


def stride(text: str, board: Board, trial: Trial) -> dict[str, Any]:
    outcome = simulate(Settings(profile=profile_of(text), board=board), trial)
    return {"figures": outcome.figures, "curves": outcome.curves, "concerns": outcome.concerns}


def panels(sensors: Iterable[str], board: Board | None = None) -> list[Document]:
    """Which columns share a plot. The output to a joint that the board lacks is left out."""
    names, knee, ankle = list(sensors), not board or board.knee, not board or board.ankle
    found = {
        "load": [name for name in names if name.startswith("fsr_") or name == "knee_load_n"],
        "gyro, °/s": [name for name in names if name.endswith("_gyro_z_dps")],
        "angle, °": [name for name in names if name.endswith("_angle_deg")] + ["ankle_deg"] * bool(ankle),
        "damper": ["damper"] * bool(knee),
        "phase": ["phase"],
    }
    return [{"title": title, "columns": columns} for title, columns in found.items() if columns]


def _listed(values: NDArray[Any]) -> list[float | None]:
    return [None if math.isnan(value) else value for value in np.round(values, 3).tolist()]


def rows_of(status: Document) -> Records:
    return np.frombuffer(base64.b64decode(status["rows"]), ROW)


def live(status: Document, channel_of: Mapping[str, int], rate_hz: float) -> Document:
    rows = rows_of(status)
    if not len(rows):
        return {}
    last, shown = rows["output"][-1], rows[rows["tick"] % round(rate_hz / _LIVE_HZ) == 0]
    columns = {name: real(shown["sample"]["value"][:, channel]) for name, channel in channel_of.items()}
    columns |= {name: real(shown["output"][name]) for name in ("damper", "ankle_deg")}
    columns |= {"time_s": shown["time_us"] / 1e6, "phase": shown["output"]["phase"]}
    return {
        "tick": int(rows["tick"][-1]),
        "phase": PHASES[last["phase"]],
        "mode": MODES[last["mode"]],
        "damper": float(real(last["damper"])),
        "holds": bool(real(last["damper"]) >= HOLDS),
        "ankle_deg": float(real(last["ankle_deg"])),
        "fault": fault_names(int(np.bitwise_or.reduce(rows["output"]["faults"]))),
        "stumbles_s": _listed(rows["time_us"][rows["output"]["event"] == EVENTS.index("stumble")] / 1e6),
        "columns": {name: _listed(values) for name, values in columns.items()},
    }


def _decimated(values: NDArray[Any], size: int) -> NDArray[Any]:
    """The minimum and maximum of each `size` rows, so that no spike is lost."""
    if size == 1:
        return values
    starts = np.arange(0, len(values), size)
    return np.column_stack((np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts))).ravel()


def logged(path: Path, from_s: float, to_s: float, board: Board | None = None) -> Document:
    log = open_recording(path).log
    if not log:
        raise InputError("is not a gaitctl log", file=path.name)
    plots = panels(log.heading.sensors, board)
    names = ["time_s", *(name for panel in plots for name in panel["columns"])]
    kept: dict[str, list[NDArray[Any]]] = {name: [] for name in names}
    printed = [entry.data for entry in log.entries if entry.kind == "news"]
    events = [(message.get("time_s", 0), message.get("text", "")) for message in printed]
    faults_before = 0
    stumble = [code for code, name in enumerate(log.heading.names["event"]) if name == "stumble"]
    for messages in log.messages():
        within = (messages["time_s"] >= from_s) & (messages["time_s"] <= to_s)
        for name in names:
            kept[name].append(messages[log.heading.sensors.get(name, name)][within])
        faults = messages["faults"].astype(np.int64)
        for row in np.flatnonzero(np.diff(faults, prepend=faults_before))[:_MAX_EVENTS]:
            named = str(log.fault_names(faults[row : row + 1])[0])
            events.append((float(messages["time_s"][row]), f"Fault: {named}" if named else "No fault"))
        faults_before = faults[-1]
        stumbles_s = messages["time_s"][np.isin(messages["event"], stumble)]
        events += [(float(time_s), "Stumble") for time_s in stumbles_s[:_MAX_EVENTS]]
    count = sum(map(len, kept["time_s"]))
    size = 1 if count <= 4 * _LOG_BINS else math.ceil(count / _LOG_BINS)
    return {
        "panels": plots,
        "phases": log.heading.names["phase"],
        "columns": {n: _listed(_decimated(np.concatenate(kept.pop(n)).astype(float), size)) for n in names},
        "events": sorted(events)[-_MAX_EVENTS:],
        "warnings": log.warnings,
    }
