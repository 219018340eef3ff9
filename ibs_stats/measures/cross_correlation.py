"""Pearson's correlation over lags, of series with gaps."""

import numpy as np

from ibs_stats.measures.series import Values

_LEAST_OVERLAP = 8


def cross_correlation(x: Values, y: Values, max_lag: int) -> Values:
    """Correlate x[t] with y[t + lag] from −`max_lag` on, over the samples that both have.

    It is NaN at a lag where too few overlap, or where either is constant.
    """
    n = min(len(x), len(y))
    known = [np.isfinite(own[:n]).astype(float) for own in (x, y)]
    a, b = (np.nan_to_num(own[:n] - np.nanmean(own)) for own in (x, y))

    def summed(early: Values, late: Values) -> Values:
        return np.correlate(np.pad(late, max_lag), early, "valid")

    count = summed(*known)
    total_a, total_b, safe = summed(a, known[1]), summed(known[0], b), np.maximum(count, 1)
    spread_a = summed(a**2, known[1]) - total_a**2 / safe
    spread_b = summed(known[0], b**2) - total_b**2 / safe
    defined = (count >= _LEAST_OVERLAP) & (spread_a > 1e-9 * (a @ a)) & (spread_b > 1e-9 * (b @ b))
    return (summed(a, b) - total_a * total_b / safe) / np.sqrt(
        np.where(defined, spread_a * spread_b, np.nan)
    )
