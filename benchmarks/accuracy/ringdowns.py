"""Each mode 20 M after the peak, against those rows of the table of SXS ringdowns that no fit has seen."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from kan_approximant._physics.constants import CUTOFF_MF
from kan_approximant._physics.harmonics import DOMINANT, MODES, polarisation_factors
from kan_approximant.training.data.conditioning import planck_ramp
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.merger_shape_fit import signed
from kan_approximant.training.sources.ringdown_table import TABLE_MODES, TABLE_TIME, Row, read_table
from kan_approximant.training.sources.strain import Strain
from kan_approximant.training.sources.systems import System

from ..mismatch.both_polarisations import STEP, near_merger
from ..mismatch.one_mode import Scores
from ..models.polarisations import KAN, PhenomXHM, Signal
from ..references.cache import NO_CACHE, Cache

INCLINATION = 1.0  # any at which no mode vanishes
# Mf of (2,2), then M. The turn-on rings on in time: from 0.008 to 0.014 it would ripple the merger by up to 4%.
TURN_ON, DURATION, REACH = (0.003, 0.006), 2**16, 100.0
FROM_ZERO = "KANHM, from its t = 0"  # the others count from the largest amplitude of their own (2,2) mode
SPECTRAL: dict[str, tuple[Callable[..., Signal], Sequence[tuple[int, int]]]] = {
    **dict.fromkeys(("KANHM", FROM_ZERO), (KAN, MODES[1:])),
    "KAN22": (KAN, ()),
    "IMRPhenomXHM": (PhenomXHM, TABLE_MODES[:3]),
}


def merger_of(name: str, system: System) -> Strain:
    """The modes around the peak. Those of a model in frequency are its own, transformed back."""
    if name not in SPECTRAL:
        return Approximant(name, 0.008, higher=True).strain(system)
    signal, higher = SPECTRAL[name]
    x = np.arange(math.ceil(TURN_ON[0] * DURATION / 2), CUTOFF_MF * DURATION) / DURATION
    times, modes = np.arange(-REACH, REACH, STEP), {}
    for mode in (DOMINANT, *higher):
        plus = signal(system, (mode,))(x, INCLINATION, np.zeros(1))[0, 0]
        spectrum = plus / polarisation_factors(mode, INCLINATION)[0]
        modes[mode] = near_merger(x, spectrum * planck_ramp(x * 2 / mode[1], *TURN_ON), REACH)(times).conj()
    return Strain.from_modes(times, modes)


def compare_ringdowns(path: Path, names: Sequence[str], cache: Cache = NO_CACHE) -> dict[tuple[int, int], Scores]:
    """For each mode and model, |model / simulation - 1| in the rows that measure the mode."""
    rows = [row for row in read_table(path) if row.held_out and row.ratios]
    errors = {
        name: (NO_CACHE if name.startswith("KANHM") else cache).rows(f"ringdowns-{name}", partial(_errors, name), rows)
        for name in names
    }
    return {
        mode: {name: np.array([row[mode] for row in found if mode in row]) for name, found in errors.items()}
        for mode in TABLE_MODES
    }


def _errors(name: str, row: Row) -> dict[tuple[int, int], float]:
    """The table leaves one sign of the odd modes open, so each model takes the one that suits it."""
    merger = merger_of(name, row.system)
    there = (merger if name == FROM_ZERO else merger.centred()).at(np.array([TABLE_TIME]))
    expected = {mode: complex(slow[0] / there.amplitude[0]) for mode, slow in there.higher.items()}
    row = row._replace(ratios={mode: value for mode, value in row.ratios.items() if mode in expected})
    return {mode: abs(expected[mode] / value - 1) for mode, value in signed(row, expected).ratios.items()}
