"""The one or two samples that a formula names."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibs_stats.errors import InputError, listing
from ibs_stats.models.frames import Values, label, lay_out


@dataclass(frozen=True)
class Samples:
    """One sample, two paired ones or two independent ones, by the name of their level."""

    response: str
    values: dict[str, Values]
    paired: bool
    notes: tuple[str, ...]

    @property
    def term(self) -> str:
        """What is estimated, as ``a - b``."""
        return " - ".join(self.values)

    @property
    def compared(self) -> list[Values]:
        """The independent samples: the differences, if paired."""
        values = list(self.values.values())
        return [values[0] - values[1]] if self.paired else values

    @property
    def design(self) -> str:
        """The design, as the first word of a test's name."""
        return "Paired" if self.paired else "One-sample" if len(self.values) == 1 else "Two-sample"


def samples_of(formula: str, data: Any) -> Samples:
    """Read ``y ~ 1``, ``y ~ factor`` or ``y ~ Error(group/factor)``."""
    layout = lay_out(formula, data)
    parsed, response = layout.formula, layout.formula.response
    names = [*parsed.within, *parsed.between]
    if len(names) > 1 or (names and len(layout.levels.get(names[0], ())) != 2):
        found = listing(
            names if len(names) > 1 else map(label, layout.levels.get(names[0], ["numbers"]))
        )
        raise InputError(
            f"This test compares two levels of one factor, but the formula gives {found}. Select "
            "the rows of two levels, or use `anova` or `correlation`."
        )
    values, notes = {response: layout.scores[:, 0]}, layout.notes
    if parsed.within:
        values = dict(zip(map(label, layout.levels[names[0]]), layout.scores.T, strict=True))
    elif names:
        column = layout.between[names[0]]
        values = {label(own): layout.scores[column == own, 0] for own in layout.levels[names[0]]}
        if parsed.group is None:
            notes += (f"Rows are taken as independent. For pairs, write Error(dyad/{names[0]}).",)
    samples = Samples(response, values, bool(parsed.within), notes)
    if min(map(len, values.values())) < 2:
        raise InputError(f"Each level of {names[0]!r} needs at least 2 groups. Add groups.")
    return samples


def refuse_constant(samples: Samples) -> None:
    """Refuse samples that have no variance to test against."""
    size = max(np.abs(values).max() for values in samples.values.values())
    if max(values.std() for values in samples.compared) <= 1e-14 * size:
        raise InputError(
            f"{samples.term} has zero variance, so there is no t. Check that {samples.response!r} "
            "holds each group's own, unrounded scores."
        )
