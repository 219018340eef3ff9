"""Shared by the benchmarks."""

import timeit

import numpy as np


def seconds(function, repeat):
    """Return the median time of a call, after one that warms up."""
    function()
    return float(np.median(timeit.repeat(function, number=1, repeat=repeat)))
