"""How loops are compiled."""

from numba import njit

# Sums may be reordered, so that they vectorise, but NaN must still propagate.
compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
