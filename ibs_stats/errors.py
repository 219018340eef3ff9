"""The one exception that bad input raises, and the wording its messages share."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_PLACES_AND_NUMBERS = re.compile(r"^((\S+( and \S+)*|data\[.*?\]): )+|-?[\d.]+")
_SHOWN = 3


class InputError(ValueError):
    """Input that cannot be used. Each problem says where it is, what it is and how to mend it.

    Attributes
    ----------
    problems : tuple of str
        One message for each problem found.
    """

    def __init__(self, *problems: str) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        """List the problems. Of many that differ only in place and numbers, show the first few."""
        alike: dict[str, list[str]] = {}
        for problem in self.problems:
            alike.setdefault(_PLACES_AND_NUMBERS.sub("", problem), []).append(problem)
        lines = []
        for own in alike.values():
            many = len(own) > 2 * _SHOWN
            lines += (
                [*own[:_SHOWN], f"And the like in {len(own) - _SHOWN} more places."]
                if many
                else own
            )
        return "\n".join(lines)


class Problems(list[str]):
    """Problems gathered from independent steps, so that the user sees them all at once."""

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, and go on."""
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def raise_any(self) -> None:
        """Raise what has been gathered, if anything."""
        if self:
            raise InputError(*self)


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names with commas, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def closest(name: object, choices: Iterable[str]) -> str | None:
    """Find the choice that `name` is probably a misspelling of."""
    folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(str(name).casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def suggest(name: object, choices: Iterable[str]) -> str:
    """Write a sentence that offers the closest choice, or else all of them."""
    choices = list(choices)
    if (match := closest(name, choices)) is not None:
        return f"Did you mean {match!r}?"
    return f"Choose from: {listing(choices, 24)}." if choices else "There are none yet: add it."
