"""DEEP's rules for noisy channels and for artefacts. Signals are (channels, samples) in µV."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, signal, stats

from ibs_stats.measures.series import Values

Mask = NDArray[np.bool_]
_WINDOW_SECONDS, _LOWEST_HZ, _LEAST_DECIBELS = 0.2, 3, 6


def welch(parts: Sequence[Values], sfreq: float) -> tuple[NDArray[Any], Values]:
    """Return Hz, and each channel's median density over its clean 1 s Hann windows, 75% overlapping."""
    size = round(sfreq)
    freqs, rows = np.fft.rfftfreq(size, 1 / sfreq), []
    for channel in range(len(parts[0])):
        windows = [
            sliding_window_view(own[channel], size)[:: max(1, size // 4)]
            for own in parts
            if own.shape[1] >= size
        ]
        clean = np.concatenate(
            [np.empty((0, size)), *(own[np.isfinite(own).all(axis=1)] for own in windows)]
        )
        # The median of a periodogram is ln 2 of its mean.
        rows.append(
            np.median(signal.periodogram(clean, sfreq, "hann")[1], axis=0) / np.log(2)
            if len(clean)
            else freqs * np.nan
        )
    return freqs, np.array(rows)


def noisy_channels(parts: Sequence[Values], sfreq: float, n_iqr: float) -> dict[int, str]:
    """Find the channels that are dead, or whose power from 3 Hz up lies beyond the quartiles' fences.

    DEEP leaves the last word to a person. Without one, the rule needs guards: medians over time,
    so that blinks do not count, and 6 dB at least, since the fences of an even cap are very close.
    """
    freqs, power = welch(parts, sfreq)
    decibels = 10 * np.log10(np.nan_to_num(power[:, freqs >= _LOWEST_HZ].sum(axis=1)) + 1e-30)
    dead = decibels < max(np.median(decibels) - 30, -200)
    found = dict.fromkeys(np.flatnonzero(dead).tolist(), "dead")
    if not dead.all():
        low, median, high = np.percentile(decibels[~dead], [25, 50, 75])
        beyond = np.maximum(decibels - high, low - decibels) > n_iqr * (high - low)
        for row in np.flatnonzero(
            beyond & ~dead & (abs(decibels - median) > _LEAST_DECIBELS)
        ).tolist():
            found[row] = f"{decibels[row] - median:+.0f} dB from the median"
    return found


def flat_stretches(samples: Values, sfreq: float) -> Mask:
    """Mark where a channel keeps one value for a second or longer."""
    size, marked = 2 * int(sfreq / 2) + 1, np.zeros(samples.shape, bool)
    for row, own in zip(marked, samples, strict=True):
        same = np.append(own[1:] == own[:-1], False)
        row[:] = ndimage.maximum_filter1d(
            ndimage.minimum_filter1d(same, size, mode="constant"), size
        )
    return marked


def artefacts(samples: Values, sfreq: float, rule: str, threshold: float) -> Mask:
    """Mark in each channel every 200 ms window that breaks a rule. Windows overlap by half."""
    size = min(max(2, round(_WINDOW_SECONDS * sfreq)), samples.shape[1])
    starts = np.unique(
        np.append(np.arange(0, samples.shape[1] - size, size // 2), samples.shape[1] - size)
    )
    marked = np.zeros(samples.shape, bool)
    for row, own in zip(marked, samples, strict=True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of windows that are rejected already
            if rule == "mad":
                own = (own - np.nanmedian(own)) / stats.median_abs_deviation(
                    own, scale="normal", nan_policy="omit"
                )
            windows = sliding_window_view(own, size)[starts]
            if rule == "sd":
                sizes = np.nanstd(windows, axis=1, ddof=1)
            elif rule == "range":
                sizes = np.nanmax(windows, axis=1) - np.nanmin(windows, axis=1)
            else:
                sizes = np.nanmax(np.abs(windows), axis=1)
        row[starts[sizes > threshold, None] + np.arange(size)] = True
    return marked


def spans(mask: Mask, sfreq: float) -> list[list[float]]:
    """List the first and last second of each marked stretch."""
    return (
        (np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2) / sfreq)
        .round(3)
        .tolist()
    )
