"""The compiled search of maps for clusters. Neighbours come as a sparse matrix's two index arrays."""

import numpy as np
from numpy.typing import NDArray

from ibs_stats.measures.compiling import compiled
from ibs_stats.nulls.scoring import Values

Places = NDArray[np.int32]
METHODS = ("mass", "size", "tfce", "max")
MASS, SIZE, TFCE, MAX = range(4)
# Rounding can bring the explained share to 1, or past it.
_LEAST_LEFT = 1e-15


@compiled
def to_statistics(projections: Values, ratio: float, signed: bool) -> Values:
    """Turn the (maps, q, points) projections of unit vectors into t, or into F. `ratio` is of df."""
    n_maps, q, n_points = projections.shape
    statistics = np.zeros((n_maps, n_points))
    for k in range(n_maps):
        row = statistics[k]
        for part in range(q):
            for point in range(n_points):
                row[point] += projections[k, part, point] ** 2
        for point in range(n_points):
            scale = ratio / max(1 - row[point], _LEAST_LEFT)
            row[point] = projections[k, 0, point] * np.sqrt(scale) if signed else row[point] * scale
    return statistics


@compiled
def flood(
    row: Values,
    threshold: float,
    both_signs: bool,
    starts: Places,
    neighbours: Places,
    labels: Places,
) -> tuple[Values, Values]:
    """Write each point's cluster, from 1, into `labels`, and return their masses and sizes."""
    labels[:] = 0
    stack, n_clusters = np.empty(len(row), np.int32), 0
    masses, sizes = np.empty(len(row)), np.empty(len(row))
    for seed in range(len(row)):
        if (abs(row[seed]) if both_signs else row[seed]) <= threshold or labels[seed]:
            continue
        sign, mass, size, top = np.sign(row[seed]), 0.0, 0, 1
        n_clusters += 1
        stack[0], labels[seed] = seed, n_clusters
        while top:
            top -= 1
            point = stack[top]
            mass, size = mass + row[point], size + 1
            for place in range(starts[point], starts[point + 1]):
                other = neighbours[place]
                if sign * row[other] > threshold and not labels[other]:
                    stack[top], labels[other] = other, n_clusters
                    top += 1
        masses[n_clusters - 1], sizes[n_clusters - 1] = mass, size
    return masses[:n_clusters], sizes[:n_clusters]


@compiled
def enhanced(row: Values, both_signs: bool, starts: Places, neighbours: Places) -> Values:
    """Return ∫ extent(h)^0.5·h² dh up to each point's height (Smith and Nichols, 2009), exactly.

    Points join from the highest down, each becoming the parent of the clusters that it touches.
    A point's integral is its parent's, plus the slice between their heights.
    """
    heights = np.abs(row) if both_signs else np.maximum(row, 0)
    order = np.argsort(-heights)[: np.count_nonzero(heights)]
    parents, roots, sizes = np.full(len(row), -1), np.full(len(row), -1), np.ones(len(row))
    for point in order:
        roots[point] = point
        for place in range(starts[point], starts[point + 1]):
            root = neighbours[place]
            if roots[root] < 0 or (row[root] > 0) != (row[point] > 0):
                continue
            while roots[root] != root:
                roots[root] = roots[roots[root]]
                root = roots[root]
            if root != point:
                roots[root] = parents[root] = point
                sizes[point] += sizes[root]
    scores = np.zeros(len(row))
    for point in order[::-1]:
        parent = parents[point]
        below, base = (heights[parent], scores[parent]) if parent >= 0 else (0.0, 0.0)
        scores[point] = base + np.sqrt(sizes[point]) * (heights[point] ** 3 - below**3) / 3
    return scores


@compiled
def largest(
    maps: Values,
    method: int,
    threshold: float,
    both_signs: bool,
    starts: Places,
    neighbours: Places,
) -> Values:
    """Return each map's largest statistic, or 0 if it has no cluster."""
    found, labels = np.zeros(len(maps)), np.empty(maps.shape[1], np.int32)
    for k, row in enumerate(maps):
        if method == MAX:
            found[k] = np.abs(row).max() if both_signs else max(row.max(), 0)
        elif method == TFCE:
            found[k] = enhanced(row, both_signs, starts, neighbours).max()
        else:
            masses, sizes = flood(row, threshold, both_signs, starts, neighbours, labels)
            if len(masses):
                found[k] = np.abs(masses).max() if method == MASS else sizes.max()
    return found
