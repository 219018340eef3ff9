"""How an analysis tells of its progress, without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str, int], None]
"""Called after each step with the name of the stage and the number of steps that it has."""


def silent(stage: str, total: int) -> None:
    """Tell nobody."""
