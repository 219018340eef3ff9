"""The measures that a spec or `synchrony_matrix` can name.

Kernels are named, not imported, so that specs and reports can read this without the numerics.
"""

from dataclasses import dataclass
from typing import Literal

Form = Literal["phase", "amplitude", "signal"]
"""What a measure is taken from: a band's phase or envelope, or the unfiltered EEG."""


@dataclass(frozen=True)
class Measure:
    """What is known of a measure without computing it.

    Attributes
    ----------
    label : str
        Its name in prose.
    kernel : str
        The path, under `ibs_stats.measures`, of a function from `Settings` to its `Kernel`.
    options : tuple of str
        The keys of a hypothesis that tune it.
    """

    label: str
    kernel: str
    options: tuple[str, ...] = ("lag",)
    form: Form = "phase"
    directed: bool = False


_VAR: tuple[tuple[str, ...], Form, bool] = (("order",), "signal", True)
MEASURES = {
    "ccorr_adj": Measure("adjusted circular correlation", "products:adjusted_ccorr"),
    "ccorr": Measure("circular correlation", "products:plain_ccorr"),
    "plv": Measure("phase-locking value", "products:plv", ("lag", "ratio")),
    # A triad is scored pair by pair, and CAMPC is made of those scores.
    "campc": Measure("adjusted circular correlation", "products:adjusted_ccorr", ()),
    "mi": Measure("mutual information", "information_kernels:mi", ("lag", "estimator")),
    "cmi": Measure("mutual information given arousal", "information_kernels:cmi"),
    "amplitude_corr": Measure("amplitude correlation", "envelopes:amplitude", form="amplitude"),
    "power_corr": Measure("power correlation", "envelopes:power", form="amplitude"),
    "pte": Measure("phase transfer entropy", "information_kernels:pte", directed=True),
    "granger": Measure("spectral Granger causality", "var_kernels:granger", *_VAR),
    "pdc": Measure("partial directed coherence", "var_kernels:pdc", *_VAR),
    "gpdc": Measure("generalised partial directed coherence", "var_kernels:gpdc", *_VAR),
}
OPTIONS = ("lag", "order", "ratio", "estimator")
DEFAULT_ORDER = 5
WITHIN_INDICES = ("strength", "density", "transitivity", "global_efficiency", "betweenness")
BETWEEN_INDICES = ("strength", "density", "divisibility")


def measure_label(measure: str, options: dict[str, object]) -> str:
    """Name a score in tables: ``plv``, or ``plv(lag=0.1)`` if it is tuned."""
    defaults = {"lag": 0, "order": DEFAULT_ORDER, "estimator": "copula", "ratio": "1:1"}
    given = {key: options.get(key) for key in OPTIONS}
    tuned = [f"{key}={own}" for key, own in given.items() if own not in (None, defaults[key])]
    name = "ccorr_adj" if measure == "campc" else measure
    return f"{name}({', '.join(tuned)})" if tuned else name
