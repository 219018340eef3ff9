"""What Python users hand over in place of files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True, repr=False, eq=False)
class Inputs:
    """The first four stand in for the spec's keys of the same name, and `run` documents them.

    The others are not public. `_layout` holds the keys of the spec's `data` section that are
    otherwise for these recordings, and `_simulated` tells whether the report must say so.
    """

    data: Mapping[Any, Any] | None = None
    covariates: Any = None
    arousal: Mapping[Any, Any] | None = None
    events: Mapping[Any, Any] | None = None
    _layout: Mapping[str, Any] | None = None
    _simulated: bool = False


def gathered(data: Mapping[Any, Any] | Inputs | None, **others: Any) -> Inputs:
    """Gather what was handed over in Python."""
    given = {name: own for name, own in others.items() if own is not None}
    return replace(data if isinstance(data, Inputs) else Inputs(data), **given)


def flatten(given: Mapping[Any, Any]) -> list[tuple[tuple[str, ...], Any]]:
    """List the items of a mapping that is keyed by tuples, or nested, or both."""
    items: list[tuple[tuple[str, ...], Any]] = []
    for key, item in given.items():
        names = tuple(map(str, key if isinstance(key, tuple) else (key,)))
        inside = flatten(item) if isinstance(item, Mapping) else [((), item)]
        items += [(names + inner, value) for inner, value in inside]
    return items
