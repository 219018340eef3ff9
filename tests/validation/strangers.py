"""False-positive rates on random pairings of people who were recorded apart."""

from functools import cache

import numpy as np

import ibs_stats as ibs
from ibs_stats.analyses import engine
from ibs_stats.data.filtering import band_analytic
from ibs_stats.data.mne_objects import read_mne
from tests.validation.harness import ALPHA, ceiling, heading, main, real_data, repeat, require, row

N = 400
BANDS = {"theta": (4, 8), "alpha": (8, 12), "beta": (13, 30)}
CONDITIONS = ("rest", "arithmetic")


@cache
def people():
    """Return the channels, and each person's phases by (condition, band)."""
    everyone = []
    for rest in sorted(real_data().glob("strangers/*/*_rest.edf")):
        everyone.append({})
        for condition in CONDITIONS:
            recording = read_mne(rest.with_name(rest.name.replace("rest", condition)), rest.name)
            for band, edges in BANDS.items():
                phases = np.angle(band_analytic(recording.samples, 125, edges, keep_edges=False))
                everyone[-1][condition, band] = phases[0].astype("float32")
    return recording.channels, everyone


def random_study(rng, hypotheses):
    """Return a spec, and the 24 people paired at random as its data."""
    channels, everyone = people()
    spec = {
        "spec_version": 1,
        "design": {"roles": ["a", "b"], "conditions": dict.fromkeys(CONDITIONS, "other")},
        "bands": BANDS,
        "data": {"sfreq": 125, "channels": channels},
        "hypotheses": hypotheses,
        "inference": {"multiplicity": "none", "seed": int(rng.integers(2**31))},
    }
    order = rng.permutation(len(everyone))
    data = {(seat // 2, "ab"[seat % 2]): everyone[person] for seat, person in enumerate(order)}
    return ibs.load_spec(spec), data


def contrast_p_values(rng):
    hypotheses = [
        {"id": f"{band}, {one} > {other}", "band": band, "condition": one, "controls": [other]}
        for band in BANDS
        for one, other in (CONDITIONS, CONDITIONS[::-1])
    ]
    verdicts, analyses = engine.decide(engine.checked(*random_study(rng, hypotheses)))
    found = {}
    for name, analysis in analyses.items():
        _, contrast, raw, full = (test["p_value"] for test in analysis.tests)
        own = {"raw": raw, "full": full, "contrast": contrast, "verdict": verdicts[name]["p_value"]}
        found |= {(name, column): p for column, p in own.items()}
    return found


def contrasts():
    rates = (repeat(contrast_p_values, N, "strangers") <= ALPHA).mean().to_dict()
    columns = ["raw", "full", "contrast", "verdict"]
    heading(f"{N} pairings; bound {ceiling(N)}", "Hypothesis", *columns)
    for name in dict.fromkeys(name for name, _ in rates):
        row(name, *(rates[name, column] for column in columns))
        require(rates[name, "verdict"] <= ceiling(N), name)


if __name__ == "__main__":
    main(contrasts)
