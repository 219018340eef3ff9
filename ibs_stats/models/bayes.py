"""Bayes factors from summary statistics, computed in logarithms."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ibs_stats.arguments import Alternative, check_alternative, check_between, check_count

MEDIUM_SCALE = 0.5**0.5


def bayes_factor(
    *,
    t: float,
    n: int,
    alternative: Alternative = "two-sided",
    scale: float = MEDIUM_SCALE,
    log: bool = False,
) -> float:
    """JZS Bayes factor of a one-sample or paired t test (Rouder et al., 2009).

    Parameters
    ----------
    t : float
        The t statistic.
    n : int
        The number of observations or pairs.
    alternative : {"two-sided", "greater", "less"}
        A one-sided alternative keeps that half of the prior.
    scale : float
        The scale of the Cauchy prior on the standardised effect.
    log : bool
        Return the natural logarithm, which stays finite however strong the evidence.

    Returns
    -------
    float
        BF10: above 1 favours an effect, below 1 favours none. Beyond 1e308 it is ``inf``.

    Notes
    -----
    Checked against R's BayesFactor.

    Examples
    --------
    >>> round(bayes_factor(t=2.5, n=20, alternative="greater"), 4)
    5.3259
    """
    check_between("t", t, -1e100, 1e100)
    check_count("n", n, 2)
    check_between("scale", scale, 0)
    check_alternative(alternative)
    log_bf = log_bf_t(t, n - 1, n * scale**2, alternative)
    with np.errstate(over="ignore"):
        return log_bf if log else float(np.exp(log_bf))


def log_bf_t(t: float, df: float, spread: float, alternative: Alternative) -> float:
    """Integrate the likelihood ratio over g, where the noncentrality is N(0, g·`spread`).

    An inverse-χ²(1) prior on g makes that a Cauchy. Given g, a one-sided factor is the
    two-sided one times twice the posterior probability of that side, which is a t probability.
    In log g the integrand is smooth and dies off both ways, so an even grid is accurate.
    """
    step = 0.05
    log_g = np.arange(-9, 40 + max(0, np.log1p(t**2) - np.log(spread)), step)
    k = spread * np.exp(log_g)
    terms = (
        -0.5 * np.log1p(k)
        - (df + 1) / 2 * (np.log1p(t**2 / (df * (1 + k))) - np.log1p(t**2 / df))
        - 0.5 * (np.log(2 * np.pi) + log_g + np.exp(-log_g))
    )
    if alternative != "two-sided":
        toward = t if alternative == "greater" else -t
        quantile = toward * np.sqrt(k / (1 + k) * (df + 1) / (df + t**2 / (1 + k)))
        terms += np.log(2) + _log_t_cdf(quantile, df + 1)
    return float(special.logsumexp(terms) + np.log(step))


def _log_t_cdf(t: NDArray[np.float64], df: float) -> NDArray[np.float64]:
    """Return log P(T ≤ t), also where P underflows."""
    with np.errstate(divide="ignore"):
        result = np.log(special.stdtr(df, t))
    if (far := result < -600).any():
        # P is half the incomplete beta ratio at x = df / (df + t²). Substituting
        # x·exp(−2s/df) for its variable leaves a Gauss-Laguerre integral.
        log_x = -np.log1p(t[far] ** 2 / df)
        nodes, weights = special.roots_laguerre(16)
        integral = (-np.expm1(log_x[:, None] - 2 * nodes / df)) ** -0.5 @ weights
        result[far] = df / 2 * log_x + np.log(integral / df) - special.betaln(df / 2, 0.5)
    return result
