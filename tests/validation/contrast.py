"""False-positive rates and power of a contrast, on simulated studies."""

import ibs_stats as ibs
from tests.support import plan
from tests.validation.harness import ceiling, heading, main, rates, require, row

N = 1000
# Found beforehand, on other seeds, to give the raw contrast 85% power at 20 dyads.
COUPLING = 0.54
CONFOUNDS = {
    "nothing": {},
    "narrower rhythm": {"effects": [("rhythm", 2)]},
    "shared stimulus": {"effects": [("stimulus", 0.8)]},
    "narrower rhythm, shared peak": {"effects": [("rhythm", 3)], "resemblance": True},
}
COLUMNS = {
    "raw": "H1 raw",
    "full": "H1 together > alone raw full_permutation",
    "contrast": "H1 together > alone corrected sign_flip",
    "chance": "H1 together > chance corrected sign_flip",
    "verdict": "H1",
}


def found(label, n_groups, inference=(), *, n=N, brief=True, **truth):
    content = plan(data={"channels": ["F3", "F4"]}, inference=dict(inference))
    truth |= {"n_groups": n_groups, "seconds": 30, "lost": 0.05, "noise": 0, "background": 0}
    shares = rates(f"{label} {n_groups}", n, content, brief=brief, **truth)
    return shares.rename({key: name for name, key in COLUMNS.items()})


def false_positives():
    heading(f"No coupling; bound {ceiling(N)}", "What differs", "Dyads", *COLUMNS)
    for label, truth in CONFOUNDS.items():
        for n_groups in (6, 20, 55):
            shares = found(label, n_groups, brief=False, **truth)[list(COLUMNS)]
            row(label, n_groups, *shares)
            require(shares["contrast":].max() <= ceiling(N), f"{label}, {n_groups} dyads")


def power():
    columns = ["raw", "contrast", "verdict"]
    heading("True coupling, 20 dyads", "n_surrogates", *columns)
    for n in (4, 8, 16, 32):
        shares = found("coupling", 20, {"n_surrogates": n}, effects=[("coupling", COUPLING)])
        row(n, *shares[columns])
        if n == ibs.load_spec(plan()).inference.n_surrogates:
            require(shares["verdict"] >= 0.75, "power at the default number of surrogates")


def other_protocols():
    heading("Other protocols, 20 dyads, 300 studies", "Inference", "nothing", "coupling")
    for inference in ({"correction": "partner"}, {"correction": "time"}, {"test": "t"}):
        null = found("nothing", 20, inference, n=300)["verdict"]
        coupled = found("coupling", 20, inference, n=300, effects=[("coupling", COUPLING)])[
            "verdict"
        ]
        row(inference, null, coupled)
        require(null <= ceiling(300), str(inference))


def one_group():
    test = "H1 together > time-shifted raw time_shift"
    heading("Time-shift test of one dyad", "What differs", "Rejected")
    for label in ("nothing", "narrower rhythm, shared peak"):
        row(label, rate := found(label, 1, **CONFOUNDS[label])[test])
        require(rate <= ceiling(N), f"one group, {label}")
    row("coupling of 1.0", found("coupling", 1, effects=[("coupling", 1)])[test])


if __name__ == "__main__":
    main(power, false_positives, other_protocols, one_group)
