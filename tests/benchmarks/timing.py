"""Shared by the benchmarks."""

import timeit

import numpy as np


def seconds(function, repeat):
    """Return the median time of a call, after one that warms up."""
    function()
    return float(np.median(timeit.repeat(function, number=1, repeat=repeat)))


def once(function):
    """Return the time of one call, and what it returned."""
    start = timeit.default_timer()
    result = function()
    return timeit.default_timer() - start, result
