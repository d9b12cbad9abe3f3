"""The amplitude of (2,2) in time around its peak, against the teacher's. The difference bounds any ripple."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from kan_approximant._types import Floats
from kan_approximant.training.sources.strain import Source
from kan_approximant.training.sources.systems import System

from ..references.cache import NO_CACHE, Cache, Row
from .ringdowns import merger_of

TIMES = np.arange(-80.0, 60.0, 0.5)  # M from the teacher's peak
LARGEST_SHIFT = 10.0


def compare_peaks(teacher: Source, systems: Sequence[System], cache: Cache = NO_CACHE) -> dict[str, Floats]:
    """For each system, the largest error in amplitude over the peak's, and the time of the model's own peak in M."""
    rows = cache.rows("peaks", partial(_around_peak, teacher), systems, teacher.description, probes=4)
    errors, times = np.array([_errors(system, row) for system, row in zip(systems, rows, strict=True)]).T
    return {"amplitude": errors, "peak_time": times}


def _around_peak(teacher: Source, system: System) -> Row:
    return {"h22": teacher.strain(system).centred().at(TIMES).mode}


def _errors(system: System, row: Row) -> tuple[float, float]:
    """The model is shifted in time to the best overlap, so not to suit its amplitude."""
    ours, theirs = merger_of("KAN22", system), row["h22"]

    def lost(shift: float) -> float:
        trial = ours.at(TIMES + shift).mode
        return -abs(np.vdot(theirs, trial)) / float(np.linalg.norm(trial))

    shift = minimize_scalar(lost, bounds=(-LARGEST_SHIFT, LARGEST_SHIFT), method="bounded").x
    error = np.abs(ours.at(TIMES + shift).amplitude - abs(theirs)).max() / abs(theirs).max()
    return error, abs(ours.times[0] - ours.centred().times[0])
