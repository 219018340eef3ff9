"""One term of an analysis of variance."""

from collections.abc import Iterator

from ibs_stats.report import conclusions, term_tests
from ibs_stats.report.blocks import Block
from ibs_stats.report.subject import Stated, Subject

method = term_tests.method


def claim(subject: Stated) -> str:
    """State the hypothesis."""
    term = subject.stated["term"]
    effect = f"the interaction {term.replace(':', ' × ')}" if ":" in term else term
    return f"Synchrony{subject.who()} ({subject.where()}) depends on {effect}."


def conclusion(subject: Subject) -> Iterator[str]:
    """Say why the verdict is what it is."""
    yield from term_tests.verdict_sentences(subject)
    yield from conclusions.cautions(subject)


def section(subject: Subject) -> Iterator[Block]:
    """Give the model."""
    return term_tests.section(subject, subject.measure)
