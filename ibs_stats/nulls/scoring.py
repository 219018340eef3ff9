"""A pair's synchrony four ways: real or borrowed partners, in step or shifted in time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ibs_stats.measures.kernel import Kernel, Pairing
from ibs_stats.nulls.surrogates import Indices

Values = NDArray[np.float64]
TERMS = ("raw", "partner", "time", "both")
CORRECTIONS = {
    "both": {"raw": 1, "partner": -1, "time": -1, "both": 1},
    "partner": {"raw": 1, "partner": -1},
    "time": {"raw": 1, "time": -1},
    "none": {"raw": 1},
}


@dataclass(frozen=True)
class PreparedGroup:
    """One group in one condition, ready to be compared.

    Attributes
    ----------
    members : mapping
        Each role's epochs, as the kernel prepared them.
    slots : array, shape (n_epochs,)
        Each epoch's place since the condition began. Equal slots of two groups are aligned.
    shifts : array, shape (n_shifts,)
        Circular shifts of the kept epochs. Empty if the design allows none.
    n_channels : int
    """

    members: Mapping[str, Any]
    slots: Indices
    shifts: Indices
    n_channels: int


@dataclass(frozen=True)
class PairScores:
    """One pair's means over epochs.

    Attributes
    ----------
    maps : mapping
        For each of `TERMS`, the mean at each channel pair. NaN if the term cannot be formed.
    surrogates : mapping
        For each of `TERMS`, the mean of each single surrogate over all channel pairs.
    """

    maps: Mapping[str, Values]
    surrogates: Mapping[str, Values]


def score_pair(
    kernel: Kernel, roles: tuple[str, str], own: PreparedGroup, lenders: Sequence[PreparedGroup]
) -> PairScores:
    """Score a pair and its surrogates.

    Each term is first averaged within each of the group's own epochs and then over them, so
    that all four weigh the course of the condition alike, whichever epochs the lenders lost.
    """
    maps, surrogates = {}, {}
    for term, pairings in _pairings(roles, own, lenders).items():
        counts = np.zeros(len(own.slots))
        for _, epochs in pairings:
            counts[epochs] += 1
        weights = 1 / np.maximum(counts * np.count_nonzero(counts), 1)
        total = np.full(own.n_channels**2, 0.0 if counts.any() else np.nan)
        surrogates[term] = np.full(len(pairings), np.nan)
        for k, (pairing, epochs) in enumerate(pairings):
            if len(epochs):
                values = kernel.compare(pairing).reshape(len(epochs), -1).astype(np.float64)
                total += weights[epochs] @ values
                surrogates[term][k] = values.sum() / values.size
        maps[term] = total.reshape(own.n_channels, -1)
    return PairScores(maps, surrogates)


def corrected(terms: Mapping[str, Any], correction: str) -> Any:
    """Combine the terms, as ``raw − partner − time + both`` or a part of that."""
    return sum(sign * terms[term] for term, sign in CORRECTIONS[correction].items())


def _pairings(
    roles: tuple[str, str], own: PreparedGroup, lenders: Sequence[PreparedGroup]
) -> dict[str, list[tuple[Pairing, Indices]]]:
    """List each term's pairings, each with the group's own epochs that it stands for."""
    first, second = roles

    def pair(a: PreparedGroup, b: PreparedGroup, i: Indices, j: Indices, shift: int) -> Pairing:
        return Pairing(a.members[first], b.members[second], i, (j + shift) % len(b.slots))

    epochs = np.arange(len(own.slots))
    terms: dict[str, list[tuple[Pairing, Indices]]] = {term: [] for term in TERMS}
    terms["raw"] = [(pair(own, own, epochs, epochs, 0), epochs)]
    terms["time"] = [(pair(own, own, epochs, epochs, shift), epochs) for shift in own.shifts]
    for k, lender in enumerate(lenders):
        _, mine, theirs = np.intersect1d(own.slots, lender.slots, True, return_indices=True)
        for side, (a, b, i, j) in enumerate(
            [(own, lender, mine, theirs), (lender, own, theirs, mine)]
        ):
            shifts = b.shifts[2 * k + side :: 2 * len(lenders)]
            terms["partner"].append((pair(a, b, i, j, 0), mine))
            terms["both"] += [(pair(a, b, i, j, shift), mine) for shift in shifts]
    return terms
