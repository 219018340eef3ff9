"""Checks that a recording holds what the spec says it holds."""

from collections.abc import Sequence

import numpy as np

from ibs_stats.data.recording import Floats
from ibs_stats.errors import InputError, listing

_TURN = 2 * np.pi
_SLACK = 1.002
_INSPECTED = 2**13
_AS_SIGNAL = "If this is EEG, set `data.kind: signal`."


def refuse_flat(name: str, lows: Floats, highs: Floats, channels: Sequence[str]) -> None:
    """Refuse infinite values and constant channels, given each channel's finite range."""
    if np.isinf(lows).any() or np.isinf(highs).any():
        raise InputError(f"{name}: holds infinite values. Mark rejected data with NaN.")
    if (flat := lows == highs).any():
        raise InputError(
            f"{name}: channel {listing(np.array(channels)[flat])} is flat, so it has no phase. "
            "Interpolate it, leave it out of the ROI, or exclude the group."
        )


def refuse_non_signal(name: str, low: float, high: float) -> None:
    """Refuse phases that are declared as EEG."""
    if any(np.allclose((low, high), ends, atol=0.01) for ends in [(-np.pi, np.pi), (0, _TURN)]):
        raise InputError(
            f"{name}: runs from {low:.2f} to {high:.2f}, like phases, but `data.kind` is signal. "
            "Set `data.kind: phase`."
        )


def to_radians(name: str, samples: Floats, low: float, high: float, unit: str) -> Floats:
    """Return phases in radians, refusing what is in another unit or is no phase at all."""
    values = f"{name}: runs from {low:.3g} to {high:.3g}"
    if unit == "degrees":
        if 0.5 < high - low <= _TURN * _SLACK:
            raise InputError(f"{values}, like radians. Set `data.angle_unit: radians`.")
        samples, low, high = np.deg2rad(samples), np.deg2rad(low), np.deg2rad(high)
    series = _inspected(samples)
    steps = np.diff(series)
    span, reach = high - low, max(-low, high)
    clustering = np.hypot(np.cos(series).mean(), np.sin(series).mean())
    if span <= _TURN * _SLACK and clustering < 0.5:
        return samples
    if 180 < span <= 360 * _SLACK and reach <= 360 * _SLACK and (abs(steps) > 0.9 * span).any():
        raise InputError(f"{values}, like degrees, not radians. Set `data.angle_unit: degrees`.")
    if unit == "radians" and span > 360 and np.median(steps) > np.pi and (steps > 0).mean() > 0.75:
        raise InputError(f"{values}, like unwrapped degrees. Set `data.angle_unit: degrees`.")
    if span > _TURN and (steps > 0).mean() > 0.75:  # unwrapped
        return samples
    if reach < 2 * _TURN and clustering < 0.2 and (abs(steps) > np.pi).mean() > 0.002:
        return samples  # wrapped, then offset or jittered
    likely = "volts" if reach < 0.1 else "microvolts"
    raise InputError(
        f"{values} and does not go round the circle: it looks like {likely}, not phase in {unit}. "
        + _AS_SIGNAL
    )


def off_band(samples: Floats, sfreq: float, edges: tuple[float, float]) -> bool:
    """Tell whether phases turn steadily, but at a rate well outside their band."""
    steps = np.diff(_inspected(samples))
    cos, sin = np.cos(steps).mean(), np.sin(steps).mean()
    frequency = abs(np.arctan2(sin, cos)) / _TURN * sfreq
    return bool(np.hypot(cos, sin) > 0.5 and not 0.85 * edges[0] < frequency < 1.15 * edges[1])


def _inspected(samples: Floats) -> Floats:
    """Return a stretch of finite values, channel after channel, that is enough to judge by."""
    pieces, size = [], 0
    for channel in range(samples.shape[1]):
        series = samples[:, channel].ravel()
        series = series[np.isfinite(series)]
        moving = np.append(True, series[1:] != series[:-1])[: len(series)]
        pieces.append(series[moving][:_INSPECTED])
        if (size := size + len(pieces[-1])) >= _INSPECTED // 4:
            break
    return np.concatenate(pieces)
