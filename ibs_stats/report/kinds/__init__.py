"""What the report says of each kind of hypothesis.

Each module has three functions of a `Subject`: `claim` states the hypothesis, `conclusion`
yields the sentences under its verdict, and `section` yields the blocks of its results.
"""

from importlib import import_module
from types import ModuleType

from ibs_stats.report.subject import Subject


def kind_of(subject: Subject) -> ModuleType:
    """Find the module for a hypothesis."""
    return import_module(f"{__name__}.{subject.stated['kind']}")
