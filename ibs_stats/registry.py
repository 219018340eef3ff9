"""The measures that a spec or `synchrony_matrix` can name.

Kernels are named, not imported, so that specs and reports can read this without the numerics.
"""

from dataclasses import dataclass
from typing import Literal

Form = Literal["phase", "amplitude", "signal"]
"""What a measure is taken from: a band's phase or envelope, or the unfiltered EEG."""


@dataclass(frozen=True)
class Measure:
    """A measure's name in prose, and the import path of its `Kernel`."""

    label: str
    kernel: str


MEASURES = {
    "ccorr_adj": Measure(
        "adjusted circular correlation", "ibs_stats.measures.products:ADJUSTED_CCORR"
    ),
    "ccorr": Measure("circular correlation", "ibs_stats.measures.products:PLAIN_CCORR"),
    "plv": Measure("phase-locking value", "ibs_stats.measures.products:PLV"),
}
