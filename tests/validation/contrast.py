"""False-positive rates and power of a contrast, on simulated studies."""

import ibs_stats as ibs
from ibs_stats.analyses import engine
from ibs_stats.simulate.signals import Effect, Truth, simulate_phases
from tests.validation.harness import ALPHA, ceiling, heading, main, repeat, require, row

N = 1000
# Found beforehand, on other seeds, to give the raw contrast 85% power at 20 dyads.
COUPLING = 0.54
CONFOUNDS = {
    "nothing": {},
    "narrower rhythm": {"effects": [Effect("rhythm", "cooperation", "theta", 2)]},
    "shared stimulus": {"effects": [Effect("stimulus", "cooperation", "theta", 0.8)]},
    "narrower rhythm, shared peak": {
        "effects": [Effect("rhythm", "cooperation", "theta", 3)],
        "resemblance": True,
    },
}


def spec_with(**inference):
    conditions = {"alone": "alone", "cooperation": "experimental"}
    hypothesis = {"id": "H", "band": "theta", "condition": "cooperation", "controls": ["alone"]}
    return ibs.load_spec(
        {
            "spec_version": 1,
            "design": {"roles": ["a", "b"], "conditions": conditions},
            "bands": {"theta": [4, 8]},
            "data": {"sfreq": 32, "channels": ["F3", "F4"]},
            "hypotheses": [hypothesis],
            "inference": {"n_resamples": 999, **inference},
        }
    )


def p_values(rng, truth, inference):
    spec = spec_with(seed=int(rng.integers(2**31)), **inference)
    context = engine.checked(spec, dict(simulate_phases(spec, truth, rng)))
    verdicts, analyses = engine.decide(context)
    found = {"verdict": verdicts["H"]["p_value"]}
    for test in analyses["H"].tests:
        if test["decisive"] or test["test"] == "time_shift":
            found["contrast" if test.get("control") else test["term"]] = test["p_value"]
        else:
            found["raw" if test["test"] == "sign_flip" else "full"] = test["p_value"]
    return found


def rates(label, n_groups, inference=(), **truth):
    truth = Truth(n_groups, seconds=30, lost=0.05, **truth)
    return (repeat(p_values, N, f"{label} {n_groups}", truth, dict(inference)) <= ALPHA).mean()


def coupled(strength=COUPLING):
    return [Effect("coupling", "cooperation", "theta", strength)]


def false_positives():
    columns = ["raw", "full", "contrast", "cooperation > chance", "verdict"]
    heading(f"No coupling; bound {ceiling(N)}", "What differs", "Dyads", *columns)
    for label, truth in CONFOUNDS.items():
        for n_groups in (6, 20, 55):
            found = rates(label, n_groups, **truth)
            row(label, n_groups, *found[columns])
            require(found[columns[2:]].max() <= ceiling(N), f"{label}, {n_groups} dyads")


def power():
    columns = ["raw", "full", "contrast", "verdict"]
    heading("True coupling, 20 dyads", "n_surrogates", *columns)
    for n_surrogates in (4, 8, 16, 32):
        found = rates("coupling", 20, {"n_surrogates": n_surrogates}, effects=coupled())
        row(n_surrogates, *found[columns])
        if n_surrogates == spec_with().inference.n_surrogates:
            require(found["verdict"] >= 0.75, "power at the default number of surrogates")


def other_protocols():
    heading("Other protocols, 20 dyads", "Inference", "nothing", "coupling")
    for inference in ({"correction": "partner"}, {"correction": "time"}, {"test": "t"}):
        null = rates("nothing", 20, inference)["contrast"]
        row(inference, null, rates("coupling", 20, inference, effects=coupled())["contrast"])
        require(null <= ceiling(N), str(inference))


def one_group():
    heading("Time-shift test of one dyad", "What differs", "Rejected")
    for label in ("nothing", "narrower rhythm, shared peak"):
        rate = rates(label, 1, **CONFOUNDS[label])["cooperation > time-shifted"]
        row(label, rate)
        require(rate <= ceiling(N), f"one group, {label}")
    row("coupling of 1.0", rates("coupling", 1, effects=coupled(1))["cooperation > time-shifted"])


if __name__ == "__main__":
    main(false_positives, power, other_protocols, one_group)
