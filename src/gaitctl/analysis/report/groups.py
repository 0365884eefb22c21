"""The part of the report that shows groups and the tree that describes them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from gaitctl.analysis.cart import Node, Rule, Tree
from gaitctl.analysis.clonalg import DISTINCT_SILHOUETTE
from gaitctl.analysis.groups import INDICATORS, Grouping, curve_from
from gaitctl.analysis.insole import PHASES
from gaitctl.analysis.report.parts import (
    Column,
    Track,
    draw_foot,
    note,
    rows_table,
    significant,
    track_of,
    words,
)
from gaitctl.analysis.study import Study
from gaitctl.base.arrays import PERCENT, Band, mean
from gaitctl.report import charts
from gaitctl.report.page import Html, counted, join, number, table, tag

_WORDING = {f"{p}_{ending}": (words(p), text) for p in PHASES for ending, text in INDICATORS.items()}
_BOX_WIDTH, _BOX_HEIGHT, _COLUMN, _LEVEL = 150, 50, 160, 88
_MAX_LABELS = 30


def section(study: Study) -> Iterator[object]:
    grouping = study.grouping
    if len(study.names) < 2 and not grouping:
        return
    if not grouping or not grouping.members:
        yield tag("p", "Groups need force under the foot in level walking, which no recording here has.")
        return
    if study.placed:
        yield tag("p", "Each recording is placed in the nearest of the saved groups.")
    elif grouping.silhouettes:
        yield _summary(grouping)
    else:
        yield tag("p", "These recordings are too few or too alike to be parted into groups.")
    if without := [walk.name for walk in study.walks if all(m.walk is not walk for m in grouping.members)]:
        yield note(f"Not grouped, for want of force in level walking: {', '.join(without)}.")
    yield charts.row(_curves(grouping, study.placed), _foot(grouping), _choice(grouping))
    if grouping.tree:
        yield _tree(grouping.tree)
    if grouping.silhouettes:
        yield _indicators(grouping)
    for kind in study.labels.kinds if study.labels else ():
        yield tag("h3", f"Groups against {kind}"), _against_label(grouping, kind)
    yield tag("h3", "Members"), _members(grouping, study.placed)


def _summary(grouping: Grouping) -> Iterator[Html]:
    count, tree = len(grouping.saved.groups), grouping.tree
    silhouette, kmeans = grouping.silhouettes[count], max(grouping.kmeans_silhouettes.values())
    yield tag(
        "p",
        f"Clonal selection parts {counted(len(grouping.members), 'recording')} into {count} groups by the shape of "
        "their mean force over stance.",
        " With a silhouette under 0.5 the groups run into each other: they may be cuts through one population."
        * (silhouette < DISTINCT_SILHOUETTE),
    )
    accuracy = f"{number(100 * tree.held_out_accuracy, 0)}%" if tree and tree.folds else number(np.nan)
    rows: list[list[object]] = [
        ["Groups", count, 7],
        ["Silhouette", number(silhouette, 3), "0.74"],
        ["Best silhouette of k-means on the same features", number(kmeans, 3), ""],
        ["Accuracy of the tree, cross-validated here", accuracy, "86%"],
    ]
    if tree:
        rows.append(
            ["Accuracy of always naming the largest group", f"{number(100 * tree.commonest_share, 0)}%", ""]
        )
    yield table(["", "This study", "Nascimento and others, on other data"], rows)


def _curves(grouping: Grouping, placed: bool) -> Iterator[Html]:
    chart = charts.Chart("Force, % of its peak", "% of stance", 480, 290)
    for member in grouping.members:
        chart.faint_line(PERCENT[::2], 100 * member.curve[::2], charts.colour(member.group), member.walk.name)
    for index, group in enumerate(grouping.saved.groups):
        own = [member.curve for member in grouping.members if member.group == index]
        curve = curve_from(group.mean) if placed else np.mean(own, axis=0)
        chart.line(PERCENT, 100 * curve, charts.colour(index), f"group {index + 1} ({group.recordings})")
    yield chart.html()


def _foot(grouping: Grouping) -> Html | None:
    bands = [(Band(), Band()) for _ in grouping.saved.groups]
    for member in grouping.members:
        leg = member.walk.legs[0]
        if track := track_of(leg.stance_curves[leg.level_terrain or ""]):
            for band, curve in zip(bands[member.group], track, strict=True):
                band.add(curve[None])
    tracks = [Track(a.mean, b.mean, charts.colour(index)) for index, (a, b) in enumerate(bands) if a.count]
    return draw_foot("Centre of pressure", {}, tracks) if tracks else None


def _choice(grouping: Grouping) -> Html:
    chart = charts.Chart("Silhouette", "number of groups", 340, 290, whole_x=True)
    for name, colour, scores in (
        ("clonal selection", "#000000", grouping.silhouettes),
        ("k-means", charts.GREY, grouping.kmeans_silhouettes),
    ):
        chart.line(list(scores), list(scores.values()), colour, name)
        chart.dots(list(scores), list(scores.values()), colour)
    return chart.html()


def _tree(tree: Tree) -> Iterator[Html]:
    yield tag("h3", "What tells the groups apart")
    rules = list(tree.root.leaves())
    marks: list[Html] = []
    _, depth = _draw(tree.root, 0, 0, marks)
    width, height = _COLUMN * len(rules), depth * _LEVEL + _BOX_HEIGHT + 2
    yield charts.row(charts.figure("Classification tree (CART)", width, height, marks))
    rules.sort(key=lambda rule: rule.leaf.group)
    rows = [[f"group {rule.leaf.group + 1}", _condition(rule), _correct(rule.leaf)] for rule in rules]
    yield table(["Says", "If", "Right"], rows, names=2)
    held_out = f"{number(100 * tree.held_out_accuracy, 0)}% with whole people held out, in {tree.folds} folds"
    yield note(
        f"It is right on {number(100 * tree.accuracy, 0)}% of the recordings that it was grown on, and ",
        f"{held_out}." if tree.folds else "with one person there is nobody to hold out.",
        " The groups come from the same forces as the indicators, so this shows how well cut-offs describe the "
        "groups, not that the groups mean anything.",
    )


def _correct(node: Node) -> str:
    return f"{max(node.counts)} of {sum(node.counts)}"


def _condition(rule: Rule) -> str:
    clauses = []
    for indicator, (low, high) in rule.bounds.items():
        phase, wording = _WORDING[indicator]
        quantity, _, unit = wording.partition(", ")
        limits = [
            f"{word} {significant(at)}" for word, at in (("above", low), ("at most", high)) if np.isfinite(at)
        ]
        clauses.append(f"{quantity} in {phase} is {' and '.join(limits)}{unit}")
    return ", and ".join(clauses) or "always"


def _draw(node: Node, first_column: int, level: int, marks: list[Html]) -> tuple[float, int]:
    """Adds a node and all below it. Returns where its middle is, and the deepest level."""
    top, middle, deepest = 1 + level * _LEVEL, (first_column + 0.5) * _COLUMN, level
    lines = [f"group {node.group + 1}", _correct(node)]
    if node.branches:
        columns = first_column, first_column + len(list(node.branches[0].leaves()))
        below = [
            _draw(branch, at, level + 1, marks) for branch, at in zip(node.branches, columns, strict=True)
        ]
        middle, deepest = (below[0][0] + below[1][0]) / 2, max(depth for _, depth in below)
        fork = top + _BOX_HEIGHT + 14
        for (x, _), sign in zip(below, "≤>", strict=True):
            line = f"M{middle},{top + _BOX_HEIGHT}V{fork}H{x}V{top + _LEVEL}"
            marks += [
                tag("path", d=line, fill="none", stroke=charts.GREY),
                charts.text(x + 5, fork + 16, f"{sign} {significant(node.cut)}"),
            ]
        phase, wording = _WORDING[node.indicator]
        lines = [phase, *wording.split(", ")]
    colour = charts.GREY if node.branches else charts.colour(node.group)
    box = {"x": middle - _BOX_WIDTH / 2, "y": top, "width": _BOX_WIDTH, "height": _BOX_HEIGHT}
    marks.append(
        tag("rect", **box, rx=5, stroke=colour, fill=colour, fill_opacity=0.04 if node.branches else 0.2)
    )
    first_y = top + _BOX_HEIGHT / 2 + 4 - 7 * (len(lines) - 1)
    marks += [charts.text(middle, first_y + 14 * at, line, "middle") for at, line in enumerate(lines)]
    return middle, deepest


def _indicators(grouping: Grouping) -> Html | None:
    numbers = range(len(grouping.saved.groups))
    rows = []
    for name, wording in _WORDING.items():
        values = [
            [m.indicators.get(name, np.nan) for m in grouping.members if m.group == at] for at in numbers
        ]
        if np.isfinite(means := [mean(np.array(own)) for own in values]).any():
            rows.append([*wording, *means])
    header = ["Phase", "Indicator", *(f"Group {at + 1}" for at in numbers)]
    return join(tag("h3", "Mean indicators"), table(header, rows, names=2)) if rows else None


def _against_label(grouping: Grouping, kind: str) -> Html:
    spellings: dict[str, str] = {}
    pairs: Counter[tuple[str, int]] = Counter()
    for member in grouping.members:
        label = member.walk.labels.get(kind) or "(no label)"
        pairs[spellings.setdefault(label.casefold(), label), member.group] += 1
    if len(spellings) > _MAX_LABELS:
        return note(
            f"It has {len(spellings)} different values, too many to tabulate. They are in clusters.csv."
        )
    sizes = Counter(member.group for member in grouping.members)
    rows = [
        [label, *(f"{pairs[label, at]} ({pairs[label, at] / sizes[at]:.0%})" for at in sorted(sizes))]
        for label in sorted(spellings.values())
    ]
    return table([kind, *(f"Group {at + 1}" for at in sorted(sizes))], rows)


def _members(grouping: Grouping, placed: bool) -> Html:
    rows = [
        {
            "recording": member.walk.name,
            "remark": "unlike any that made the group" if placed and grouping.is_beyond(member) else "",
            "group": member.group + 1,
            "silhouette": member.silhouette,
            "distance": 100 * member.distance,
        }
        for member in sorted(grouping.members, key=lambda member: member.group)
    ]
    columns: dict[str, Column] = {
        "Recording": "recording",
        "Remark": "remark",
        "Group": ("group", 0),
        "Silhouette": ("silhouette", 2),
        "RMS from the group's mean, % of peak": ("distance", 1),
    }
    return rows_table(rows, columns)
