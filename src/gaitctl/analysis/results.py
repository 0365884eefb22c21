"""A study's results as rows, which both the CSV tables and the report show."""

from collections.abc import Iterator

import numpy as np

from gaitctl.analysis import weights
from gaitctl.analysis.comparison import Comparison
from gaitctl.analysis.leg import Leg
from gaitctl.analysis.periods import Period, labels_at
from gaitctl.analysis.prosthesis import WEARER_MODE
from gaitctl.analysis.study import Study
from gaitctl.analysis.walk import Walk
from gaitctl.base.arrays import PERCENT, deviation, mean, median
from gaitctl.config.saved_groups import FEATURES
from gaitctl.report.tables import Row, Table, is_text, stacked

_TIMES = ("stride", "stance", "swing")
_STRIDE_COLUMNS = ("recording", "leg", "terrain", "start_s", "stride_s", "stance_s", "swing_s")


def summaries(walk: Walk) -> list[Row]:
    """Means over the strides of each leg on each terrain."""
    return [
        {"recording": walk.name, "leg": leg.name, "terrain": terrain} | _summary(leg, terrain)
        for leg in walk.legs
        for terrain in leg.terrains
    ]


def _summary(leg: Leg, terrain: str) -> Row:
    strides = {name: column[leg.strides["terrain"] == terrain] for name, column in leg.strides.items()}
    row: Row = {"strides": len(strides.pop("start_s")), "stride_median_s": median(strides["stride_s"])}
    for name in _TIMES:
        average, spread = mean(strides[f"{name}_s"]), deviation(strides[f"{name}_s"])
        row |= {f"{name}_s": average, f"{name}_sd_s": spread, f"{name}_cv_pct": 100 * spread / average}
    row |= {name: column[0] if is_text(column) else mean(column) for name, column in strides.items()}
    row.pop(WEARER_MODE, None)
    if "stumbles" in strides:
        row["stumbles"] = strides["stumbles"].sum()
    row["cadence_spm"] = 120 / row["stride_s"]
    if "valley_force" in strides:
        row["two_peaks_pct"] = 100 * float(np.isfinite(strides["valley_force"]).mean())
    return row


def recordings(study: Study) -> Iterator[Row]:
    walks = {walk.name: walk for walk in study.walks}
    for name in study.names:
        if not (walk := walks.get(name)):
            yield {"recording": name, "error": str(study.refused[name])}
            continue
        yield {
            "recording": name,
            "seconds": walk.end_s - walk.start_s,
            "rows": walk.rows,
            "events_from": walk.legs[0].events if walk.legs else "",
            "strides": sum(leg.stride_count for leg in walk.legs),
            "strides_left_out": sum(leg.left_out for leg in walk.legs),
            **(walk.controller.totals() if walk.controller else {}),
            "warnings": "; ".join(walk.warnings),
            **({"wearer": ", ".join(walk.wearers)} if walk.prosthesis else {}),
        }


def clusters(study: Study) -> Iterator[Row]:
    """A row for each file, with a blank group if it could not be given one."""
    if len(study.names) < 2 and not study.placed:
        return
    grouping, walks = study.grouping, {walk.name: walk for walk in study.walks}
    members = {member.walk.name: member for member in grouping.members} if grouping else {}
    for name in study.names:
        row: Row = {"recording": name, "group": np.nan}
        if grouping and (member := members.get(name)):
            row |= {"group": member.group + 1, "silhouette": member.silhouette, "distance": member.distance}
            row |= {"beyond_group": int(grouping.is_beyond(member))} if study.placed else {}
            row |= dict(zip(FEATURES, member.features, strict=True)) | member.indicators
        labels = walks[name].labels if name in walks else {}
        yield row | {f"label_{kind}": text for kind, text in labels.items()}


def _curves(study: Study) -> Iterator[Row]:
    for walk in study.walks:
        for leg in walk.legs:
            for span, by_terrain in (("stride", leg.curves), ("stance", leg.stance_curves)):
                for terrain, bands in by_terrain.items():
                    names = {"recording": walk.name, "leg": leg.name, "terrain": terrain, "span": span}
                    for signal, band in bands.items():
                        if band.count:
                            curve = {"pct": PERCENT, "mean": band.mean, "sd": band.deviation}
                            yield {**names, "signal": signal, **curve}


def plate_rows(walk: Walk) -> list[Row]:
    return [{"compared": name, **agreement.figures()} for name, agreement in walk.plate.items()]


def calibration_rows(study: Study) -> list[Row]:
    curves = study.options.force_curves.sensor if study.options.force_curves else {}
    return [
        {"sensor": name, "curve": weights.shape_of(c), **weights.quality(c)} for name, c in curves.items()
    ]


def period_row(period: Period) -> Row:
    strides, controllers = period.strides, [span.walk.controller for span in period.spans]
    row = period.labels | {
        "recording": ", ".join(dict.fromkeys(span.walk.name for span in period.spans)),
        "start_s": period.start_s,
        "end_s": period.end_s,
        "strides": period.stride_count,
    }
    if any(log and log.stumbles_s is not None for log in controllers):
        row["stumbles"] = len(period.stumbles_s)
    if "release_s" in strides:
        row["strides_not_released"] = int(np.isnan(strides["release_s"]).sum())
    return row


def _pair(comparison: Comparison) -> Row:
    before, after = comparison.before, comparison.after
    return {"wearer": after.fitting.wearer, "before_period": before.number, "after_period": after.number}


def _changes(study: Study) -> Iterator[Row]:
    for comparison in study.comparisons:
        for key, (before, after) in (comparison.changes or {}).items():
            yield _pair(comparison) | {"key": key, "before": before, "after": after}


def _stumbles(study: Study) -> Iterator[Row]:
    for period in study.periods:
        for span in period.spans:
            if len(times := span.stumbles_s):
                yield {"recording": span.walk.name, "time_s": times} | period.labels


def tables(study: Study) -> dict[str, Table]:
    """Every table that analyze can write, by its file's name. One that does not apply is empty."""
    walks = study.walks
    logs = [(walk.name, walk.controller) for walk in walks if walk.controller]
    strides = [
        {"recording": w.name, "leg": leg.name}
        | leg.strides
        | labels_at(study.periods, w, leg.strides["start_s"])
        for w in walks
        for leg in w.legs
        if leg.strides
    ]
    return {
        "strides.csv": stacked(strides) or dict.fromkeys(_STRIDE_COLUMNS, np.empty(0)),
        "summary.csv": stacked(row for walk in walks for row in summaries(walk)),
        "curves.csv": stacked(_curves(study)),
        "symmetry.csv": stacked(study.symmetry),
        "clusters.csv": stacked(clusters(study)),
        "plate.csv": stacked({"recording": walk.name} | row for walk in walks for row in plate_rows(walk)),
        "controller.csv": stacked({"recording": name} | row for name, log in logs for row in log.phases()),
        "faults.csv": stacked({"recording": name} | row for name, log in logs for row in log.faults()),
        "periods.csv": stacked(map(period_row, study.periods)),
        "changes.csv": stacked(_changes(study)),
        "comparison.csv": stacked(_pair(one) | row for one in study.comparisons for row in one.rows),
        "stumbles.csv": stacked(_stumbles(study)),
        "battery.csv": stacked({"recording": w.name} | v for w in walks if (v := w.voltage.table())),
        "notes.csv": stacked({"recording": walk.name} | row for walk in walks for row in walk.notes),
        "recordings.csv": stacked(recordings(study)),
    }
