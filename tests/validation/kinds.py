"""False-positive rates and power of the other kinds of hypothesis, and of the other measures."""

from tests.support import H1, plan
from tests.validation.contrast import CONFOUNDS
from tests.validation.harness import ceiling, heading, main, rates, require, row

N = 300
FOUR = ["F3", "F4", "C3", "C4"]
SIGNAL = {"kind": "signal", "files": None}
ONE_CONDITION = {"conditions": {"together": "experimental"}}


def table(title, content, nulls, planted, limits=(), n=N, **size):
    """Print a row for each scenario and a column for each hypothesis, with raw scores' rate."""
    names = [own["id"] for own in content["hypotheses"]]
    heading(f"{title}; {n} studies, bound {ceiling(n)}", "Truth", *names)
    for label, truth in (nulls | planted | dict(limits)).items():
        found = rates(f"{title} {label}", n, content, **size, **truth)
        row(label, *(f"{found[own]:.3f} ({found[f'{own} raw']:.3f})" for own in names))
        if label in nulls:
            require((found[names] <= ceiling(n)).all(), f"{title}, {label}")
        elif label in planted:
            # A source that comes and goes makes amplitudes correlate at random moments too.
            expected = [own for own in names if (title, own) != ("event", "amplitude_corr")]
            require(found[expected].min() >= 0.5, f"{title}, {label}")


def clusters():
    stated = [H1 | {"id": own, "kind": "cluster", "method": own} for own in ("mass", "tfce")]
    # Without "above chance" beside it, a single comparison has nothing to hide behind.
    stated += [stated[0] | {"id": "two-sided", "alternative": "two-sided"}]
    stated += [stated[0] | {"id": "F", "condition": ["alone", "together"], "controls": []}]
    content = plan(data={"channels": FOUR}, hypotheses=stated)
    planted = {"coupling of 0.7": {"effects": [("coupling", 0.7)]}}
    table("cluster", content, CONFOUNDS, planted, n_groups=16, seconds=30, lost=0.05)


def events():
    event = {"kind": "event", "band": "theta", "condition": "together", "event": "gaze"}
    event |= {"window": [0, 0.8], "baseline": [-0.4, -0.1], "frequency_step": 2}
    stated = [event | {"id": "plv"}, event | {"id": "amplitude_corr", "measure": "amplitude_corr"}]
    data, inference = SIGNAL | {"channels": ["Cz"], "sfreq": 128}, {"n_surrogates": 8}
    content = plan(design=ONE_CONDITION, data=data, hypotheses=stated, inference=inference)
    nulls = {
        "nothing": {},
        "each brain's own response": {
            "effects": [{"kind": "stimulus", "strength": 1, "event": "gaze"}]
        },
        "coupling at all times": {"effects": [("coupling", 1)]},
    }
    planted = {
        "coupling of 2 during events": {
            "effects": [{"kind": "coupling", "strength": 2, "event": "gaze"}]
        }
    }
    jittered = nulls["each brain's own response"] | {"jitter": 0.017}
    limits = {"the same response, onsets off by up to 17 ms": jittered}
    table("event", content, nulls, planted, limits, n_groups=10, seconds=120)


def behaviour():
    common = {"kind": "behaviour", "band": "theta", "condition": "together", "event": "gaze"}
    stated = [common | {"id": own, "against": own, "max_lag": 3} for own in ("smile", "synchrony")]
    content = plan(design=ONE_CONDITION, data={"channels": ["F3", "F4"]}, hypotheses=stated)
    nulls = {
        "nothing": {},
        "a stimulus that times everyone's behaviour": {"effects": [("stimulus", 0.8)]},
        "coupling at all times": {"effects": [("coupling", 1)]},
        "coding that stops after 45 to 90 s": {"coding_stops": (45, 90)},
    }
    effects = [
        {"kind": "imitation", "strength": 0.3, "event": "gaze", "answer": "smile", "lag": 1},
        {"kind": "coupling", "strength": 1.2, "event": "gaze"},
    ]
    planted = {"imitation of 0.3, coupling of 1.2": {"effects": effects}}
    table("behaviour", content, nulls, planted, n_groups=12, seconds=90, lost=0.05)


def networks():
    common = {"kind": "network", "band": "theta", "measure": "plv", "proportion": 0.3}
    stated = [common | {"id": own, "index": own} for own in ("strength", "density", "divisibility")]
    content = plan(data={"channels": FOUR}, hypotheses=stated, inference={"n_surrogates": 8})
    planted = {"coupling of 1.0": {"effects": [("coupling", 1)]}}
    table("network", content, CONFOUNDS, planted, n=1000, n_groups=10, seconds=20)


def measures():
    direction = {"source": "a", "target": "b"}
    stated = [H1 | {"id": own, "measure": own} for own in ("mi", "amplitude_corr")]
    stated += [H1 | {"id": own, "measure": own} | direction for own in ("pte", "granger", "gpdc")]
    data = SIGNAL | {"channels": ["Cz"], "sfreq": 64}
    content = plan(
        data=data, hypotheses=stated, epochs={"length": 2}, inference={"n_surrogates": 8}
    )
    led = {"kind": "coupling", "strength": 1.5, "condition": "together", "lag": 0.06}
    planted = {"coupling of 1.5, a leading by 60 ms": {"effects": [led]}}
    table("measures", content, CONFOUNDS, planted, n_groups=12, seconds=60)


if __name__ == "__main__":
    main(clusters, events, behaviour, networks, measures)
