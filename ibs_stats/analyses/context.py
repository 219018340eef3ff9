"""What the analysis of a hypothesis is given, and what it gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ibs_stats.analyses.controls import Controls, plan_controls
from ibs_stats.analyses.progress import Progress
from ibs_stats.analyses.scores import Cells, CellScores, score_condition
from ibs_stats.data.covariates import Covariates
from ibs_stats.data.dataset import Dataset
from ibs_stats.data.inputs import Inputs
from ibs_stats.data.survey import survey
from ibs_stats.errors import Problems
from ibs_stats.nulls.scoring import Values
from ibs_stats.spec.hypotheses import Stated
from ibs_stats.spec.scores import Score, Selection
from ibs_stats.spec.study import Spec

AGAINST = 1 / 3
_NULL_BINS = 40


class Context:
    """A study whose data have been checked, and, once `compute` has run, its scores."""

    def __init__(self, spec: Spec, inputs: Inputs, progress: Progress) -> None:
        self.spec, self.inputs, self.progress = spec, inputs, progress
        self.notes: list[str] = []
        self.side_files: list[str] = []
        self.needed = list(dict.fromkeys(s for each in spec.hypotheses for s in each.scores()))
        selections = list(dict.fromkeys(score.selection for score in self.needed))
        self.dataset = Dataset(spec, inputs.data)
        self.survey = survey(self.dataset, selections, lambda total: progress("Reading", total))
        self.controls: dict[Selection, Controls] = {}
        self.scores: dict[Score, Cells] = {}
        problems = Problems()
        for each in selections:
            with problems.gather():
                groups, ledgers = self.survey.groups[each], self.survey.ledgers[each]
                self.controls[each] = plan_controls(spec, groups, ledgers)
        problems.raise_any()

    def compute(self) -> None:
        """Score every group in every condition."""
        conditions = self.spec.design.conditions
        total = len(conditions) * sum(len(self.survey.groups[s.selection]) for s in self.needed)

        def advance() -> None:
            self.progress("Scoring", total)

        for score in self.needed:
            controls = self.controls[score.selection]
            cells: dict[tuple[str, str], CellScores] = {}
            for condition in conditions:
                cells.update(score_condition(self.dataset, controls, score, condition, advance))
            self.scores[score] = cells

    @cached_property
    def covariates(self) -> Covariates:
        """The table of covariates, read when a hypothesis first needs it."""
        covariates = Covariates(self.spec, self.inputs.covariates, self.dataset.source.groups)
        self.notes += covariates.notes
        self.side_files += [covariates.table.name] * (self.inputs.covariates is None)
        return covariates

    def pairs(self, hypothesis: Stated) -> dict[str, tuple[str, str]]:
        """Return the pairs of roles that a hypothesis is about, by their label."""
        pairs = self.spec.design.pairs.items()
        return {name: roles for name, roles in pairs if set(hypothesis.pair or roles) == set(roles)}

    def facts(self, hypothesis: Stated) -> dict[str, Any]:
        """Say on how many groups, which correction and which pairs a hypothesis rests."""
        controls, pairs = self.controls[hypothesis.selections()[0]], self.pairs(hypothesis)
        return {
            "n_groups": len(controls.groups),
            "correction": controls.correction,
            "pairs": {label: list(roles) for label, roles in pairs.items()},
        }

    def rng(self) -> np.random.Generator:
        """Start a test's random numbers afresh, so that no test depends on which others ran."""
        return np.random.default_rng([self.spec.inference.seed, 1])


@dataclass
class Analysis:
    """One hypothesis, before its p-value is adjusted.

    Attributes
    ----------
    p_value : float
        NaN if no claim about groups can be tested.
    p_raw : float
        What the usual test of raw scores gives, if there is one.
    against : bool
        Whether the data speak against the hypothesis, should it not be supported.
    facts : dict
        What results.json says of it beside the verdict.
    details : dict
        The tables that only its kind has.
    tests, nulls : list of dict
        Its rows in those tables.
    """

    p_value: float = np.nan
    p_raw: float = np.nan
    against: bool = False
    facts: dict[str, Any] = field(default_factory=dict)
    details: dict[str, pd.DataFrame] = field(default_factory=dict)
    tests: list[dict[str, Any]] = field(default_factory=list)
    nulls: list[dict[str, Any]] = field(default_factory=list)

    def add(self, row: dict[str, Any], null: Values | None = None) -> None:
        """Record a test, and the histogram of its null distribution."""
        self.tests.append(row)
        if null is not None:
            labels = {key: row.get(key) for key in ("pair", "term", "score", "test")}
            limits = np.quantile(null[np.isfinite(null)], [0.0005, 0.9995])
            counts, edges = np.histogram(np.clip(null, *limits), _NULL_BINS)
            self.nulls += [
                {**labels, "low": low, "high": high, "count": count}
                for low, high, count in zip(edges, edges[1:], counts, strict=False)
            ]
