"""What the report says of each kind of hypothesis.

Each module has four functions. From the spec alone, `claim` states the hypothesis and `method`
describes its test. From the findings, `conclusion` yields the sentences under its verdict, and
`section` the blocks of its results.
"""

from importlib import import_module
from types import ModuleType

from ibs_stats.report.subject import Stated


def kind_of(subject: Stated) -> ModuleType:
    """Find the module for a hypothesis."""
    return import_module(f"{__name__}.{subject.stated['kind']}")
