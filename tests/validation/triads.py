"""False-positive rates and power of the triadic verdict, and of the two ways to allow for arousal."""

from tests.support import H1, plan
from tests.validation.harness import ceiling, heading, main, rates, require, row

N = 1000
SIZE = {"n_groups": 20, "seconds": 30, "lost": 0.05}


def coupling(strength, *roles):
    return {"kind": "coupling", "strength": strength, "condition": "together", "roles": roles}


def triads():
    content = plan(
        design={"unit": "triad", "roles": ["a", "b", "c"]},
        data={"channels": ["F3", "F4"]},
        hypotheses=[H1 | {"measure": "campc"}],
    )
    nulls = {
        "no pair": [],
        "one pair, 1.0": [coupling(1, "a", "b")],
        "two pairs, 1.0": [coupling(1, "a", "b"), coupling(1, "a", "c")],
    }
    heading(f"20 triads; bound {ceiling(N)}", "Coupled", "verdict")
    for label, effects in nulls.items():
        row(label, rate := rates(label, N, content, effects=effects, **SIZE)["H1"])
        require(rate <= ceiling(N), label)
    label = "all three, 0.7"
    row(label, rate := rates(label, N, content, effects=[coupling(0.7)], **SIZE)["H1"])
    require(rate >= 0.8, label)


def arousal():
    stated = [H1, H1 | {"id": "adjusted", "adjust_for": "arousal"}]
    content = plan(data={"channels": ["F3", "F4"]}, arousal={"sfreq": 4}, hypotheses=stated)
    heading(f"Arousal; bound {ceiling(N)}", "Truth", "Dyads", "plain", "adjusted")
    for n_groups, strength in ((10, 1), (20, 1), (20, 2), (55, 1)):
        label, size = f"coupling follows arousal, up {strength} SD", SIZE | {"n_groups": n_groups}
        found = rates(f"{label} {n_groups}", N, content, effects=[("arousal", strength)], **size)
        row(label, n_groups, found["H1"], found["adjusted"])
        require(found["adjusted"] <= ceiling(N), f"{label}, {n_groups} dyads")
    label = "the same, up 1 SD, and coupling of 0.7"
    found = rates(label, N, content, effects=[("arousal", 1), ("coupling", 0.7)], **SIZE)
    row(label, 20, found["H1"], found["adjusted"])


if __name__ == "__main__":
    main(triads, arousal)
