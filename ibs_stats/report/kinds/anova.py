"""One term of an analysis of variance."""

from collections.abc import Iterator

from ibs_stats.report import term_tests
from ibs_stats.report.blocks import Block
from ibs_stats.report.subject import Subject

conclusion = term_tests.conclusion


def claim(subject: Subject) -> str:
    """State the hypothesis."""
    term = subject.stated["term"]
    effect = f"the interaction {term.replace(':', ' × ')}" if ":" in term else term
    return f"Synchrony{subject.who()} ({subject.where()}) depends on {effect}."


def section(subject: Subject) -> Iterator[Block]:
    """Give the model."""
    return term_tests.section(subject, subject.measure)
