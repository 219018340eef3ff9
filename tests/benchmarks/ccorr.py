"""Adjusted CCorr of one dyad, beside each of HyPyP's CPU back ends in the same run."""

import os
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec

import numpy as np
from hypyp.analyses import compute_sync

import ibs_stats as ibs
from tests.benchmarks.timing import seconds


def main():
    phases = np.random.default_rng(0).uniform(-np.pi, np.pi, (2, 60, 32, 256))
    back_ends = [None, *(name for name in ("numba", "torch") if find_spec(name))]
    print(f"{os.cpu_count()} cores, HyPyP {version('hypyp')}, numpy {np.__version__}; medians")
    print("HyPyP also computes the within-brain blocks: 64 × 64 values for our 32 × 32.")
    for dtype in (np.float32, np.float64):
        typed = phases.astype(dtype)
        analytic = np.exp(1j * typed)[:, :, :, None, :]
        ours = seconds(partial(ibs.synchrony_matrix, *typed), 101)
        theirs = {}
        for name in back_ends:
            peer = partial(compute_sync, analytic, "accorr", False, name)
            error = np.abs(peer()[0, :, :32, 32:] - ibs.synchrony_matrix(*typed)).max()
            theirs[name] = seconds(peer, 5)
            print(f"  HyPyP {name or 'numpy':6} {theirs[name] * 1e3:7.0f} ms, within {error:.0e}")
        ratio = min(theirs.values()) / ours
        print(f"{dtype.__name__}: ibs-stats {ours * 1e3:.2f} ms, {ratio:.0f}× HyPyP's fastest")


if __name__ == "__main__":
    main()
