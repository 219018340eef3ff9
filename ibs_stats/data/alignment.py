"""Putting a partner's recording on the first member's clock, by the triggers that they share."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ibs_stats.data.events import Marks
from ibs_stats.data.recording import Recording
from ibs_stats.errors import InputError

Times = NDArray[np.float64]
_MAX_DRIFT = 1e-3
_JITTER = 0.02


class Clock(NamedTuple):
    """A partner's time is ``offset + (1 + drift)·t``, with t the first member's, in seconds."""

    offset: float
    drift: float
    n_triggers: int
    misfit: float

    def __str__(self) -> str:
        return (
            f"offset {self.offset * 1e3:+z.1f} ms, drift {self.drift * 1e6:+z.0f} ppm, from "
            f"{self.n_triggers} triggers that then agree within {self.misfit * 1e3:.1f} ms"
        )


def fit_clock(first: Recording, other: Recording, triggers: str) -> Clock:
    """Fit the offset and, if it adds up to more than a sample between the triggers, the drift."""
    for recording in (first, other):
        if recording.epoched:
            raise InputError(
                f"{recording.name}: is in epochs. `data.align_on` needs continuous data."
            )
    times = [Marks(r.name, r.marks, r.seconds).required(triggers)[:, 0] for r in (first, other)]
    ours, theirs = times if len(times[0]) == len(times[1]) else _paired(*times)
    lags, drift = theirs - ours, 0.0
    if len(ours) > 1 and np.ptp(lags) > 1.5 / first.sfreq:
        drift = float(np.polyfit(ours, lags, 1)[0])
    misfits = lags - drift * ours
    misfit = float(np.abs(misfits - misfits.mean()).max()) if len(ours) else np.inf
    if abs(drift) > _MAX_DRIFT or misfit > max(_JITTER, 2 / first.sfreq):
        raise InputError(
            f"{other.name}: its {len(times[1])} {triggers} triggers cannot be matched with the "
            f"{len(times[0])} of {first.name} by an offset and a steady drift. Check that these are "
            "partners and that neither recording was paused, or align on a rarer trigger."
        )
    return Clock(float(misfits.mean()), drift, len(ours), misfit)


def _paired(ours: Times, theirs: Times) -> tuple[Times, Times]:
    """Match triggers of which some were missed. Return none if that can be done in several ways."""
    found: set[tuple[tuple[int, int], ...]] = set()
    for i, j in np.ndindex(min(len(ours), 8), min(len(theirs), 8)):
        expected = ours - ours[i] + theirs[j]
        nearest = np.searchsorted((theirs[1:] + theirs[:-1]) / 2, expected)
        near = abs(theirs[nearest] - expected) < _JITTER + 2e-4 * abs(ours - ours[i])
        found.add(tuple(zip(np.flatnonzero(near).tolist(), nearest[near].tolist(), strict=True)))
    best, *others = sorted(found, key=len, reverse=True)
    clear = len(best) > 2 and all(
        len(own) < len(best) - 1 or set(own) <= set(best) for own in others
    )
    rows = np.array(best if clear else [], dtype=int).reshape(-1, 2)
    return ours[rows[:, 0]], theirs[rows[:, 1]]


def on_clock(first: Recording, other: Recording, clock: Clock, turn: float | None) -> Recording:
    """Resample `other` at the first member's moments. `turn` is a full circle, if it is phase."""
    n, held = first.samples.shape[-1], other.samples.shape[-1]
    n = round(n * other.sfreq / first.sfreq)
    places = clock.offset * other.sfreq + (1 + clock.drift) * np.arange(n)
    nearest = np.rint(places).astype(np.intp)
    samples = other.samples[0][:, nearest.clip(0, held - 1)]
    if abs(places - nearest).max() > 0.01:
        circular = turn is not None and not np.iscomplexobj(samples)
        scale = 2 * np.pi / (turn or 1)
        values = np.exp(1j * scale * other.samples[0]) if circular else other.samples[0]
        values = _interpolated(values, places)
        samples = (np.angle(values) / scale if circular else values).astype(samples.dtype)
    samples[:, (nearest < 0) | (nearest >= held)] = np.nan
    marks = (
        mark._replace(onset=(mark.onset - clock.offset) / (1 + clock.drift)) for mark in other.marks
    )
    inside = tuple(mark for mark in marks if -_JITTER <= mark.onset <= first.seconds)
    return replace(other, samples=samples[None], marks=inside, first_time=first.first_time)


def _interpolated(values: NDArray[Any], places: Times) -> NDArray[Any]:
    """Interpolate by a windowed sinc over 16 samples, so that NaN spreads only that far."""
    below, total = np.floor(places).astype(np.intp), np.zeros(len(places))
    result = np.zeros((len(values), len(places)), np.result_type(values, np.float32))
    for step in range(-7, 9):
        distance = places - below - step
        weights = np.sinc(distance) * np.sinc(distance / 8)
        result += values[:, (below + step).clip(0, values.shape[1] - 1)] * weights
        total += weights
    return result / total
