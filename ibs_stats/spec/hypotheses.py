"""The kinds of hypothesis that a spec can state."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag, WithJsonSchema

from ibs_stats.arguments import Alternative
from ibs_stats.errors import InputError, suggest
from ibs_stats.formula import parse_formula
from ibs_stats.registry import MEASURES
from ibs_stats.spec.base import Name, Names, OneOrMore, Section, as_tuple
from ibs_stats.spec.scores import Score, Selection

DIMENSIONS = ("condition", "band", "roi", "pair")


def _registered(name: Any) -> str:
    if name not in MEASURES:
        raise ValueError(f"is {name!r}, which is not a measure. {suggest(name, MEASURES)}")
    return str(name)


def _model_of_scores(text: str) -> str:
    try:
        formula = parse_formula(text)
    except InputError as error:
        raise ValueError(f"is not a formula. {error}") from None
    if (
        formula.response != "sync"
        or formula.group not in ("group", "dyad", "triad")
        or formula.given
    ):
        raise ValueError("must model sync by group, as sync ~ sex + Error(group/(condition*band)).")
    for name in formula.within:
        if name not in DIMENSIONS:
            raise ValueError(f"has the within factor {name!r}. {suggest(name, DIMENSIONS)}")
    return text


MeasureName = Annotated[
    str, AfterValidator(_registered), WithJsonSchema({"type": "string", "enum": list(MEASURES)})
]
Pair = Annotated[Names, Field(min_length=2, max_length=2)]
ScoreFormula = Annotated[str, AfterValidator(_model_of_scores)]


class Stated(Section):
    """What every hypothesis has."""

    id: Name
    """A short name, such as H1."""
    kind: str
    """The kind of hypothesis."""
    description: str = ""
    """The hypothesis in your own words, for the report."""
    measure: MeasureName = "ccorr_adj"
    """The measure of synchrony."""
    band: OneOrMore
    """A name under `bands`."""
    roi: OneOrMore | None = None
    """A name under `rois`; every pair of its channels across people. Left out: all channels."""
    pair: Pair | None = None
    """The two roles of a triad that this is about. Left out: every pair."""

    def selections(self) -> list[Selection]:
        """List the parts of the recordings that this hypothesis reads."""
        rois = as_tuple(self.roi) or (None,)
        return [Selection(band, roi) for band in as_tuple(self.band) for roi in rois]

    def scores(self) -> list[Score]:
        """List the scores that this hypothesis needs."""
        return [Score(selection, self.measure) for selection in self.selections()]


class OneSelection(Stated):
    """A hypothesis about one band and one ROI."""

    band: Name
    """A name under `bands`."""
    roi: Name | None = None
    """A name under `rois`; every pair of its channels across people. Left out: all channels."""


class Contrast(OneSelection):
    """Synchrony in one condition is above chance, and above each control condition."""

    kind: Literal["contrast"] = "contrast"
    """The kind of hypothesis."""
    condition: Name
    """The condition in which synchrony is expected."""
    controls: Names = ()
    """The conditions that it must exceed. If empty, only "above chance" is tested."""


class Anova(Stated):
    """One term of an analysis of variance of the scores has an effect."""

    kind: Literal["anova"] = "anova"
    """The kind of hypothesis."""
    band: OneOrMore
    """A name under `bands`, or a list of them."""
    roi: OneOrMore | None = None
    """A name under `rois`, or a list of them. Left out: all channels."""
    condition: OneOrMore | None = None
    """The conditions in the model. Left out: all."""
    formula: ScoreFormula
    """As sync ~ sex + Error(group/(condition*band)). Between terms are columns of `covariates`."""
    term: Name
    """The effect that decides the verdict, as condition or sex:condition."""


class Correlation(OneSelection):
    """Synchrony goes with a behavioural outcome, or with band power."""

    kind: Literal["correlation"] = "correlation"
    """The kind of hypothesis."""
    condition: OneOrMore
    """One condition, to correlate across groups; or several, to correlate within groups."""
    outcome: Name
    """A column of `covariates`, or band_power for the log power in the same band and ROI."""
    given: Names = ()
    """Columns of `covariates`, or band_power, to partial out."""
    method: Literal["pearson", "spearman"] = "pearson"
    """The kind of correlation."""
    alternative: Alternative = "two-sided"
    """The expected sign: greater is positive, and less negative."""


def _tag(given: Any) -> str:
    kind = given.get("kind") if isinstance(given, Mapping) else getattr(given, "kind", None)
    return f"<{kind or 'contrast'}>"


Hypothesis = Annotated[
    Annotated[Contrast, Tag("<contrast>")]
    | Annotated[Anova, Tag("<anova>")]
    | Annotated[Correlation, Tag("<correlation>")],
    Discriminator(_tag),
]
