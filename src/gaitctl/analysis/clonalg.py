"""Grouping by clonal selection (CLONALG: de Castro and Von Zuben, 2002).

The points are the antigens. An antibody is one centre for each group, and each point joins its nearest centre.
An antibody's affinity is the mean silhouette of the groups that it makes.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from gaitctl.base.arrays import Floats

Groups = NDArray[np.intp]

_MAX_GROUPS = 8
# Silhouette rewards cutting off a few outliers, so a small group is allowed only where groups are distinct.
DISTINCT_SILHOUETTE, SMALLEST_SHARE = 0.5, 0.1
_POPULATION, _NEWCOMERS, _GENERATIONS = 24, 4, 60
_MAX_ANTIGENS = 400  # Silhouettes cost the square of this.
_EPSILON = 1e-6


@dataclass(frozen=True)
class Clustering:
    centres: Floats
    groups: Groups
    silhouettes: Floats  # of each point

    @property
    def silhouette(self) -> float:
        return float(self.silhouettes.mean())


def nearest(points: Floats, antibodies: Floats) -> Groups:
    """For each antibody, the group of each point."""
    count, size, width = antibodies.shape
    groups: Groups = cdist(antibodies.reshape(-1, width), points).reshape(count, size, -1).argmin(axis=1)
    return groups


def silhouettes(distances: Floats, groups: Groups, size: int) -> Floats:
    """The silhouette of each point, for each row of `groups`. A point that is alone in its group gets 0."""
    member = groups[:, None, :] == np.arange(size)[:, None]
    sums = (member.reshape(-1, len(distances)) @ distances).reshape(member.shape)
    counts = member.sum(axis=2, keepdims=True)
    own = (sums / np.maximum(counts - 1, 1) * member).sum(axis=1)
    other = np.where(member, np.inf, sums / np.maximum(counts, 1)).min(axis=1)
    with np.errstate(invalid="ignore"):
        scores = (other - own) / np.maximum(np.maximum(own, other), _EPSILON)
    return np.where((counts * member).sum(axis=1) > 1, np.nan_to_num(scores), 0.0)


def _affinities(distances: Floats, groups: Groups, size: int, smallest_share: float) -> Floats:
    """The mean silhouette, less a penalty that puts groupings which are not allowed below -1."""
    means = silhouettes(distances, groups, size).mean(axis=1)
    smallest = (groups[:, None, :] == np.arange(size)[:, None]).sum(axis=2).min(axis=1)
    share = min(smallest_share, 1 / (3 * size))
    least = np.where(means >= DISTINCT_SILHOUETTE, 1, max(2, round(share * len(distances))))
    affinities: Floats = means - 3 * (smallest < least)
    return affinities


def sizes_for(count: int) -> range:
    """The numbers of groups to try."""
    return range(2, min(_MAX_GROUPS, count // 2) + 1)


def cluster(
    points: Floats, sizes: Iterable[int], seed: int = 0, smallest_share: float = SMALLEST_SHARE
) -> dict[int, Clustering]:
    """The best clustering found for each of those numbers of groups that the points can make."""
    distances = cdist(points, points)
    found = {}
    for size in sizes:
        random = np.random.default_rng([seed, size])
        antigens = points[random.permutation(len(points))[:_MAX_ANTIGENS]]
        centres, affinity = _evolve(antigens, size, smallest_share, random)
        counts = np.bincount(nearest(points, centres[None])[0], minlength=size)
        centres = centres[np.argsort(-counts, kind="stable")]
        groups = nearest(points, centres[None])
        if affinity >= -1 and distances.max() > _EPSILON:
            found[size] = Clustering(centres, groups[0], silhouettes(distances, groups, size)[0])
    return found


def _evolve(
    antigens: Floats, size: int, smallest_share: float, random: np.random.Generator
) -> tuple[Floats, float]:
    distances = cdist(antigens, antigens)

    def affinity(antibodies: Floats) -> Floats:
        return _affinities(distances, nearest(antigens, antibodies), size, smallest_share)

    def newcomers(count: int) -> Floats:
        return antigens[_spread_picks(distances, count, size, random)]

    population = newcomers(_POPULATION)
    affinities = affinity(population)
    # Better antibodies get more clones, and their clones mutate less.
    ranks = np.arange(_POPULATION)
    parents = np.repeat(ranks, np.ceil(_POPULATION / (ranks + 1)).astype(int))
    strengths = np.exp(-1.5 * (1 - parents / _POPULATION))
    for _ in range(_GENERATIONS):
        order = np.argsort(-affinities, kind="stable")
        population, affinities = population[order], affinities[order]
        population[-_NEWCOMERS:] = newcomers(_NEWCOMERS)
        affinities[-_NEWCOMERS:] = affinity(population[-_NEWCOMERS:])
        clones = _mutated(population[parents], strengths, antigens, random)
        for parent, clone, score in zip(parents, clones, affinity(clones), strict=True):
            if score >= affinities[parent]:
                population[parent], affinities[parent] = clone, score
    return population[affinities.argmax()], float(affinities.max())


def _spread_picks(distances: Floats, count: int, size: int, random: np.random.Generator) -> Groups:
    """Antigens to start from, each likelier the further it is from those before."""
    picks = [random.integers(len(distances), size=count)]
    apart = distances[picks[0]]
    for _ in range(size - 1):
        picks.append((apart**2 / random.exponential(size=apart.shape)).argmax(axis=1))
        apart = np.minimum(apart, distances[picks[-1]])
    return np.column_stack(picks)


def _mutated(clones: Floats, strengths: Floats, antigens: Floats, random: np.random.Generator) -> Floats:
    """One centre of each clone moves to or from a random antigen, so steps take the scale of the data."""
    count, size, _ = clones.shape
    rows, moved = np.arange(count), random.integers(size, size=count)
    targets = antigens[random.integers(len(antigens), size=count)]
    steps = np.where(random.random(count) < 0.15, 1, strengths * random.standard_normal(count))
    clones[rows, moved] += steps[:, None] * (targets - clones[rows, moved])
    return clones
