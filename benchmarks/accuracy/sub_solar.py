"""The lightest binaries, where the model must join TaylorF2 without a bend. IMRPhenomXAS is the judge."""

from __future__ import annotations

from collections.abc import Callable

import lal
import lalsimulation
import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._types import Floats
from kan_approximant.training.sources.systems import System, sample_box
from kan_approximant.training.study.comparing.noise import aligo_psd
from kan_approximant.training.study.mismatch import mismatch

from ..models.face_on_spectra import MODELS

HIGH_FREQUENCY = 2048.0  # Hz

# Random binaries, with total masses that are even in the logarithm.
BOXES, MASSES, COUNT, SEED = (Domain(4.0, 0.8), Domain(8.0, 0.8)), (0.2, 2.0), 500, 111
# Each should be no farther from the judge than this many times TaylorF2's mismatch, or else within this mismatch.
FACTOR, FLOOR = 2.0, 1.5e-4


def einstein_telescope_psd(frequencies: Floats) -> Floats:
    """The curve of LIGO document P1600143, in 1/Hz."""
    series = lal.CreateREAL8FrequencySeries("", 0, 0.0, 0.125, lal.DimensionlessUnit, round(8 * frequencies[-1]) + 2)
    lalsimulation.SimNoisePSDEinsteinTelescopeP1600143(series, frequencies[0] - 1)
    return np.interp(frequencies, series.deltaF * np.arange(series.data.length), series.data.data)


# Total mass, lowest frequency and noise.
CASES = {
    "0.1 + 0.1 M☉, aLIGO from 20 Hz": (0.2, 20.0, aligo_psd),
    "0.2 + 0.2 M☉, aLIGO from 20 Hz": (0.4, 20.0, aligo_psd),
    "1 + 1 M☉, Einstein Telescope from 5 Hz": (2.0, 5.0, einstein_telescope_psd),
}


def compare_sub_solar() -> dict[str, dict[str, float]]:
    """For each case, the mismatches of KAN22 and of its baseline, without spin."""
    return {case: _mismatches(System("", 1.0, 0.0, 0.0), *setting, 4000) for case, setting in CASES.items()}


def random_sub_solar(box: Domain) -> Floats:
    """For each random binary, KAN22's mismatch over its bound, with aLIGO's noise from 20 Hz."""
    masses = np.exp(np.random.default_rng(SEED).uniform(np.log(MASSES[0]), np.log(MASSES[1]), COUNT))
    systems = sample_box(box, COUNT, SEED, overshoot=0)
    scores = (_mismatches(system, mass, 20.0, aligo_psd, 1000) for system, mass in zip(systems, masses, strict=True))
    return np.array([score["KAN22"] / max(FACTOR * score["baseline"], FLOOR) for score in scores])


def _mismatches(
    system: System, mass: float, lowest: float, psd: Callable[[Floats], Floats], points: int
) -> dict[str, float]:
    frequencies = np.geomspace(lowest, HIGH_FREQUENCY, points)
    x = frequencies * (mass * SOLAR_MASS_SECONDS)
    judge, noise = MODELS["IMRPhenomXAS"](system, x), psd(frequencies)
    return {name: mismatch(x, judge, MODELS[name](system, x), noise) for name in ("KAN22", "baseline")}
