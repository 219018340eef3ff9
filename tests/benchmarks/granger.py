"""Sliding-window Granger causality, beside loops over statsmodels in the same run."""

from functools import partial

import numpy as np
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import grangercausalitytests
from statsmodels.tsa.tsatools import lagmat

import ibs_stats as ibs
from tests.benchmarks.timing import once, seconds

ORDER, WINDOW, STEP = 5, 256, 32


def by_its_test(source, target):
    own, both, _ = grangercausalitytests(np.column_stack([target, source]), [ORDER])[ORDER][1]
    return np.log(own.ssr / both.ssr)


def by_two_regressions(source, target):
    past = [np.ones(WINDOW - ORDER), *(lagmat(own, ORDER, "both") for own in (target, source))]
    own, both = (OLS(target[ORDER:], np.column_stack(past[:k])).fit() for k in (2, 3))
    return np.log(own.ssr / both.ssr)


def main():
    x, y = np.random.default_rng(0).normal(size=(2, 8, 60 * 256))
    ours = partial(ibs.granger, x, y, ORDER, window=WINDOW, step=STEP)
    windows = [
        (a[start : start + WINDOW], b[start : start + WINDOW])
        for a, b in zip(x, y, strict=True)
        for start in range(0, len(a) - WINDOW + 1, STEP)
    ]
    own = seconds(ours, 9)
    print(
        f"{len(windows):,} windows of {WINDOW} samples, order {ORDER}: ibs-stats {own * 1e3:.0f} ms"
    )
    for peer in (by_its_test, by_two_regressions):
        theirs, values = once(lambda peer=peer: [peer(*window) for window in windows])
        np.testing.assert_allclose(ours().ravel(), values, atol=1e-10)
        print(f"  statsmodels {peer.__name__}: {theirs:.2f} s, {theirs / own:.0f}×")


if __name__ == "__main__":
    main()
