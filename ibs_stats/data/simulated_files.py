"""The list of files that `simulate` wrote, by which they are told from real ones."""

import json
from pathlib import Path

from ibs_stats.spec.study import Spec, origin_of

FORMAT_VERSION = 1


def list_name(spec: Spec) -> str:
    """Name the list, which lies beside the spec."""
    return f"{(origin_of(spec).path or Path('study')).stem}.simulated.json"


def simulated_files(spec: Spec, folder: Path | None = None) -> dict[str, str]:
    """Return the SHA-256 of each file that was simulated into a folder, by default the spec's."""
    found: dict[str, str] = {}
    for path in sorted((folder or origin_of(spec).folder).glob("*.simulated.json")):
        try:
            found |= json.loads(path.read_bytes())["files"]
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return found
