"""Gaussian-copula information (Ince et al., 2017), with a phase as its cosine and sine."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import special, stats

from ibs_stats.measures.angles import Floats

_DEGREE = 8
_DEPENDENT = 1e-6


def normal_scores(values: Floats) -> Floats:
    """Replace each series by the Gaussian values of its ranks."""
    return special.ndtri(stats.rankdata(values, axis=-1) / (values.shape[-1] + 1))


def features(values: Floats, circular: bool = True) -> Floats:
    """Return (..., 2, samples) for phases, and (..., 1, samples) otherwise."""
    parts = [np.cos(values), np.sin(values)] if circular else [values]
    return normal_scores(np.stack(parts, axis=-2))


def covariate_rows(given: Floats, curved: bool) -> Floats:
    """Return what is partialled out for covariates of shape (..., k, samples).

    A phase that follows a covariate wraps round, so that its cosine and sine rise and fall
    with it. A straight line would leave that in; `curved` adds polynomials of the ranks.
    """
    rows = normal_scores(given)
    if not curved:
        return rows
    curves = np.moveaxis(legvander(2 * special.ndtr(rows) - 1, _DEGREE)[..., 1:], -1, -2)
    return np.concatenate([rows, curves.reshape(*rows.shape[:-2], -1, rows.shape[-1])], axis=-2)


def orthonormal(rows: Floats) -> Floats:
    """Centre (..., k, samples) and make its rows orthonormal. One that adds nothing becomes 0."""
    rows = rows - rows.mean(axis=-1, keepdims=True)
    for k in range(rows.shape[-2]):
        row, earlier = rows[..., k : k + 1, :], rows[..., :k, :]
        before = np.linalg.norm(row, axis=-1, keepdims=True)
        row -= (row @ earlier.mT) @ earlier
        after = np.linalg.norm(row, axis=-1, keepdims=True)
        row /= np.where(after <= _DEPENDENT * before, np.inf, after)
    return rows


def without(rows: Floats, basis: Floats) -> Floats:
    """Remove from each row what an orthonormal basis explains."""
    return rows - (rows @ basis.mT) @ basis


def information(products: Floats, n: Floats | int) -> Floats:
    """Return bits from the (..., d, d) products of two orthonormal sets, less the bias at n samples."""
    d, unexplained = products.shape[-1], 1 - (products**2).sum(axis=(-2, -1))
    if d == 2:
        diagonal = products[..., 0, 0] * products[..., 1, 1]
        unexplained = unexplained + (diagonal - products[..., 0, 1] * products[..., 1, 0]) ** 2
    bias = sum(special.psi((n - k) / 2) - special.psi((n - d - k) / 2) for k in range(1, d + 1))
    return (-np.log(np.maximum(unexplained, 1e-15)) - bias) / (2 * np.log(2))


def beyond(phases: Floats, given: Floats) -> Floats:
    """Partial covariates out of (epochs, channels, samples), by one fit over all the epochs.

    Returns the features as the real and imaginary parts of an array of that shape.
    """
    n_epochs, n_channels, n = phases.shape
    own, given = (each.swapaxes(0, 1).reshape(-1, n_epochs * n) for each in (phases, given))
    left = without(features(own), orthonormal(covariate_rows(given, True)))
    return (left[:, 0] + 1j * left[:, 1]).reshape(n_channels, n_epochs, n).swapaxes(0, 1)
