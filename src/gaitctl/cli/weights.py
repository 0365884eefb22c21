"""The part of `calibrate` that finds each FSR's curve from known weights."""

import math
from collections import defaultdict
from pathlib import Path

import click
import numpy as np

from gaitctl.analysis import weights
from gaitctl.base.documents import naming
from gaitctl.base.errors import InputError
from gaitctl.cli.progress import warn
from gaitctl.config.force_curves import is_counts
from gaitctl.hardware.analog import analog_inputs
from gaitctl.hardware.bench import Workshop
from gaitctl.hardware.bring_up import Operator
from gaitctl.recording import write_csv

_LOOK_S = 1.0
_EMULATED_HALF_SCALE_KG = 4.0


def fit_table(table: Path, out: Path, fit: str) -> None:
    with naming(table):
        curves = weights.fit_curves(weights.read_weights(table), fit)
    weights.save_curves(out, curves)
    width = max(map(len, curves.sensor)) + 2
    click.echo(f"{'sensor':<{width}}{'curve':<9}{'R²':>7}{'RMSE, N':>9}{'worst, %':>10}{'up to, N':>10}")
    for name, curve in curves.sensor.items():
        found = weights.quality(curve)
        click.echo(
            f"{name:<{width}}{weights.shape_of(curve):<9}{found['r_squared']:>7.4f}{found['rmse_n']:>9.2f}"
            f"{found['worst_pct']:>10.1f}{found['heaviest_n']:>10.1f}"
        )
        if found["worst_pct"] > weights.POOR_FIT_PCT:
            warn(f"{name} fits poorly; look for a wrong reading, or a weight that saturates the sensor")
    click.echo(f"Saved in {out}. Use it with: gaitctl analyze --force-curves {out}")


def weigh(workshop: Workshop, operator: Operator, listed: str, out: Path, fit: str) -> None:
    """Each reading is saved at once, so that a bad one can be corrected without weighing again."""
    kilograms, table = _kilograms(listed, weights.LEAST_LOADS[fit]), out.with_suffix(".csv")
    if table == out or table.exists():
        remedy = f"Choose another --out, such as curves.toml, or fit that file with --weights {table}."
        raise InputError("would be overwritten by the readings", file=table, remedy=remedy)
    if not (sensors := [analog for analog in analog_inputs(workshop.wired) if is_counts(analog.column)]):
        raise InputError("has no FSR that reads in counts", place="--board", remedy="Name another board.")
    rows: dict[str, list[object]] = defaultdict(list)
    with workshop.bench() as bench:
        for sensor in sensors:
            for kg in kilograms:
                operator.wait(
                    f"Rest {kg:g} kg on {sensor.column} alone." if kg else f"Unload {sensor.column}."
                )
                bench.posed({sensor.column: 0.9 * sensor.full_scale * kg / (kg + _EMULATED_HALF_SCALE_KG)})
                counts = bench.value(bench.watch(_LOOK_S), sensor.column)
                operator.tell(f"  {counts:.1f} counts" if math.isfinite(counts) else "  no valid reading")
                for name, cell in (("sensor", sensor.column), ("weight_kg", kg), ("counts", counts)):
                    rows[name].append(cell)
                write_csv(table, [{name: np.array(cells) for name, cells in rows.items()}], {"counts": 2})
    operator.tell(f"The readings are in {table}.")
    fit_table(table, out, fit)


def _kilograms(listed: str, least: int) -> list[float]:
    try:
        kilograms = [float(part) for part in listed.split(",")]
    except ValueError:
        kilograms = []
    if len(set(kilograms)) < least or not all(0 <= kg <= 1000 for kg in kilograms):
        remedy = f"Give at least {least} different weights in kilograms, as in 0,0.5,1,2,4."
        raise InputError(f"cannot use '{listed}'", place="--weigh", remedy=remedy)
    return kilograms
