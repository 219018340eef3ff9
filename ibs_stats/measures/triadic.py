"""The circular adapted multiplied pairwise correlation of three people."""

import numpy as np
from numpy.typing import ArrayLike

from ibs_stats.measures.angles import Floats, paired_angles
from ibs_stats.measures.circular import ccorr


def campc(x: ArrayLike, y: ArrayLike, z: ArrayLike, *, axis: int = -1) -> Floats:
    """Triadic synchrony (Cassioli et al.), from the three adjusted circular correlations.

    ``CAMPC = τ·cbrt(|r_xy·r_xz·r_yz|)``, with τ = +1 if all three are positive and −1 otherwise.

    Parameters
    ----------
    x, y, z : array
        Angles in radians. The axes other than `axis` broadcast.
    axis : int
        The axis of the observations.

    Returns
    -------
    float or array
        From −1 to 1. NaN where a series holds NaN.

    Notes
    -----
    On oscillations every pair is above 0 by chance, so one coupled pair is enough to raise
    CAMPC. It describes a triad but does not prove one: a `contrast` with ``measure: campc``
    requires all three pairs to hold.
    """
    x, y, z = paired_angles(axis, x=x, y=y, z=z)
    return of_pairs(ccorr(x, y), ccorr(x, z), ccorr(y, z))


def of_pairs(xy: Floats, xz: Floats, yz: Floats) -> Floats:
    """Combine three pairs' scores."""
    return np.cbrt(np.abs(xy * xz * yz)) * (
        2 * ((xy > 0) & (xz > 0) & (yz > 0)).astype(np.int8) - 1
    )


def over_triples(xy: Floats, xz: Floats, yz: Floats) -> float:
    """Average CAMPC over epochs and over every triple of channels, from (epochs, of one, of other).

    As τ·|…| is twice the all-positive product less the absolute one, two matrix products do it.
    """
    roots = [np.cbrt(own, dtype=float) for own in (xy, xz, yz)]
    positive, absolute = (
        float(((a @ c) * b).mean()) / xy.shape[2]
        for a, b, c in ([np.maximum(own, 0) for own in roots], [np.abs(own) for own in roots])
    )
    return 2 * positive - absolute
