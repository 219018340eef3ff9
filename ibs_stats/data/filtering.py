"""From clean EEG to the analytic signal of one band."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from ibs_stats.data.recording import Floats


@lru_cache(maxsize=64)
def band_filter(sfreq: float, edges: tuple[float, float]) -> Floats:
    """Design MNE's default zero-phase FIR band-pass."""
    from mne.filter import create_filter

    return create_filter(None, sfreq, *edges, method="fir", phase="zero", verbose="error")


def band_analytic(
    samples: Floats, sfreq: float, edges: tuple[float, float], *, keep_edges: bool
) -> NDArray[Any]:
    """Filter (segments, channels, samples) and take the Hilbert transform.

    It is NaN wherever the filter reaches a rejected sample and, unless `keep_edges`,
    wherever it reaches past either end. So nothing in a rejected stretch shapes what is kept.
    """
    taps = band_filter(sfreq, edges)
    reach, n = len(taps) // 2, samples.shape[-1]
    rejected = np.isnan(samples)
    centred = np.where(rejected, 0, samples).astype(np.float64)
    centred -= centred.sum(-1, keepdims=True) / np.maximum((~rejected).sum(-1, keepdims=True), 1)
    centred[rejected] = 0
    padded = np.pad(centred, [(0, 0), (0, 0), (reach, reach)], mode="reflect")
    filtered = signal.fftconvolve(padded, taps[None, None], axes=-1)
    analytic = signal.hilbert(filtered, fft.next_fast_len(filtered.shape[-1]))
    analytic = analytic[..., 2 * reach : 2 * reach + n].astype(
        np.result_type(samples, np.complex64)
    )
    reached = ndimage.maximum_filter1d(rejected, len(taps), mode="constant", cval=not keep_edges)
    analytic[reached] = np.nan
    return analytic
