"""Write hypyp.json. Run with the `peers` extra: python tests/reference/hypyp_values.py"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
from hypyp.analyses import compute_sync

rng = np.random.default_rng(1)
phases = np.cumsum(rng.normal(0.4, 0.5, (2, 2, 3, 48)), axis=-1)
phases[1, :, 0] = phases[0, :, 0] + rng.normal(0, 0.4, (2, 48))
phases[1, :, 1] = rng.normal(0, 0.4, (2, 48)) - phases[0, :, 1]
phases = np.angle(np.exp(1j * phases)).round(4)
analytic = np.exp(1j * phases)[:, :, :, None, :]
values = {
    ours: compute_sync(analytic, theirs, False)[0, :, :3, 3:].tolist()
    for ours, theirs in [("ccorr_adj", "accorr"), ("plv", "plv")]
}
content = {"hypyp": version("hypyp"), "phases": phases.tolist(), **values}
Path(__file__).with_name("hypyp.json").write_text(json.dumps(content) + "\n")
