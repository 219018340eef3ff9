"""A simulated study with one true coupling and one decoy."""

from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

import numpy as np

from ibs_stats.atomic import write_files
from ibs_stats.errors import InputError
from ibs_stats.simulate.signals import Effect, Truth, simulate_phases
from ibs_stats.spec.load import load_spec
from ibs_stats.starter import templates

TRUTH = Truth(
    n_groups=24,
    seconds=60,
    effects=[
        Effect("coupling", "cooperation", "theta", 0.6),
        Effect("rhythm", "cooperation", "alpha", 2.0),
    ],
    lost=0.05,
)


def write_demo(folder: Path) -> Path:
    """Write the demo's spec and data, unless that would overwrite a study. Return the spec."""
    template, target = templates()["demo"], folder / "study.yaml"
    ours = target.is_file() and target.read_bytes() == template.read_bytes()
    if not ours and any((folder / name).exists() for name in ("study.yaml", "data", "report.html")):
        raise InputError(
            f"{folder}: holds a study other than the demo, which is left as it is. Choose another "
            "folder with --out."
        )
    write_files(folder, _files(template))
    return target


def _files(template: Path) -> Iterator[tuple[str, bytes]]:
    spec = load_spec(template)
    yield "study.yaml", template.read_bytes()
    for (group, role, condition, band), phases in simulate_phases(
        spec, TRUTH, np.random.default_rng(spec.inference.seed)
    ):
        np.save(buffer := BytesIO(), phases)
        name = str(spec.data.files).format(group=group, role=role, condition=condition, band=band)
        yield name, buffer.getvalue()
