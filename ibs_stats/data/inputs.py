"""What Python users hand over in place of files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Inputs:
    """Each stands in for the spec's key of the same name. `run` documents them."""

    data: Mapping[Any, Any] | None = None
    covariates: Any = None
