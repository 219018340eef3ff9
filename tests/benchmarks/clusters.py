"""A cluster test of 55 dyads × 32 × 32 edges × 17 frequencies, beside MNE's best setting."""

from functools import partial

import mne
import numpy as np

import ibs_stats as ibs
from tests.benchmarks.timing import once, seconds

CHANNELS = mne.channels.make_standard_montage("biosemi32").ch_names
THRESHOLD = 2.005


def mne_settings(maps):
    """Yield each way of giving MNE the same test. With frequency as its time axis it is fastest."""
    by_frequency = np.ascontiguousarray(maps.reshape(55, -1, 17).swapaxes(1, 2))
    layouts = {
        "one adjacency": (maps, ibs.edge_adjacency(CHANNELS, 17)),
        "frequency as time": (by_frequency, ibs.edge_adjacency(CHANNELS)),
    }
    for name, (values, adjacency) in layouts.items():
        for jobs in (1, -1):
            options = {
                "adjacency": adjacency,
                "n_jobs": jobs,
                "buffer_size": None,
                "verbose": "error",
            }
            test = partial(mne.stats.permutation_cluster_1samp_test, values, THRESHOLD, **options)
            yield f"{name}, n_jobs={jobs}", test


def main():
    maps = np.random.default_rng(0).normal(size=(55, 32, 32, 17))
    maps[:, :4, :4, 3:7] += 0.4
    settings, per_permutation = dict(mne_settings(maps)), {}
    for name, test in settings.items():
        test(4)
        per_permutation[name] = once(partial(test, 100))[0] / 100
        print(
            f"  MNE {mne.__version__}, {name}: {per_permutation[name] * 1e3:.1f} ms a permutation"
        )
    best = min(per_permutation, key=per_permutation.get)
    theirs, (t, clusters, *_) = seconds(partial(settings[best], 1000), 7), settings[best](4)
    adjacency = ibs.edge_adjacency(CHANNELS, 17)  # built beforehand, as it is for MNE
    test = partial(ibs.cluster_test, maps, adjacency, threshold=THRESHOLD, n_resamples=1000)
    ours = seconds(test, 51)
    masses = np.sort([t[own].sum() for own in clusters])
    np.testing.assert_allclose(np.sort(test().tidy()["mass"]), masses)
    print(f"1,000 permutations: MNE {theirs:.2f} s, ibs-stats {ours:.3f} s, {theirs / ours:.0f}×")


if __name__ == "__main__":
    main()
