"""Phases of a simulated study, with coupling and confounds put in on purpose.

In each band, a channel is narrow-band Gaussian noise around its owner's peak frequency, plus
any sources that it shares with others. Everything is drawn as a spectrum, so the inverse
transform is the analytic signal and no filter is needed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ibs_stats.spec.study import Spec, band_edges

Spectrum = NDArray[np.complexfloating[Any, Any]]
# Both as shares of the band's width.
_PEAK_SPREAD = 0.125
_PEAK_WIDTH = 0.35


@dataclass(frozen=True)
class Effect:
    """Something that happens in one condition and band.

    Attributes
    ----------
    kind : str
        ``coupling`` mixes a source into the members of each group, and ``stimulus`` one source
        into everyone; `strength` is its weight beside each person's own rhythm. ``rhythm``
        makes everyone's rhythm `strength` times narrower.
    """

    kind: Literal["coupling", "stimulus", "rhythm"]
    condition: str
    band: str
    strength: float


@dataclass(frozen=True)
class Truth:
    """How a simulated study comes about.

    Attributes
    ----------
    resemblance : bool
        Whether partners share their peak frequency.
    lost : float
        The share of each person's epochs that is rejected.
    """

    n_groups: int
    seconds: float
    effects: Sequence[Effect] = ()
    resemblance: bool = False
    lost: float = 0.0


def simulate_phases(
    spec: Spec, truth: Truth, rng: np.random.Generator
) -> Iterator[tuple[tuple[str, str, str, str], NDArray[np.float32]]]:
    """Yield (group, role, condition, band) with its phases, of shape (channels, samples)."""
    assert spec.data.sfreq is not None and spec.data.channels is not None
    sfreq, n_channels = spec.data.sfreq, len(spec.data.channels)
    n_samples, size = round(truth.seconds * sfreq), round(spec.epochs.length * sfreq)
    n_fft = fft.next_fast_len(n_samples + round(4 * sfreq))  # so that the end is not the start
    roles, conditions = spec.design.roles, list(spec.design.conditions)
    lost = rng.random((truth.n_groups, len(roles), len(conditions), n_samples // size + 1))
    for band in spec.bands:
        edges = np.array([band_edges(spec, band, role) for role in roles])
        bins = np.arange(np.ceil(edges.min() * n_fft / sfreq), edges.max() * n_fft / sfreq)
        freqs = bins * sfreq / n_fft
        inside = (freqs >= edges[:, :1]) & (freqs <= edges[:, 1:])
        stimuli = {condition: _noise(rng, np.ones(len(freqs))) for condition in conditions}
        for index in range(truth.n_groups):
            offsets = rng.normal(0, _PEAK_SPREAD, 1 if truth.resemblance else len(roles))
            peaks = edges.mean(axis=1) + np.clip(offsets, -0.4, 0.4) * np.ptp(edges, axis=1)
            responsiveness = rng.lognormal(0, 0.2, (len(roles), 1, 1))
            rapport = rng.lognormal(0, 0.2)
            for c, condition in enumerate(conditions):
                here = [e for e in truth.effects if (e.condition, e.band) == (condition, band)]
                strength = {effect.kind: effect.strength for effect in here}
                widths = _PEAK_WIDTH * np.ptp(edges, axis=1) / strength.get("rhythm", 1)
                shape = np.exp(-(((freqs - peaks[:, None]) / widths[:, None]) ** 2) / 4) * inside
                spectra = _own_rhythms(rng, shape, n_channels)
                spectra += strength.get("stimulus", 0) * responsiveness * stimuli[condition]
                spectra += strength.get("coupling", 0) * rapport * _noise(rng, np.ones(len(freqs)))
                full = np.zeros((len(roles), n_channels, n_fft), np.complex64)
                full[..., bins.astype(int)] = spectra * inside[:, None]
                phases = np.angle(fft.ifft(full, overwrite_x=True)[..., :n_samples])
                for r, role in enumerate(roles):
                    rejected = np.repeat(lost[index, r, c] < truth.lost, size)[:n_samples]
                    phases[r][:, rejected] = np.nan
                    yield (f"{index + 1:02}", role, condition, band), phases[r]


def _noise(rng: np.random.Generator, shape: NDArray[np.float64]) -> Spectrum:
    """Draw spectra of unit expected power, with this amplitude along the last axis."""
    drawn = rng.standard_normal((*shape.shape, 2)).view(np.complex128)[..., 0]
    return drawn * shape / np.sqrt(2 * np.sum(shape**2, axis=-1, keepdims=True))


def _own_rhythms(rng: np.random.Generator, shape: NDArray[np.float64], n_channels: int) -> Spectrum:
    """Draw (roles, channels, frequencies). A person's channels share half of their power."""
    drawn = _noise(rng, np.repeat(shape[:, None], 1 + n_channels, axis=1))
    return (drawn[:, :1] + drawn[:, 1:]) / np.sqrt(2)
