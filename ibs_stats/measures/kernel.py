"""The interface through which a measure is taken between all channels of two people."""

from pkgutil import resolve_name
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ibs_stats.arguments import check_choice
from ibs_stats.measures.angles import Floats
from ibs_stats.registry import MEASURES


class Pairing(NamedTuple):
    """Epochs of one prepared recording, each set against an epoch of another."""

    a: Any
    b: Any
    epochs_a: NDArray[np.intp]
    epochs_b: NDArray[np.intp]


class Kernel(Protocol):
    """A measure in two steps, so that what depends on one person alone is done only once."""

    def prepare(self, phases: Floats) -> Any:
        """Digest one person's phases, of shape (epochs, channels, samples)."""

    def compare(self, pairing: Pairing) -> Floats:
        """Return (paired epochs, channels of a, channels of b)."""


def kernel_of(measure: str) -> Kernel:
    """Look a measure up by its name."""
    check_choice("measure", measure, MEASURES)
    return resolve_name(MEASURES[measure].kernel)
