"""Information from nearest neighbours (Kraskov et al., 2004; Frenzel and Pompe, 2007)."""

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from ibs_stats.errors import InputError
from ibs_stats.measures.angles import Floats

_TURN = 2 * np.pi


def neighbour_information(x: Floats, y: Floats, given: Floats, k: int, circular: bool) -> float:
    """Return bits for two series and covariates of shape (m, samples). Phases lie on a torus."""
    if np.isnan(x + y + given.sum(axis=0)).any():
        return np.nan
    placed = [_on_circle(own) if circular else _on_line(own) for own in (x, y)]
    placed += [_on_line(own) for own in given]
    points, sizes = np.column_stack([own for own, _ in placed]), np.array([s for _, s in placed])
    radii = KDTree(points, boxsize=sizes).query(points, [k + 1], p=np.inf)[0][:, 0]
    if not radii.all():
        raise InputError(
            "Many samples are exactly equal, so their neighbours cannot be ranked. Use the copula "
            "or the binned estimator."
        )

    def crowding(*own: int) -> float:
        if not (columns := [*own, *range(2, len(sizes))]):
            return float(special.psi(len(x)))
        tree = KDTree(points[:, columns], boxsize=sizes[columns])
        inside = tree.query_ball_point(tree.data, radii * (1 - 1e-10), p=np.inf, return_length=True)
        return float(special.psi(inside).mean())

    return float(special.psi(k) + crowding() - crowding(0) - crowding(1)) / np.log(2)


def _on_circle(angles: Floats) -> tuple[Floats, float]:
    return angles.astype(float) % _TURN % _TURN, _TURN  # a tiny negative angle rounds to a turn


def _on_line(values: Floats) -> tuple[Floats, float]:
    """Standardise, in a box so large that nothing wraps round."""
    scaled = (values - values.min()) / values.std()
    return scaled, 3 * float(scaled.max())
