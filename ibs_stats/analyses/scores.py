"""Every group's synchrony and surrogates, for one measure of one selection."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibs_stats.analyses.controls import Controls
from ibs_stats.data.dataset import Dataset
from ibs_stats.measures.kernel import kernel_of
from ibs_stats.nulls.scoring import TERMS, PairScores, PreparedGroup, Values, corrected, score_pair
from ibs_stats.spec.scores import Score


@dataclass(frozen=True)
class CellScores:
    """All groups' scores for one pair in one condition.

    Attributes
    ----------
    terms : mapping
        Each term's mean over channel pairs: (groups,).
    maps : mapping
        Each term's mean over groups: (channels, channels).
    pseudo : array, shape (groups, surrogates)
        The raw scores of pseudo-pairs, with their epochs out of step if the design allows.
    """

    terms: Mapping[str, Values]
    maps: Mapping[str, Values]
    pseudo: Values


Cells = Mapping[tuple[str, str], CellScores]
"""Scores by (condition, pair)."""


def prepare_group(
    dataset: Dataset, controls: Controls, score: Score, group: str, condition: str
) -> PreparedGroup:
    """Load a group and do what the measure needs for each member alone."""
    epochs, kernel = dataset.load(group, condition, score.selection), kernel_of(score.measure)
    return PreparedGroup(
        members={role: kernel.prepare(own) for role, own in epochs.values.items()},
        slots=epochs.ledger.slots,
        shifts=controls.shifts(group, condition),
        n_channels=len(dataset.channels(score.selection)),
    )


def score_condition(
    dataset: Dataset, controls: Controls, score: Score, condition: str, advance: Callable[[], None]
) -> Cells:
    """Walk round the ring of groups, holding only a group and its lenders in memory."""
    plan, kernel, pairs = controls.plan, kernel_of(score.measure), dataset.spec.design.pairs
    found: dict[str, dict[int, PairScores]] = {pair: {} for pair in pairs}
    held: dict[int, PreparedGroup] = {}
    for position, index in enumerate(plan.ring.tolist()):
        needed = [index, *plan.lenders(position)]
        held = {
            i: held.get(i) or prepare_group(dataset, controls, score, controls.groups[i], condition)
            for i in needed
        }
        for pair, roles in pairs.items():
            found[pair][index] = score_pair(kernel, roles, held[index], [*held.values()][1:])
        advance()
    return {
        (condition, pair): _stacked([own[i] for i in sorted(own)]) for pair, own in found.items()
    }


def _stacked(groups: list[PairScores]) -> CellScores:
    maps = {term: np.array([group.maps[term] for group in groups]) for term in TERMS}
    pseudo = "both" if groups[0].surrogates["both"].size else "partner"
    return CellScores(
        terms={term: own.mean(axis=(1, 2)) for term, own in maps.items()},
        maps={term: own.mean(axis=0) for term, own in maps.items()},
        pseudo=np.array([group.surrogates[pseudo] for group in groups]),
    )


def _labels(score: Score, condition: str, pair: str) -> dict[str, str]:
    band, roi = score.selection.band, score.selection.roi_label
    return {
        "condition": condition,
        "pair": pair,
        "band": band,
        "roi": roi,
        "measure": score.measure,
    }


def _with_corrected(terms: Mapping[str, Values], correction: str) -> dict[str, Values]:
    """Add the corrected score, which does not exist where nothing is subtracted."""
    missing = np.full_like(terms["raw"], np.nan)
    return {**terms, "corrected": missing if correction == "none" else corrected(terms, correction)}


def synchrony_rows(
    score: Score, cells: Cells, controls: Controls, n_epochs: Mapping[tuple[str, str], int]
) -> Iterator[dict[str, Any]]:
    """Yield a row for each group, condition and pair."""
    columns = {key: _with_corrected(cell.terms, controls.correction) for key, cell in cells.items()}
    for index, group in enumerate(controls.groups):
        for (condition, pair), values in columns.items():
            yield {
                "group": group,
                **_labels(score, condition, pair),
                "n_epochs": n_epochs[group, condition],
                **{name: own[index] for name, own in values.items()},
                "correction": controls.correction,
            }


def channel_pair_rows(
    score: Score, cells: Cells, correction: str, channels: tuple[str, ...]
) -> Iterator[dict[str, Any]]:
    """Yield the mean over groups for each condition, pair and channel pair."""
    for (condition, pair), cell in cells.items():
        maps, labels = _with_corrected(cell.maps, correction), _labels(score, condition, pair)
        for a, b in np.ndindex(maps["raw"].shape):
            values = {name: maps[name][a, b] for name in ("raw", "corrected")}
            yield {**labels, "channel_a": channels[a], "channel_b": channels[b], **values}
