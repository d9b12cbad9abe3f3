"""Timing several generators in turn, so that a drifting machine affects all alike."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np


class Draw(NamedTuple):
    """The parameters of one call."""

    mass1: float
    mass2: float
    chi1: float
    chi2: float
    inclination: float
    phase: float


Call = Callable[[Draw], object]


def draws(masses: tuple[float, float], count: int, seed: int = 0) -> list[Draw]:
    """Binaries within 1% of `masses`, with spins up to 0.5."""
    low, high = ([mass * factor for mass in masses] for factor in (0.99, 1.01))
    rows = np.random.default_rng(seed).uniform([*low, -0.5, -0.5, 0, 0], [*high, 0.5, 0.5, np.pi, np.pi], (count, 6))
    return [Draw(*row) for row in rows.tolist()]


def median_times(
    calls: Mapping[str, Call], masses: tuple[float, float], rounds: int, burst: int = 10
) -> dict[str, float]:
    """Seconds for each call. In every round each has a burst of new binaries, as in a sampler's loop."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for seed in range(rounds + 1):
        binaries = draws(masses, burst, seed)
        for name, call in calls.items():
            for binary in binaries:
                start = time.perf_counter()
                call(binary)
                times[name].append(time.perf_counter() - start)
    return {name: float(np.median(values[burst:])) for name, values in times.items()}  # the first round warms up


@contextmanager
def one_core() -> Iterator[None]:
    """Hold this thread, and those that libraries start meanwhile, to one core, where the system allows."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
