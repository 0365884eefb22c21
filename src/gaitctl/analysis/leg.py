"""One leg's strides and curves, gathered a few minutes at a time so that memory use stays constant."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.analysis.insole import PHASES, Agreement, Insole, Loading, places_of
from gaitctl.analysis.options import Options
from gaitctl.analysis.prosthesis import LEVEL, UNLABELLED, WEARER_MODE, Prosthesis
from gaitctl.base.arrays import Band, Floats, integral, ratio, resampled
from gaitctl.base.columns import BATTERY, Chunk, is_text
from gaitctl.base.errors import InputError
from gaitctl.config.emg import Emg, Muscle
from gaitctl.core.emg import muscle_activity
from gaitctl.events import contacts
from gaitctl.events.contacts import Contacts, Strides
from gaitctl.report.tables import Table, stacked
from gaitctl.runtime.controller import Controller

PLATE_COLUMNS = ("truth_force_n", "truth_cop_along_pct", "truth_cop_across_pct")
_BLOCK_S, _OVERLAP_S, _MARGIN_S = 180.0, 15.0, 3.0
_NOT_SIGNALS = ("time_s", "stride_pct", "cadence_spm", "truth_stride_pct")
_MAX_TERRAINS = 50
EMG_PARTNERS = {"force": "force", "shank_rate": "shank_gyro_z_dps"}
_ENVELOPE_DELAY_S = np.sqrt(2) / (2 * np.pi * 6)  # of a second-order Butterworth low-pass at 6 Hz


class Leg:
    """Give it every chunk, without the prefix `other_`, and then call `finish`."""

    def __init__(
        self,
        name: str,
        columns: Sequence[str],
        options: Options,
        prefix: str = "",
        prosthesis: Prosthesis | None = None,
    ) -> None:
        self._prosthesis = prosthesis
        self.name, self._options, self._prefix = name, options, prefix
        unused = (*_NOT_SIGNALS, *(["damper"] if prosthesis and not prosthesis.has_knee else []))
        self.signals = [name for name in columns if not is_text(name) and name not in unused]
        self.insole = Insole.among(columns, places_of(options.settings.board))
        self.muscles = {name: "" for name in columns if name.startswith("emg_")}  # Each one's form.
        self.events = self._choose_events(columns)
        self.terrain_column = next((name for name in ("truth_mode", "mode") if name in columns), None)
        self.logged = "event" in columns and options.settings.detector.model is None
        needs_tick = options.detect_terrain or (self.events == "controller" and not self.logged)
        self._controller = Controller(columns, options.settings) if needs_tick else None
        if options.detect_terrain:
            self.terrain_column = "mode"
        wanted = {"controller": ("event", "phase"), "labels": ("truth_phase",)}.get(self.events, ())
        self._kept = {"time_s", *self.signals, *wanted, self.terrain_column, WEARER_MODE}

        self.strides: Table = {}
        self.left_out = 0
        self.curves: dict[str, dict[str, Band]] = defaultdict(lambda: defaultdict(Band))  # By terrain.
        self.stance_curves: dict[str, dict[str, Band]] = defaultdict(lambda: defaultdict(Band))
        self.plate: dict[str, Agreement] = defaultdict(Agreement)
        self.dead_sensors: set[str] = set()
        self._waiting: list[Chunk] = []
        self._parts: list[Table] = []
        self._done_to_s = -np.inf

    def _choose_events(self, columns: Sequence[str]) -> str:
        has_gyro = "shank_gyro_z_dps" in columns
        has_detector = "event" in columns or self._detector_runs(columns)
        needs = {
            "force": (self.insole is not None, "two or more FSRs, or knee_load_n"),
            "controller": (has_detector, "a leg's gyro_z_dps, or knee_angle_deg"),
            "labels": ("truth_phase" in columns, "truth_phase"),
        }
        asked = self._options.events or ("controller" if self._options.settings.detector.model else None)
        if asked:
            if not needs[asked][0] and asked != "controller":  # The controller names its own needs.
                raise InputError(f"--events {asked} needs {needs[asked][1]}", remedy="Leave the option out.")
            return asked
        if self.insole and has_gyro and (len(self.insole.sensors) == 2 or self.insole.lacks_an_end):
            return "controller"  # Such an insole carries no load for part of stance.
        if possible := [source for source, (has, _) in needs.items() if has]:
            return possible[0]
        raise InputError(
            f"has nothing that shows strides: {'; '.join(need for _, need in needs.values())}",
            remedy="Name one of those with --map, or give a --model that reads these sensors.",
        )

    def _detector_runs(self, columns: Sequence[str]) -> bool:
        try:
            Controller(columns, self._options.settings)
        except InputError:
            return False
        return True

    @property
    def terrains(self) -> list[str]:
        """The commonest first."""
        return [name for name, _ in Counter(self.strides.get("terrain", ())).most_common()]

    @property
    def stride_count(self) -> int:
        return len(self.strides.get("start_s", ()))

    @property
    def drawn_signals(self) -> list[str]:
        """Those whose mean over the stride says something. A below-knee wearer's own knee is not the leg's."""
        names = dict.fromkeys(signal for curves in self.curves.values() for signal in curves)
        own_knee = self._prosthesis and not self._prosthesis.has_knee
        return [name for name in names if name != BATTERY and not (own_knee and name.startswith("knee_"))]

    @property
    def level_terrain(self) -> str | None:
        return next((name for name in LEVEL if name in self.curves), None)

    def add(self, chunk: Chunk) -> None:
        if self._waiting and self._waiting[-1]["time_s"][-1] - self._waiting[0]["time_s"][0] > _BLOCK_S:
            block = self._take_block()
            end_s = block["time_s"][-1]
            self._measure(block, end_s - _MARGIN_S)
            recent = block["time_s"] >= end_s - _OVERLAP_S
            self._waiting = [{name: column[recent] for name, column in block.items()}]
        if self._controller:
            outputs = self._controller.run(chunk)
            names = ["mode"] if self.logged else ["mode", "event", "phase"]
            chunk = chunk | {name: outputs[name] for name in names}
        self._waiting.append({name: column for name, column in chunk.items() if name in self._kept})

    def finish(self) -> None:
        if self._waiting:
            self._measure(self._take_block(), np.inf)
        self.strides, self._parts, self._controller = stacked(self._parts), [], None

    def _take_block(self) -> Chunk:
        chunks, self._waiting = self._waiting, []
        return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}

    def _measure(self, block: Chunk, until_s: float) -> None:
        times, insole = block["time_s"], self._working_insole(block)
        found, whole = contacts.strides_of(times, self._contacts(block, insole))
        fresh = (found.start > self._done_to_s + contacts.SHORTEST_STRIDE_S / 2) & (found.end < until_s)
        self._done_to_s = found.start[fresh].max(initial=self._done_to_s)
        self.left_out += int(np.count_nonzero(fresh & ~whole))
        if not len(strides := found[fresh & whole]):
            return
        terrains = self._terrains(block, strides)
        table = {"terrain": terrains, **_timing(strides)}
        if self._prosthesis:
            table |= self._prosthesis.measures(block, strides, terrains, insole)
        signals = {name: block[name] for name in self.signals}
        phases: Sequence[str] = ("stance", "swing")
        edges = np.column_stack([strides.start, strides.toe_off, strides.end])
        if insole:
            loading = Loading(insole, block, strides)
            signals = {"force": loading.force} | signals
            table |= {"force_unit": np.full(len(strides), insole.unit), **loading.measures()}
            _gather(self.stance_curves, terrains, stance_curves := loading.stance_curves())
            self._compare_with_plate(block, loading, stance_curves)
            if loading.edges is not None:
                phases, edges = PHASES, loading.edges
        for name in self.muscles:
            signals[name], self.muscles[name] = _envelope(
                times, block[name], self._prefix + name, self._options.settings.board.emg
            )
        curves = {
            name: resampled(times, values, strides.start, strides.end) for name, values in signals.items()
        }
        _gather(self.curves, terrains, curves)
        for name in self.muscles:
            means = ratio(integral(times, signals[name], edges), np.diff(edges))
            measures = dict(zip(phases, means.T, strict=True))
            measures |= _correlations(curves[name], curves)
            table |= {f"{name}_{measure}": values for measure, values in measures.items()}
        self._parts.append(table)

    def _working_insole(self, block: Chunk) -> Insole | None:
        """Leaves out sensors that are mostly invalid, since they would make every stride invalid."""
        if not self.insole:
            return None
        sensors = self.insole.sensors
        working = {name: place for name, place in sensors.items() if np.isnan(block[name]).mean() < 0.5}
        self.dead_sensors |= sensors.keys() - working.keys()
        return Insole(working) if working else None

    def _contacts(self, block: Chunk, insole: Insole | None) -> Contacts:
        if self.events == "controller":
            return contacts.from_events(block)
        if self.events == "labels":
            return contacts.from_labels(block)
        force = insole.readings(block).sum(axis=0) if insole else block["time_s"] * np.nan
        return contacts.from_force(block["time_s"], force, insole is not None and insole.unit == "N")

    def _terrains(self, block: Chunk, strides: Strides) -> NDArray[Any]:
        """The terrain under the foot, halfway through stance."""
        if not self.terrain_column:
            return np.full(len(strides), UNLABELLED)
        rows = np.searchsorted(block["time_s"], (strides.start + strides.toe_off) / 2)
        names = block[self.terrain_column][rows]
        if len({*names.tolist(), *self.curves}) > _MAX_TERRAINS:
            remedy = f"Leave it out with --map {self.terrain_column}="
            raise InputError(
                f"has more than {_MAX_TERRAINS} terrains", place=self.terrain_column, remedy=remedy
            )
        return np.where(names == "", UNLABELLED, names)

    def _compare_with_plate(self, block: Chunk, loading: Loading, curves: dict[str, Floats]) -> None:
        plate = {name: loading.over_stance(block[name]) for name in PLATE_COLUMNS if name in block}
        on_plate = np.ones(len(loading.stance_force), bool)
        if "truth_force_n" in plate:  # Over ground, most steps miss the plate.
            loads = np.nan_to_num(plate["truth_force_n"]).mean(axis=1)
            on_plate = loads > max(loads.max() / 2, contacts.MIN_RANGE)
        for name, reference in plate.items():
            signal = name.removeprefix("truth_").removesuffix("_n")
            self.plate[signal].add(curves[signal][on_plate], reference[on_plate])


def _timing(strides: Strides) -> dict[str, Floats]:
    stride, stance = strides.end - strides.start, strides.toe_off - strides.start
    return {
        "start_s": strides.start,
        "stride_s": stride,
        "stance_s": stance,
        "swing_s": stride - stance,
        "stance_pct": 100 * stance / stride,
        "cadence_spm": 120 / stride,
    }


def _gather(bands: dict[str, dict[str, Band]], terrains: NDArray[Any], curves: dict[str, Floats]) -> None:
    for terrain in dict.fromkeys(terrains.tolist()):
        for name, rows in curves.items():
            bands[terrain][name].add(rows[terrains == terrain])


def _envelope(times: Floats, readings: Floats, column: str, settings: Emg) -> tuple[Floats, str]:
    """The tick's envelope, moved back by its delay, and the form that the readings were taken to have."""
    form = settings.muscle.get(column, Muscle()).form
    activity = muscle_activity(times, readings, form=form, mains_hz=settings.mains_hz)
    return np.interp(times + _ENVELOPE_DELAY_S, times, activity.envelope), activity.form


def _correlations(envelopes: Floats, curves: Mapping[str, Floats]) -> dict[str, Floats]:
    """Pearson's r within each stride."""
    own = envelopes - envelopes.mean(axis=1, keepdims=True)
    columns = {}
    for name, signal in EMG_PARTNERS.items():
        if signal in curves:
            other = curves[signal] - curves[signal].mean(axis=1, keepdims=True)
            sizes = np.linalg.norm(own, axis=1) * np.linalg.norm(other, axis=1)
            columns[f"r_{name}"] = ratio((own * other).sum(axis=1), sizes)
    return columns
