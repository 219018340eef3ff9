"""What each correction leaves open."""

from collections.abc import Iterator

from ibs_stats.report.blocks import Block, Paragraph

_LEFT_OPEN = {
    "partner": (
        "Scores are corrected with borrowed partners only. Partners who resemble each other, say "
        "in peak frequency, can look coupled when they are not."
    ),
    "time": (
        "Scores are corrected with time shifts only. A stimulus that drives everyone at the same "
        "moments can look like coupling."
    ),
    "none": (
        "Scores are not corrected. A change in each person's own rhythm, a stimulus that drives "
        "everyone, and partners' resemblance can each look like coupling."
    ),
}


def left_open(correction: str) -> Iterator[str]:
    """Yield the warning that goes beside a verdict, if the correction is less than whole."""
    if correction in _LEFT_OPEN:
        yield _LEFT_OPEN[correction]


def own_stimulus(has_controls: bool) -> Iterator[Block]:
    """Say what no surrogate can remove."""
    remedy = (
        "Only the control conditions guard against that, as far as they hold the same."
        if has_controls
        else "Only a control condition could guard against that, and this hypothesis has none."
    )
    yield Paragraph(
        "No correction removes a stimulus that only one group shares, such as its own speech or "
        f"movement. {remedy}",
        caution=True,
    )
