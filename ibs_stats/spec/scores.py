"""What a hypothesis asks to have measured."""

from typing import NamedTuple

from ibs_stats.registry import MEASURES, Form, measure_label


class Selection(NamedTuple):
    """A band and an ROI: the part of the recordings that a score is taken from."""

    band: str
    roi: str | None

    @property
    def roi_label(self) -> str:
        """The ROI's name in tables."""
        return "all" if self.roi is None else self.roi


class Score(NamedTuple):
    """A measure of a selection, with the options of its hypothesis."""

    selection: Selection
    measure: str
    lag: float | None = None
    order: int | None = None
    ratio: str | None = None
    estimator: str | None = None

    @property
    def label(self) -> str:
        """The measure's name in tables."""
        return measure_label(self.measure, self._asdict())

    @property
    def form(self) -> Form:
        """What it is taken from."""
        return MEASURES[self.measure].form

    @property
    def directed(self) -> bool:
        """Whether a pair has a score in each direction."""
        return MEASURES[self.measure].directed
