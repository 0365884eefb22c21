"""Groups of recordings with similar force curves (Nascimento and others, 2022)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import silhouette_score

from gaitctl.analysis import cart, clonalg
from gaitctl.analysis.insole import PHASES
from gaitctl.analysis.walk import Walk
from gaitctl.base.arrays import PERCENT, Floats, mean
from gaitctl.config.saved_groups import FORMAT, HARMONICS, Group, SavedGroups

# Each indicator's suffix and caption. Forces are shares of the peak, so that body weight does not count.
INDICATORS = {
    "mean_force_of_peak": "mean force, % of peak",
    "impulse_of_peak": "impulse, % of peak \N{MULTIPLICATION SIGN} s",
    "cop_across_pct": "centre of pressure, % of foot length outward",
    "pct": "duration, % of stride",
}

_TURNS = 2 * np.pi * np.arange(1, HARMONICS + 1)[:, None] * PERCENT[:-1] / 100
_WAVES = np.vstack(
    [np.ones(len(PERCENT) - 1), *(np.sqrt(2) * wave(turn) for turn in _TURNS for wave in (np.cos, np.sin))]
)


def fourier(curve: Floats) -> Floats:
    """Scaled so that the distance between two curves' coefficients is the RMS difference of the curves."""
    coefficients: Floats = _WAVES @ curve[:-1] / _WAVES.shape[1]
    return coefficients


def curve_from(coefficients: Sequence[float]) -> Floats:
    curve = np.asarray(coefficients) @ _WAVES
    return np.append(curve, curve[0])


@dataclass
class Member:
    """A recording's mean stance on level ground."""

    walk: Walk
    curve: Floats
    indicators: dict[str, float]
    group: int = 0
    silhouette: float = np.nan
    distance: float = np.nan  # from its group's mean

    @property
    def features(self) -> Floats:
        return fourier(self.curve)


@dataclass
class Grouping:
    """With no `silhouettes`, the members were placed in saved groups, or else made only one."""

    members: list[Member]
    saved: SavedGroups
    silhouettes: dict[int, float] = field(default_factory=dict)  # For each number of groups.
    kmeans_silhouettes: dict[int, float] = field(default_factory=dict)
    tree: cart.Tree | None = None

    def is_beyond(self, member: Member) -> bool:
        return member.distance > self.saved.groups[member.group].reach + 1e-9


def members_of(walks: Sequence[Walk]) -> list[Member]:
    """In the order of their names, so that the order of the files changes nothing."""
    members = []
    for walk in sorted(walks, key=lambda walk: walk.name):
        leg = walk.legs[0] if walk.legs else None
        if not leg or not leg.level_terrain or "force" not in leg.stance_curves.get(leg.level_terrain, {}):
            continue
        curve = leg.stance_curves[leg.level_terrain]["force"].mean
        if (peak := curve.max()) <= 0:
            continue
        level = leg.strides["terrain"] == leg.level_terrain
        indicators = {}
        for name in (f"{phase}_{ending}" for phase in PHASES for ending in INDICATORS):
            if (column := name.removesuffix("_of_peak")) in leg.strides:
                indicators[name] = mean(leg.strides[column][level]) * (1 if column == name else 100 / peak)
        members.append(Member(walk, curve / peak, indicators))
    return members


def find_groups(members: list[Member], seed: int, count: int | None = None) -> Grouping:
    """Into `count` groups, or else the number with the best silhouette."""
    points = np.array([member.features for member in members])
    sizes = [size for size in clonalg.sizes_for(len(points)) if count in (None, size)]
    found = clonalg.cluster(points, sizes, seed)
    kmeans = {size: _kmeans(points, size, seed) for size in sizes} if found else {}
    kmeans_best, share = max(kmeans.values(), default=(-1, 1))
    if share < clonalg.SMALLEST_SHARE and kmeans_best > max(each.silhouette for each in found.values()):
        found = clonalg.cluster(points, sizes, seed, share)  # A group that small is then worth having.
    best = max(found.values(), key=lambda clustering: clustering.silhouette, default=None)
    centres = best.centres if best else points.mean(axis=0, keepdims=True)
    numbers = clonalg.nearest(points, centres[None])[0]
    groups = []
    for number, centre in enumerate(centres):
        own = points[numbers == number]
        reach = float(np.linalg.norm(own - own.mean(axis=0), axis=1).max())
        groups.append(Group(len(own), tuple(centre.tolist()), tuple(own.mean(axis=0).tolist()), reach))
    grouping = place_in(SavedGroups(FORMAT, tuple(groups)), members)
    if best:
        for member, silhouette in zip(members, best.silhouettes, strict=True):
            member.silhouette = silhouette
        grouping.silhouettes = {size: clustering.silhouette for size, clustering in found.items()}
        grouping.kmeans_silhouettes = {size: silhouette for size, (silhouette, _) in kmeans.items()}
        grouping.tree = _tree(members, seed)
    return grouping


def place_in(saved: SavedGroups, members: list[Member]) -> Grouping:
    centres = np.array([[group.centre for group in saved.groups]])
    for member in members:
        member.group = int(clonalg.nearest(member.features[None], centres)[0, 0])
        member.distance = float(np.linalg.norm(member.features - saved.groups[member.group].mean))
    return Grouping(members, saved)


def _kmeans(points: Floats, size: int, seed: int) -> tuple[float, float]:
    """Its silhouette, and the share of the points in its smallest group."""
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # of repeated points
        groups = KMeans(size, n_init=10, random_state=seed).fit_predict(points)
    return float(silhouette_score(points, groups)), np.bincount(groups).min() / len(points)


def _tree(members: list[Member], seed: int) -> cart.Tree | None:
    """Grown on the recordings that have phases, from the indicators that all of those have."""
    members = [member for member in members if member.indicators]
    groups = np.array([member.group for member in members])
    if len(set(groups)) < 2:
        return None
    names = [name for name in members[0].indicators if all(np.isfinite(m.indicators[name]) for m in members)]
    values = np.array([[member.indicators[name] for name in names] for member in members])
    return cart.explain(values, names, groups, np.array([member.walk.person for member in members]), seed)
