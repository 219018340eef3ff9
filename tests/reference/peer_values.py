"""Write peers.json. Run with the `peers` extra: python tests/reference/peer_values.py"""

import json
from importlib.metadata import version
from pathlib import Path

import bct
import numpy as np
from frites.core import copnorm_nd, gccmi_1d_ccc, mi_1d_gg
from statsmodels.tsa.api import VAR
from statsmodels.tsa.stattools import grangercausalitytests

rng = np.random.default_rng(1)


def copula():
    z = rng.normal(size=120).round(8)  # finely, since frites breaks ties by their order
    x = (z + rng.normal(size=120)).round(8)
    y = (x + z + rng.normal(size=120)).round(8)
    circle = [copnorm_nd(np.array([np.cos(own), np.sin(own)])) for own in (x, y)]
    return {
        "series": [x, y, z],
        "line": mi_1d_gg(copnorm_nd(x), copnorm_nd(y), biascorrect=True),
        "circle": mi_1d_gg(*circle, biascorrect=True),
        "given": gccmi_1d_ccc(x, y, z, biascorrect=True),
    }


def autoregression():
    signals = rng.normal(size=(3, 200))
    for t in range(2, 200):
        signals[:, t] += [0.5, 0.3, -0.2] * signals[:, t - 1] - 0.3 * signals[:, t - 2]
        signals[1, t] += 0.4 * signals[0, t - 2]
    signals = (signals + 5).round(4)
    model = VAR(signals.T)
    fit, chosen = model.fit(3), model.select_order(8).selected_orders
    tests, (own, both, _) = grangercausalitytests(signals[[1, 0]].T, [3])[3]
    return {
        "signals": signals,
        "coefficients": fit.coefs,
        "covariance": fit.sigma_u,
        "largest_root": 1 / np.abs(fit.roots).min(),
        "p_whiteness": fit.test_whiteness(13, adjusted=True).pvalue,
        "orders": {name: chosen[name] for name in ("aic", "bic")},
        "f_test": tests["ssr_ftest"],
        "granger": np.log(own.ssr / both.ssr),
    }


def graph(directed):
    weights = rng.uniform(0.1, 1, (9, 9)).round(4) * (1 - np.eye(9))
    weights = weights if directed else np.triu(weights) + np.triu(weights).T
    kept = bct.threshold_proportional(weights, 0.5)
    strength, density, transitivity = (
        (bct.strengths_dir, bct.density_dir, bct.transitivity_wd)
        if directed
        else (bct.strengths_und, bct.density_und, bct.transitivity_wu)
    )
    indices = {
        "strength": strength(kept).mean(),
        "density": density(kept)[0],
        "transitivity": transitivity(kept),
        "global_efficiency": bct.efficiency_wei(kept),
        "betweenness": bct.betweenness_wei(bct.invert(kept)).mean() / (8 * 7),
    }
    return {"weights": weights, "kept": kept, "indices": indices}


content = {
    "versions": {name: version(name) for name in ("frites", "statsmodels", "bctpy")},
    "copula": copula(),
    "autoregression": autoregression(),
    "graphs": [graph(False), graph(True)],
}
text = json.dumps(content, default=lambda array: array.tolist())
Path(__file__).with_name("peers.json").write_text(text + "\n")
