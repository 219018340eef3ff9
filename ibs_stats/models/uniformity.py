"""Exact tails of a sum of n unit vectors with uniform angles.

The usual series for Rayleigh's test turn negative for tight samples. These invert the Laplace
transform I₀(s)ⁿ along a line through its saddle point, so small p keep their digits.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

Line = NDArray[Any]
_ALIGNED = 1 - 1e-6


def concentration(length: float) -> float:
    """Return the von Mises κ whose mean resultant length this is."""
    if length < 1e-12 or length > 1 - 1e-15:
        return 0.0 if length < 0.5 else np.inf
    excess = lambda kappa: special.i1e(kappa) / special.i0e(kappa) - length  # noqa: E731
    return float(optimize.brentq(excess, length, 2 / (1 - length), xtol=1e-14))


def length_tail(length: float, n: int) -> float:
    """Return P(mean resultant length ≥ `length`)."""
    if length < 1e-9:
        return 1.0
    length = min(length, _ALIGNED)
    if n == 2:
        return float(2 / np.pi * np.arccos(length))
    return _inverted(length, n, lambda s: 2 * n * length * _scaled_k1(n * length * s))


def cosine_tail(mean: float, n: int) -> float:
    """Return P(mean cosine ≥ `mean`)."""
    if mean < 0:
        return 1 - cosine_tail(-mean, n)
    return _inverted(min(mean, _ALIGNED), n, lambda s: 1 / s)


def _scaled_k1(z: Line) -> Line:
    """Return K₁(z)·exp(z), also beyond the reach of scipy's."""
    return np.where(abs(z) < 1e8, special.kve(1, z), np.sqrt(np.pi / (2 * z)))


def _inverted(mean: float, n: int, factor: Callable[[Line], Line]) -> float:
    kappa = max(concentration(mean), 2 / np.sqrt(n))
    step = min(kappa / 6, 0.4 * max(1, kappa) / np.sqrt(n))
    count = 4000 if n < 12 else 400
    s = kappa + 1j * step * (np.arange(count) + 0.5)
    powers = n * (np.log(special.ive(0, s) / special.i0e(kappa)) - 1j * mean * s.imag)
    # For small n the integrand dies slowly; a smooth taper sums its oscillating tail.
    taper = special.erfc(16 * (np.arange(count) / count - 0.7)) / 2
    integral = np.sum((np.exp(powers) * factor(s)).real * taper) * step / np.pi
    peak = n * (np.log(special.i0e(kappa)) + kappa * (1 - mean))
    return float(np.clip(np.exp(peak) * integral, np.finfo(float).tiny, 1))
