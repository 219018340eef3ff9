"""What every statistical test returns."""

from abc import ABC, abstractmethod
from html import escape

import pandas as pd


class Outcome(ABC):
    """A frozen result that reads well as a table, as text and in a notebook."""

    @abstractmethod
    def tidy(self) -> pd.DataFrame:
        """Return a row for each term, unrounded."""

    @abstractmethod
    def glance(self) -> pd.DataFrame:
        """Return one row that describes the whole test."""

    @abstractmethod
    def summary(self) -> str:
        """Return the result as text to read."""

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.summary())}</pre>"
