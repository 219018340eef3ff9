"""Six simulations after Marriott Haresign (2023, sections 2.6.1 to 2.6.6), and a warning on time scale.

Each function returns its times and some named curves. Run this file to draw them all into
thesis_simulations.png. All data are simulated: 100 trials of 2.5 s at 256 Hz.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

import ibs_stats as ibs

SFREQ, N_TRIALS = 256, 100
TIMES = np.arange(640) / SFREQ - 1
WINDOW, STEP = 51, 13  # 200 ms, moved by 50 ms
CENTRES = TIMES[WINDOW // 2 : -(WINDOW // 2) : STEP]


def noise(rng, sd=0.5):
    """Draw white noise for every trial."""
    return rng.normal(0, sd, (N_TRIALS, len(TIMES)))


def burst(sizes, peak, width=0.1):
    """Make a 7 Hz oscillation under a Gaussian, of another size in each trial."""
    since = TIMES - peak
    return sizes[:, None] * np.sin(2 * np.pi * 7 * since) * np.exp(-((since / width) ** 2) / 2)


def wavelet(signal, frequency=7, n_cycles=4):
    """Take one frequency's coefficients, and leave out the ends that the wavelet cannot reach."""
    return ibs.morlet(signal, SFREQ, [frequency], n_cycles=n_cycles)[:, 0]


def both_ways(measure, x, y, *setting, **options):
    """Apply a directed measure in sliding windows, with the trials taken together."""
    options |= {"trial_axis": 0, "window": WINDOW, "step": STEP}
    return CENTRES, {
        "x → y": measure(x, y, *setting, **options),
        "y → x": measure(y, x, *setting, **options),
    }


def concurrent_power(rng):
    """2.6.1: bursts 100 ms apart give a power correlation over trials where they overlap."""
    sizes = 3 * rng.normal(size=N_TRIALS)
    x, y = (abs(wavelet(burst(sizes, peak) + noise(rng))) ** 2 for peak in (0.2, 0.3))
    return TIMES, {"Spearman's r": ibs.envelope_corr(x, y, method="spearman", axis=0)}


def sequential_power(rng):
    """2.6.2: y repeats x's burst 100 ms later, so x Granger-causes y, and only then."""
    sizes = 3 * rng.normal(size=N_TRIALS)
    x, y = (burst(sizes, peak) + noise(rng) for peak in (0.2, 0.3))
    # The model must span the delay, so it sees every eighth sample. Windows that end on the
    # burst's rising flank can be unstable, and are then NaN with a warning.
    return TIMES[::8][12:-12], {
        name: ibs.granger(a[:, ::8], b[:, ::8], 4, trial_axis=0, window=25, step=1)
        for name, a, b in (("x → y", x, y), ("y → x", y, x))
    }


def rising_granger(rng):
    """2.6.3: y follows x with ever less noise, so Granger causality rises."""
    x = np.sin(2 * np.pi * 2 * TIMES) + np.sin(2 * np.pi * 10 * TIMES) + noise(rng)
    y = np.roll(x, 1, axis=1) + noise(rng) * np.linspace(3, 0.5, len(TIMES))
    return both_ways(ibs.granger, x, y, 1)


def reset(rng, time, after, frequency=7):
    """Make an oscillation whose phase is random until `time`, and `after` from then on."""
    offsets = np.where(time > TIMES, rng.uniform(0, 2 * np.pi, (N_TRIALS, 1)), after)
    return np.sin(2 * np.pi * frequency * TIMES + offsets) + noise(rng)


def concurrent_phase(rng):
    """2.6.4: both phases reset at 200 ms. PLV rises, and so does each person's own ITC."""
    x, y = (np.angle(wavelet(reset(rng, 0.2, 0))) for _ in "xy")
    return TIMES, {"PLV": ibs.plv(x, y, axis=0), "ITC of x": ibs.itc(x)}


def sequential_phase(rng):
    """2.6.5: y resets to x's new phase 200 ms after x does, so entropy flows from x to y."""
    after = rng.uniform(0, np.pi, (N_TRIALS, 1))
    x, y = (np.angle(wavelet(reset(rng, time, after), n_cycles=3)) for time in (0, 0.2))
    return both_ways(ibs.phase_te, x, y, 32, bins=4)


def converging_frequencies(rng):
    """2.6.6: 6 Hz and 12 Hz drift to 9 Hz. PLV over time rises, though nobody is coupled."""
    x, y = (
        2 * np.pi * np.cumsum(np.linspace(start, 9, len(TIMES))) / SFREQ + noise(rng, 0.3)
        for start in (6, 12)
    )
    return CENTRES, {"PLV": ibs.plv(x, y, window=WINDOW, step=STEP).mean(axis=0)}


def time_scale(rng):
    """Figure 6 of the 2022 paper: smoothing turns bursts 300 ms apart into concurrent ones."""
    sizes = rng.uniform(0, 1.5, N_TRIALS)
    bursts = (burst(sizes, peak, 0.03) + noise(rng) for peak in (0.1, 0.4))
    x, y = (np.nan_to_num(abs(wavelet(own, n_cycles=2)) ** 2)[:, 64:-64] for own in bursts)
    coarse = [uniform_filter1d(own, SFREQ // 2) for own in (x, y)]
    return TIMES[64:-64], {
        "each sample": ibs.envelope_corr(x, y, method="spearman", axis=0),
        "0.5 s windows": ibs.envelope_corr(*coarse, method="spearman", axis=0),
    }


SIMULATIONS = (
    concurrent_power,
    sequential_power,
    rising_granger,
    concurrent_phase,
    sequential_phase,
    converging_frequencies,
    time_scale,
)

if __name__ == "__main__":
    figure = Figure(figsize=(9, 10), layout="constrained")
    for place, simulation in enumerate(SIMULATIONS, 1):
        axis, (times, curves) = (
            figure.add_subplot(4, 2, place),
            simulation(np.random.default_rng(0)),
        )
        for label, curve in curves.items():
            axis.plot(times, curve, label=label)
        axis.set(title=simulation.__name__.replace("_", " "), xlabel="seconds")
        axis.legend()
    figure.savefig("thesis_simulations.png")
