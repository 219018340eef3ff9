"""Small simulated studies, and other things that many tests need."""

import json
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from ruamel.yaml import YAML
from scipy import stats
from typer.testing import CliRunner

import ibs_stats as ibs
from ibs_stats.cli import app
from ibs_stats.simulate.signals import Effect, Truth, simulate_phases

ROOT = Path(__file__).parent.parent
CHANNELS = ["F3", "Fz", "F4"]
SFREQ = 32
FILES = "data/{group}/{role}_{condition}_{band}.npy"
H1 = {"id": "H1", "band": "theta", "condition": "together", "controls": ["alone"]}
seeds = st.integers(0, 2**32 - 1)
angles = st.floats(-10, 10)


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def plan(**changes):
    """A spec as a mapping. A section that is given as a dict is merged, and others replaced."""
    content = {
        "spec_version": 1,
        "design": {
            "roles": ["a", "b"],
            "conditions": {"alone": "alone", "together": "experimental"},
        },
        "bands": {"theta": [4, 8]},
        "data": {"files": FILES, "sfreq": SFREQ, "channels": CHANNELS},
        "hypotheses": [H1],
        "inference": {"n_resamples": 999},
    }
    for key, value in changes.items():
        content[key] = {**content.get(key, {}), **value} if isinstance(value, dict) else value
    return content


def recordings(content, n_groups=6, seconds=12, effects=(), seed=0, **truth):
    """Simulate phases. An effect is (kind, strength), in theta while together, or an Effect."""
    effects = [
        Effect(each[0], "together", "theta", each[1]) if isinstance(each, tuple) else each
        for each in effects
    ]
    truth = Truth(n_groups, seconds, effects, **truth)
    return dict(simulate_phases(ibs.load_spec(content), truth, np.random.default_rng(seed)))


def write_spec(folder, content):
    yaml = YAML(typ="safe")
    yaml.sort_base_mapping_type_on_output = False
    yaml.dump(content, folder / "study.yaml")
    return folder / "study.yaml"


def write_study(folder, content, data, save=np.save):
    for (group, role, condition, *band), values in data.items():
        names = {"group": group, "role": role, "condition": condition, "band": "".join(band)}
        path = folder / content["data"]["files"].format(**names)
        path.parent.mkdir(parents=True, exist_ok=True)
        save(path, values)
    return write_spec(folder, content)


def command(*arguments):
    return CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )


@contextmanager
def refused(*words):
    """Expect an InputError whose message holds all these words."""
    with pytest.raises(ibs.InputError) as caught:
        yield caught
    for word in words:
        assert word in str(caught.value)


def assert_level(p_values, alpha=0.05):
    """Fail if more are rejected than a test of this level would in 999 runs of 1,000."""
    assert (np.asarray(p_values) <= alpha).sum() <= stats.binom.ppf(0.999, len(p_values), alpha)


@st.composite
def phase_pairs(draw):
    rng, n = np.random.default_rng(draw(seeds)), draw(st.integers(8, 80))
    x = rng.vonmises(rng.uniform(-3, 3), draw(st.sampled_from([0, 0.5, 4])), n)
    return x, draw(st.sampled_from([-1, 0, 1])) * x + rng.vonmises(0, 1, n)
