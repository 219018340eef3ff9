"""The sections of a spec other than its hypotheses."""

from collections.abc import Mapping
from itertools import combinations
from string import Formatter
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from ibs_stats.arguments import MAX_RESAMPLES
from ibs_stats.errors import suggest
from ibs_stats.spec.base import Name, Named, Names, Positive, Section, SomeNames

PLACEHOLDERS = ("group", "role", "condition", "band")


def _two_values(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError(f"is {given!r}. Give the lower and upper edge in Hz, as [4, 8].")
    return given


def _rising(edges: tuple[float, float]) -> tuple[float, float]:
    if edges[0] >= edges[1]:
        raise ValueError(f"is [{edges[0]:g}, {edges[1]:g}]. Put the lower edge first, as [4, 8].")
    return edges


Edges = Annotated[tuple[Positive, Positive], BeforeValidator(_two_values), AfterValidator(_rising)]
Band = Annotated[
    Annotated[Edges, Tag("<shared>")] | Annotated[Named[Edges], Tag("<per role>")],
    Discriminator(lambda given: "<per role>" if isinstance(given, Mapping) else "<shared>"),
]


def placeholders(pattern: str) -> set[str]:
    """Return the names between braces in a file pattern."""
    return {name for _, name, _, _ in Formatter().parse(pattern) if name is not None}


def _file_pattern(pattern: str) -> str:
    try:
        fields = [field for field in Formatter().parse(pattern) if field[1] is not None]
    except ValueError:
        raise ValueError("has a brace without its partner. Write each as {group}.") from None
    for _, name, style, conversion in fields:
        if name not in PLACEHOLDERS:
            raise ValueError(f"holds {{{name}}}, which is unknown. {suggest(name, PLACEHOLDERS)}")
        if style or conversion:
            raise ValueError(f"formats {{{name}}}. Write it plain: names are matched as text.")
    if "role" not in placeholders(pattern):
        raise ValueError(
            "has no {role}, so partners would share one file. Put {role} where their names differ."
        )
    return pattern.replace("\\", "/")


class Design(Section):
    """Who was recorded, and in which conditions."""

    unit: Literal["dyad", "triad"] = "dyad"
    """Two or three people make a group."""
    roles: Names
    """A name for each member of a group, as in the file names."""
    conditions: Annotated[
        Named[Literal["alone", "observation", "experimental", "baseline", "other"]],
        Field(min_length=1),
    ]
    """Each condition's name, as in the file names, and its part in the design."""

    @property
    def pairs(self) -> dict[str, tuple[str, str]]:
        """The pairs of roles, by their label in tables."""
        return {f"{a}-{b}": (a, b) for a, b in combinations(self.roles, 2)}


class Data(Section):
    """Where the recordings are, and what they hold."""

    files: Annotated[Name, AfterValidator(_file_pattern)] | None = None
    """A path relative to the spec, with {group}, {role}, {condition} and, for phases, {band}."""
    kind: Literal["phase", "signal"] = "phase"
    """Phases of one band, or clean EEG that is to be filtered."""
    sfreq: Positive | None = None
    """Samples per second, for files that do not say."""
    channels: SomeNames | None = None
    """The name of each row, in order, for files that do not say."""
    angle_unit: Literal["radians", "degrees"] = "radians"
    """The unit of phases."""
    condition_onset: Literal["first_epoch", "time_zero"] = "first_epoch"
    """Where a condition begins in MNE Epochs: at its first epoch, or at the events' sample 0."""


class Epochs(Section):
    """How recordings are cut."""

    length: Positive = 1.0
    """Seconds. Synchrony is measured within each epoch, then averaged."""


class Exclusions(Section):
    """Which groups are left out. Every exclusion is reported."""

    min_seconds: Annotated[float, Field(ge=0)] = 0.0
    """A group with less usable data than this in any condition is left out."""
    groups: Named[Name] = Field(default_factory=dict)
    """Each group to leave out, with the reason."""


class Inference(Section):
    """How hypotheses are tested."""

    alpha: Annotated[float, Field(gt=0, le=0.5)] = 0.05
    """The level that adjusted p-values are held to."""
    n_resamples: Annotated[int, Field(ge=1, le=MAX_RESAMPLES)] = 9999
    """Permutations to draw. If there are no more than this, all are enumerated."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Fixes the surrogates and the permutations."""
    multiplicity: Literal["holm", "bonferroni", "fdr", "none"] = "holm"
    """The adjustment across hypotheses."""
    correction: Literal["both", "partner", "time", "none"] = "both"
    """The surrogates that are subtracted. Left out with `test: full_permutation`: none."""
    test: Literal["sign_flip", "full_permutation", "t"] = "sign_flip"
    """The test across groups."""
    n_surrogates: Annotated[int, Field(ge=2, le=1000, multiple_of=2)] = 16
    """Pseudo-pairs, and time shifts, for each group. More buy power and cost time."""
    prior_scale: Annotated[float, Field(ge=0.01, le=100)] = 0.5**0.5
    """The scale of the Cauchy prior of the Bayes factors."""

    @model_validator(mode="before")
    @classmethod
    def _published_protocol(cls, given: Any) -> Any:
        return {**given, "correction": "none"} if uses_raw_scores(given) else given


def uses_raw_scores(inference: Any) -> bool:
    """Tell from an `inference` section, valid or not, whether nothing is subtracted."""
    if not isinstance(inference, Mapping):
        return False
    if inference.get("correction") is None:
        return inference.get("test") == "full_permutation"
    return bool(inference["correction"] == "none")
