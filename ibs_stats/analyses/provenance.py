"""What it takes to get the same numbers again."""

import platform
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

from ibs_stats.analyses.context import Context
from ibs_stats.data.sources import digests
from ibs_stats.spec.study import origin_of


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python and of the packages that shape the numbers."""
    packages = ("ibs-stats", "numpy", "scipy", "pandas", "numba", "mne", "pingouin")
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}


def provenance(context: Context) -> dict[str, Any]:
    """Record the time, the seed, the versions and the SHA-256 of each input file."""
    return {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "seed": context.spec.inference.seed,
        "versions": dict(versions()),
        "inputs": context.dataset.digests()
        | digests(origin_of(context.spec).folder, context.side_files),
    }
