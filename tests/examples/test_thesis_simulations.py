import numpy as np
import pytest
from scipy import stats

from examples import thesis_simulations as thesis


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


def test_power_correlates_where_the_bursts_overlap(rng):
    times, curves = thesis.concurrent_power(rng)
    (r,) = curves.values()
    assert r[(times > 0.15) & (times < 0.35)].min() > 0.9
    assert np.nanmax(abs(r[abs(times - 0.25) > 0.55])) < 0.4


@pytest.mark.filterwarnings("ignore:.*unstable")
@pytest.mark.parametrize("simulation", [thesis.sequential_power, thesis.sequential_phase])
def test_influence_runs_from_x_to_y_around_the_event(simulation, rng):
    times, curves = simulation(rng)
    forward, back = curves.values()
    assert -0.15 < times[np.nanargmax(forward)] < 0.5
    assert np.nanmax(forward) > 3 * np.nanmax(back)
    assert np.nanmax(forward) > 5 * np.nanmax(forward[abs(times - 0.25) > 0.7])


def test_granger_rises_as_the_noise_falls(rng):
    times, curves = thesis.rising_granger(rng)
    forward, back = curves.values()
    assert stats.spearmanr(times, forward)[0] > 0.9
    assert (forward > 5 * back).all()


def test_plv_and_itc_both_rise_at_a_phase_reset(rng):
    times, curves = thesis.concurrent_phase(rng)
    for curve in curves.values():
        assert np.nanmax(curve[times < 0]) < 0.35
        assert np.nanmin(curve[times > 0.4]) > 0.95


def test_plv_rises_as_frequencies_converge(rng):
    times, curves = thesis.converging_frequencies(rng)
    assert stats.spearmanr(times, curves["PLV"])[0] > 0.9


def test_only_a_coarse_time_scale_finds_concurrent_power(rng):
    fine, coarse = thesis.time_scale(rng)[1].values()
    assert fine.max() < 0.4 < 0.6 < coarse.max()
