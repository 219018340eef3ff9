"""The kinds of hypothesis that a spec can state."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field, WithJsonSchema

from ibs_stats.errors import suggest
from ibs_stats.registry import MEASURES
from ibs_stats.spec.base import Name, Names, Section


def _registered(name: Any) -> str:
    if name not in MEASURES:
        raise ValueError(f"is {name!r}, which is not a measure. {suggest(name, MEASURES)}")
    return str(name)


MeasureName = Annotated[
    str, AfterValidator(_registered), WithJsonSchema({"type": "string", "enum": list(MEASURES)})
]
Pair = Annotated[Names, Field(min_length=2, max_length=2)]


class Selection(NamedTuple):
    """A band and an ROI: the part of the recordings that a score is taken from."""

    band: str
    roi: str | None

    @property
    def roi_label(self) -> str:
        """The ROI's name in tables."""
        return "all" if self.roi is None else self.roi


class Score(NamedTuple):
    """A measure of a selection."""

    selection: Selection
    measure: str


class Contrast(Section):
    """Synchrony in one condition is above chance, and above each control condition."""

    id: Name
    """A short name, such as H1."""
    kind: Literal["contrast"] = "contrast"
    """The kind of hypothesis."""
    description: str = ""
    """The hypothesis in your own words, for the report."""
    measure: MeasureName = "ccorr_adj"
    """The measure of synchrony."""
    band: Name
    """A name under `bands`."""
    roi: Name | None = None
    """A name under `rois`; every pair of its channels across people. Left out: all channels."""
    pair: Pair | None = None
    """The two roles of a triad that this is about. Left out: it must hold for every pair."""
    condition: Name
    """The condition in which synchrony is expected."""
    controls: Names = ()
    """The conditions that it must exceed. If empty, only "above chance" is tested."""

    def scores(self) -> list[Score]:
        """List the scores that this hypothesis needs."""
        return [Score(Selection(self.band, self.roi), self.measure)]


Hypothesis = Contrast
