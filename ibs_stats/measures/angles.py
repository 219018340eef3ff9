"""What counts as an array of angles."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ibs_stats.errors import InputError

Floats = NDArray[np.floating[Any]]
DEGREES = (
    "These angles look like degrees, but are read as radians. Use numpy.deg2rad, or astropy units."
)
_NO_PHASE = "Filter the EEG to a band, and give the angle of its Hilbert transform."


def as_angles(name: str, values: ArrayLike) -> Floats:
    """Return radians: float32 if that was given, else float64. Masked values become NaN."""
    if hasattr(unit := getattr(values, "unit", None), "to"):  # astropy's Quantity or Column
        try:
            values = values.value * float(unit.to("rad"))  # type: ignore[union-attr]
        except ValueError:
            raise InputError(f"`{name}` is not in a unit of angle. Use deg or rad.") from None
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise InputError(f"`{name}` has rows of unequal length. Give a regular array.") from None
    except TypeError:
        raise InputError(f"`{name}` is a list of quantities. Give one: [1, 2] * deg.") from None
    if array.dtype.kind == "c":
        raise InputError(f"`{name}` is complex. Give its phase: numpy.angle({name}).")
    if array.dtype.kind not in "fiu":
        raise InputError(f"`{name}` holds {array.dtype} values. Give angles in radians.")
    array = array.astype(np.float32 if array.dtype == np.float32 else np.float64, copy=False)
    return np.asarray(np.ma.filled(array, np.nan))


def like_degrees(series: Floats, smooth: bool = True) -> bool:
    """Tell if one series looks like degrees. If it may be `smooth`, it may be unwrapped radians."""
    series = series[np.isfinite(series)]
    within = 20 < np.abs(series).max(initial=0) <= 720
    return bool(within and (not smooth or (np.abs(np.diff(series)) > 4 * np.pi).any()))


def warn_of_units(*arrays: Floats) -> None:
    """Warn if the first series, along the last axis, of any of these looks like no radians."""
    firsts = [own[(0,) * (own.ndim - 1)] for own in arrays if own.size]
    if any(map(like_degrees, firsts)):
        warnings.warn(f"{DEGREES} If they are microvolts: {_NO_PHASE}", stacklevel=4)
    elif any(len(own) >= 32 and own.min() < 0 < own.max() and np.ptp(own) < 2e-3 for own in firsts):
        warnings.warn(
            f"These values look like volts, but are read as radians. {_NO_PHASE}", stacklevel=4
        )


def refuse_infinite(name: str, angles: Floats) -> None:
    """Refuse infinite angles, which unlike NaN mark nothing."""
    if np.isinf(angles).any():
        raise InputError(f"`{name}` holds an infinite value. Mark rejected data with NaN.")


def paired_angles(axis: int, **named: ArrayLike) -> list[Floats]:
    """Broadcast series of angles together, with their observations on the last axis."""
    arrays = {name: as_angles(name, values) for name, values in named.items()}
    shapes = " and ".join(f"`{name}` has shape {a.shape}" for name, a in arrays.items())
    try:
        full = np.broadcast_arrays(*arrays.values())
        series = [np.moveaxis(array, axis, -1) for array in full]
        from_end = axis % full[0].ndim - full[0].ndim
        (n,) = {array.shape[from_end] for array in arrays.values()}
    except (ValueError, IndexError, TypeError):
        raise InputError(
            f"{shapes}. Give arrays that are equally long on axis {axis}, and whose other axes "
            "broadcast."
        ) from None
    if n < 2:
        raise InputError(
            f"{shapes}, so axis {axis} holds {n} observation{'s' * (n != 1)}, and synchrony needs "
            "at least 2. Give more samples or trials, or choose another `axis`."
        )
    for name, array in arrays.items():
        refuse_infinite(name, array)
    warn_of_units(*series)
    dtype = np.result_type(*series)
    return [array.astype(dtype, copy=False) for array in series]
