"""What counts as an array of angles."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ibs_stats.errors import InputError

Floats = NDArray[np.floating[Any]]


def as_angles(name: str, values: ArrayLike) -> Floats:
    """Return radians: float32 if that was given, else float64. Masked values become NaN."""
    if hasattr(values, "unit") and hasattr(values, "to_value"):
        try:
            values = values.to_value("rad")
        except ValueError:
            raise InputError(f"`{name}` is not in a unit of angle. Use deg or rad.") from None
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise InputError(f"`{name}` has rows of unequal length. Give a regular array.") from None
    if array.dtype.kind == "c":
        raise InputError(f"`{name}` is complex. Give its phase: numpy.angle({name}).")
    if array.dtype.kind not in "fiu":
        raise InputError(f"`{name}` holds {array.dtype} values. Give angles in radians.")
    array = array.astype(np.float32 if array.dtype == np.float32 else np.float64, copy=False)
    return np.asarray(np.ma.filled(array, np.nan))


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
    except (ValueError, IndexError):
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
    dtype = np.result_type(*series)
    return [array.astype(dtype, copy=False) for array in series]
