"""The lightest binaries, where the model must join TaylorF2 without a bend. IMRPhenomXAS is the judge."""

from __future__ import annotations

import lal
import lalsimulation
import numpy as np

from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._types import Floats
from kan_approximant.training.sources.systems import System
from kan_approximant.training.study.mismatch import mismatch

from ..mismatch.one_mode import aligo_psd
from ..models.face_on_spectra import MODELS

HIGH_FREQUENCY = 2048.0  # Hz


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
    system, results = System("", 1.0, 0.0, 0.0), {}
    for case, (mass, lowest, psd) in CASES.items():
        frequencies = np.geomspace(lowest, HIGH_FREQUENCY, 4000)
        x = frequencies * (mass * SOLAR_MASS_SECONDS)
        judge, noise = MODELS["IMRPhenomXAS"](system, x), psd(frequencies)
        results[case] = {name: mismatch(x, judge, MODELS[name](system, x), noise) for name in ("KAN22", "baseline")}
    return results
