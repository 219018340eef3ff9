"""The size of a mean difference, with intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special


class MeanEffect(NamedTuple):
    """A mean and its standardised size d_z, each with a two-sided interval, and its t."""

    estimate: float
    ci_low: float
    ci_high: float
    statistic: float
    df: int
    d_z: float
    d_z_low: float
    d_z_high: float


def mean_effect(differences: NDArray[np.float64], confidence: float = 0.95) -> MeanEffect:
    """Describe differences that vary, by their mean and by d_z = mean / SD."""
    from pingouin import compute_effsize

    n, mean = len(differences), float(differences.mean())
    error = float(differences.std(ddof=1)) / n**0.5
    margin = float(special.stdtrit(n - 1, (1 + confidence) / 2)) * error
    t = mean / error
    low, high = noncentrality_interval(t, n - 1, confidence)
    d_z = float(np.copysign(compute_effsize(differences, 0), mean))
    return MeanEffect(
        mean, mean - margin, mean + margin, t, n - 1, d_z, low / n**0.5, high / n**0.5
    )


def hedges_g(x: NDArray[np.float64], y: NDArray[np.float64], confidence: float) -> dict[str, float]:
    """Return the difference in pooled standard deviations, without bias, and its interval."""
    from pingouin import compute_effsize

    df, root = len(x) + len(y) - 2, np.sqrt(1 / len(x) + 1 / len(y))
    d = float(compute_effsize(x, y, eftype="cohen"))
    unbiased = np.exp(special.gammaln(df / 2) - special.gammaln((df - 1) / 2)) / np.sqrt(df / 2)
    low, high = np.multiply(noncentrality_interval(d / root, df, confidence), root * unbiased)
    return {"hedges_g": d * unbiased, "hedges_g_low": low, "hedges_g_high": high}


def noncentrality_interval(t: float, df: float, confidence: float) -> tuple[float, float]:
    """Find the noncentralities at which `t` just falls in either tail of the noncentral t."""
    tail = (1 - confidence) / 2
    sign, t = (-1 if t < 0 else 1), abs(t)

    def solve(below: float) -> float:
        if t > 1000:  # the numerator's noise no longer counts, and scipy's series gives out
            return t * float(np.sqrt(special.chdtri(df, below) / df))
        guess = t - special.ndtri(below) * np.sqrt(1 + t**2 / (2 * df))
        reach = 2 + 4 * t / df

        def excess(noncentrality: float) -> float:
            p = special.nctdtr(df, noncentrality, t)
            return float(noncentrality < t if np.isnan(p) else p) - below

        return float(optimize.brentq(excess, guess - reach, guess + reach, xtol=1e-12))

    low, high = sorted((sign * solve(1 - tail), sign * solve(tail)))
    return low, high
