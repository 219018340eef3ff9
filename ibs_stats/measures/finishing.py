"""The compiled loops on either side of the matrix product in `products`.

The three measures share their arguments. `sums` is (paired epochs, 2·channels of a,
2·channels of b), cosines before sines. `i` and `j` are each row's epochs in the `moments` of a
and b. `constants` holds 1, 1/samples and the rounding error in the data's own type, because a
bare literal would lift float32 arithmetic to float64.
"""

import numpy as np
from numpy.typing import NDArray

from ibs_stats.measures.angles import Floats
from ibs_stats.measures.compiling import compiled

Indices = NDArray[np.intp]


@compiled
def moments(stacked: Floats) -> Floats:
    """Return (epochs, 4, channels): the means of cos 2x, sin 2x, cos x and sin x."""
    n_epochs, n_channels, n = stacked.shape[0], stacked.shape[1] // 2, stacked.shape[2]
    result = np.zeros((n_epochs, 4, n_channels), stacked.dtype)
    for epoch in range(n_epochs):
        for channel in range(n_channels):
            cos, sin = stacked[epoch, channel], stacked[epoch, n_channels + channel]
            cc = cs = c = s = result[epoch, 0, channel]
            for sample in range(n):
                cc += cos[sample] * cos[sample]
                cs += cos[sample] * sin[sample]
                c += cos[sample]
                s += sin[sample]
            for row, total in enumerate((cc + cc, cs + cs, c, s)):
                result[epoch, row, channel] = total / n - (row == 0)
    return result


@compiled
def plv(
    sums: Floats, of_a: Floats, of_b: Floats, i: Indices, j: Indices, constants: Floats, out: Floats
) -> None:
    """Write |D| / n."""
    one, per_sample = constants[0], constants[1]
    n_rows, n_a, n_b = out.shape
    for k in range(n_rows):
        for p in range(n_a):
            cos, sin, row = sums[k, p], sums[k, n_a + p], out[k, p]
            cc, cs, sc, ss = cos[:n_b], cos[n_b:], sin[:n_b], sin[n_b:]
            for q in range(n_b):
                value = np.sqrt((cc[q] + ss[q]) ** 2 + (sc[q] - cs[q]) ** 2) * per_sample
                row[q] = one if value > one else value


@compiled
def adjusted_ccorr(
    sums: Floats, of_a: Floats, of_b: Floats, i: Indices, j: Indices, constants: Floats, out: Floats
) -> None:
    """Write (|D| − |S|) / (2·sqrt(Σ sin²(x−μ)·Σ sin²(y−ν))).

    Here 2·Σ sin²(x−μ) = n − Re(exp(−2iμ)·Σu²). The direction exp(2iμ) is that of S·D, and
    exp(2iν) that of S·conj(D). If S or D has no direction, both count as 0.
    """
    one, per_sample, rounding = constants[0], constants[1], constants[2]
    n_rows, n_a, n_b = out.shape
    for k in range(n_rows):
        b_re, b_im = of_b[j[k], 0], of_b[j[k], 1]
        for p in range(n_a):
            a_re, a_im = of_a[i[k], 0, p], of_a[i[k], 1, p]
            cos, sin, row = sums[k, p], sums[k, n_a + p], out[k, p]
            cc, cs, sc, ss = cos[:n_b], cos[n_b:], sin[:n_b], sin[n_b:]
            for q in range(n_b):
                d_re, d_im = (cc[q] + ss[q]) * per_sample, (sc[q] - cs[q]) * per_sample
                s_re, s_im = (cc[q] - ss[q]) * per_sample, (sc[q] + cs[q]) * per_sample
                d, s = np.sqrt(d_re * d_re + d_im * d_im), np.sqrt(s_re * s_re + s_im * s_im)
                scale = one / (d * s) if (d >= rounding) & (s >= rounding) else one - one
                rr, ii, ri, ir = s_re * d_re, s_im * d_im, s_re * d_im, s_im * d_re
                spread_a = one - ((rr - ii) * a_re + (ir + ri) * a_im) * scale
                spread_b = one - ((rr + ii) * b_re[q] + (ir - ri) * b_im[q]) * scale
                value = (d - s) / np.sqrt(spread_a * spread_b)
                row[q] = one if value > one else -one if value < -one else value


@compiled
def plain_ccorr(
    sums: Floats, of_a: Floats, of_b: Floats, i: Indices, j: Indices, constants: Floats, out: Floats
) -> None:
    """Write the correlation of sin(x−μ) = sin x·cos μ − cos x·sin μ with its like for y."""
    one, per_sample = constants[0], constants[1]
    n_rows, n_a, n_b = out.shape
    for k in range(n_rows):
        a, b = _centring(of_a[i[k]]), _centring(of_b[j[k]])
        for p in range(n_a):
            cos, sin, row = sums[k, p], sums[k, n_a + p], out[k, p]
            cc, cs, sc, ss = cos[:n_b], cos[n_b:], sin[:n_b], sin[n_b:]
            for q in range(n_b):
                with_sin = ss[q] * b[0, q] - sc[q] * b[1, q]
                with_cos = cs[q] * b[0, q] - cc[q] * b[1, q]
                value = (a[0, p] * with_sin - a[1, p] * with_cos) * per_sample
                row[q] = one if value > one else -one if value < -one else value


@compiled
def _centring(epoch: Floats) -> Floats:
    """Return cos μ and sin μ of each channel, both over the root mean of sin²(x−μ)."""
    result = np.empty((2, epoch.shape[1]), epoch.dtype)
    for channel in range(epoch.shape[1]):
        mu = np.arctan2(epoch[3, channel], epoch[2, channel])
        spread = 1 - np.cos(2 * mu) * epoch[0, channel] - np.sin(2 * mu) * epoch[1, channel]
        result[0, channel] = np.cos(mu) / np.sqrt(spread / 2)
        result[1, channel] = np.sin(mu) / np.sqrt(spread / 2)
    return result
