import pytest

import ibs_stats as ibs
from tests.support import reference, refused


@pytest.mark.parametrize(("alternative", "n"), [("greater", 55), ("two-sided", 68)])
def test_cassiolis_sample_size(alternative, n):
    assert ibs.power_t(0.4, power=0.9, alternative=alternative).n == n


def test_power_matches_r():
    for own in reference("power")["t"]:
        found = ibs.power_t(own["d"], n=own["n"], alternative=own["alternative"].replace(".", "-"))
        assert found.power == pytest.approx(own["power"], abs=1e-8)
    for own in reference("power")["anova"]:
        found = ibs.power_anova(own["eta_sq"], own["m"], n=own["n"], epsilon=own["epsilon"])
        assert found.power == pytest.approx(own["power"], abs=1e-8)


def test_one_of_n_and_power_is_needed():
    with refused("either `n`"):
        ibs.power_t(0.4)
