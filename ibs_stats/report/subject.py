"""One hypothesis's share of the findings."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ibs_stats.findings import Findings
from ibs_stats.formats import joined, p_clause
from ibs_stats.registry import MEASURES
from ibs_stats.spec.base import as_tuple


@dataclass(frozen=True)
class Subject:
    """A hypothesis as it was `stated`, among the findings of its study."""

    stated: dict[str, Any]
    findings: Findings

    @property
    def name(self) -> str:
        """The hypothesis's id."""
        return str(self.stated["id"])

    @property
    def found(self) -> dict[str, Any]:
        """Its entry in results.json."""
        return self.findings.hypotheses[self.name]

    @property
    def inference(self) -> dict[str, Any]:
        """The spec's section of that name."""
        return dict(self.findings.spec["inference"])

    @property
    def details(self) -> dict[str, pd.DataFrame]:
        """The tables that only its kind has."""
        return self.findings.details.get(self.name, {})

    @property
    def measure(self) -> str:
        """The name of its measure in prose."""
        return MEASURES[self.stated["measure"]].label

    def own(self, table: str) -> pd.DataFrame:
        """Return its rows of `tests` or `nulls`."""
        frame = getattr(self.findings, table)
        return frame[frame["hypothesis"] == self.name]

    def scored(self, table: str) -> pd.DataFrame:
        """Return the rows of `synchrony` or `channel_pairs` for its band, ROI and measure."""
        frame, stated = getattr(self.findings, table), self.stated
        return frame[
            (frame["band"] == stated["band"])
            & (frame["roi"] == (stated["roi"] or "all"))
            & (frame["measure"] == stated["measure"])
            & frame["pair"].isin(self.found["pairs"])
        ]

    def where(self) -> str:
        """Name its band and ROI, as ``theta, frontal``."""
        bands, rois = (joined(as_tuple(self.stated[key])) for key in ("band", "roi"))
        return f"{bands}, {rois or 'all channels'}"

    def who(self) -> str:
        """Name its pair, if it is about one, with a space before."""
        return f" between {joined(self.stated['pair'])}" if self.stated["pair"] else ""

    def deciding_test(self) -> Any:
        """Return the first row of its tests that decides."""
        return next(row for row in self.own("tests").itertuples() if row.decisive)

    def p_values(self) -> str:
        """Write its p, and the adjusted one if there is a family."""
        text = p_clause(self.found["p_value"])
        if self.found["p_adjusted"] != self.found["p_value"]:
            text += f", {p_clause(self.found['p_adjusted'], 'adjusted p')}"
        return text


def subjects(findings: Findings) -> list[Subject]:
    """List the hypotheses in the order of the spec."""
    return [Subject(stated, findings) for stated in findings.spec["hypotheses"]]
