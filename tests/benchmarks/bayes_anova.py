"""All Bayes factors of a mixed design, beside R's anovaBF in the same run.

The error is measured, not taken on trust: the standard deviation of each log Bayes factor over
repeated runs, as a root mean square over the models.
"""

import subprocess
from functools import partial
from io import StringIO

import numpy as np
import pandas as pd

import ibs_stats as ibs
from tests.benchmarks.timing import seconds

RUNS = 8
IN_R = f"""
suppressMessages(library(BayesFactor))
data <- read.csv(file("stdin"), stringsAsFactors = TRUE)
for (run in 1:{RUNS}) {{
  took <- system.time(bf <- anovaBF(y ~ g*a*b + id, data, whichRandom = "id", progress = FALSE))
  cat(took[["elapsed"]], extractBF(bf, logbf = TRUE)$bf, "\\n")
}}
"""


def main():
    rng = np.random.default_rng(0)
    cells = pd.MultiIndex.from_product([range(40), list("xyz"), list("uv")], names=["id", "a", "b"])
    data = cells.to_frame(index=False)
    data["y"] = (
        rng.normal(size=len(data)) + rng.normal(size=40)[data["id"]] + 0.4 * (data["a"] == "x")
    )
    data = data.assign(g=np.where(data["id"] < 17, "f", "m"), id="d" + data["id"].astype(str))
    fit = partial(ibs.bayes_anova, "y ~ g + Error(id/(a*b))", data)
    runs = [
        fit(rng=seed).models.set_index("model")["log_bf10"].drop("null") for seed in range(RUNS)
    ]
    ours, our_error = seconds(fit, RUNS), np.sqrt(pd.DataFrame(runs).var().mean())
    printed = subprocess.check_output(["Rscript", "-e", IN_R], input=data.to_csv(), text=True)
    table = np.loadtxt(StringIO(printed))
    theirs, their_error = np.median(table[:, 0]), np.sqrt(table[:, 1:].var(axis=0, ddof=1).mean())
    print(f"40 groups, 2 × (3 × 2), {table.shape[1] - 1} models, default settings of both")
    print(
        f"anovaBF {theirs:.2f} s, error {their_error:.2%}; ibs-stats {ours:.2f} s, {our_error:.2%}"
    )
    print(f"{theirs / ours:.1f}× as fast, with {our_error / their_error:.2f} of the error")


if __name__ == "__main__":
    main()
