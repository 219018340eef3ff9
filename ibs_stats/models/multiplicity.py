"""Adjustment of p-values for the size of their family."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_PINGOUIN_NAMES = {"holm": "holm", "bonferroni": "bonf", "fdr": "fdr_bh"}


def adjust_p(p_values: ArrayLike, method: str) -> NDArray[np.float64]:
    """Adjust by ``holm``, ``bonferroni``, ``fdr`` or ``none``. NaN is no member of the family."""
    adjusted = np.array(p_values, dtype=np.float64)
    family = ~np.isnan(adjusted)
    if method != "none" and family.sum() > 1:
        from pingouin import multicomp

        adjusted[family] = multicomp(adjusted[family], method=_PINGOUIN_NAMES[method])[1]
    return adjusted
