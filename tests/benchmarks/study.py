"""A whole study through the command, beside the machine's floor; and ten times the dyads.

It writes up to 4 GB to the folder for temporary files, and needs Linux or macOS.
"""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np

import ibs_stats as ibs
from tests.benchmarks.timing import once, seconds

BANDS = {"theta": [4, 8], "alpha": [8, 12], "beta": [13, 30], "gamma": [31, 48]}
CONDITIONS = {"alone": "alone", "observation": "observation", "cooperation": "experimental"}
# A child inherits its parent's peak, so a fresh process starts the command and reports on it.
MEASURED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def spec_of(n_groups, n_channels=32, n_bands=4, seconds=70):
    bands = dict(list(BANDS.items())[:n_bands])
    channels = mne.channels.make_standard_montage("biosemi32").ch_names[:n_channels]
    contrast = {"condition": "cooperation", "controls": ["alone", "observation"]}
    return {
        "spec_version": 1,
        "design": {"roles": ["a", "b"], "conditions": CONDITIONS},
        "bands": bands,
        "data": {
            "files": "{group}/{role}_{condition}_{band}.npy",
            "sfreq": 256,
            "channels": channels,
        },
        "hypotheses": [{"id": band, "band": band, **contrast} for band in bands],
        "simulation": {"n_groups": n_groups, "seconds": seconds, "lost": 0},
    }


def written(folder, content):
    (path := Path(folder, "study.yaml")).write_text(json.dumps(content))
    subprocess.run(
        [sys.executable, "-m", "ibs_stats", "simulate", path], check=True, capture_output=True
    )
    return path


def run(path):
    """Return the seconds and the peak gigabytes of `ibs-stats run`, report included."""
    command = [sys.executable, "-m", "ibs_stats", "run", path, "--out", path.parent / "results"]
    time, peak = once(partial(subprocess.check_output, [sys.executable, "-c", MEASURED, *command]))
    return time, int(peak) / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def floor(folder, n_products):
    """Return the seconds to read every file once, and to multiply at BLAS's best rate on all cores."""
    reading, _ = once(lambda: sum(np.load(path).size for path in folder.glob("*/*.npy")))
    square = np.random.default_rng(0).random((2048, 2048), np.float32)
    rate = 2 * 2048**3 / seconds(lambda: square @ square, 15)
    print(f"  BLAS: {rate / 1e9:.0f} GFLOPS in float32")
    return reading, n_products * 2 * 64 * 64 * 256 / rate


def whole_study():
    with tempfile.TemporaryDirectory() as folder:
        path = written(folder, spec_of(55))
        pairings = 1 + 3 * ibs.load_spec(path).inference.n_surrogates
        reading, products = floor(path.parent, 55 * 3 * 4 * 70 * pairings)
        time, peak = run(path)
    print(f"  floor: {reading:.1f} s of reading and {products:.1f} s of products")
    print(f"55 dyads: {time:.1f} s, {time / (reading + products):.2f}× the floor, {peak:.2f} GB")


def ten_times():
    found = []
    for n_groups in (55, 550):
        with tempfile.TemporaryDirectory() as folder:
            found.append(run(written(folder, spec_of(n_groups, n_channels=16, n_bands=1))))
        print(
            f"  {n_groups} dyads, 16 channels, one band: {found[-1][0]:.1f} s, {found[-1][1]:.2f} GB"
        )
    print(f"Ten times the dyads: {found[1][0] / found[0][0]:.1f}× the time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as warm_up:  # so that numba's cache is filled
        run(written(warm_up, spec_of(8, seconds=8)))
    whole_study()
    ten_times()
