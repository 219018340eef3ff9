"""What a hypothesis asks to have measured."""

from typing import NamedTuple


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
