"""The uniform grid that LAL would choose for IMRPhenomXAS or XHM."""

from __future__ import annotations

import math
from typing import Any, NoReturn

from kan_approximant._calls.checks import check_bin_count, number
from kan_approximant._calls.frequencies import check_delta_f
from kan_approximant._calls.sources import check_masses
from kan_approximant._errors import EmptyBandError
from kan_approximant._frequencies import UniformGrid
from kan_approximant._physics.constants import CUTOFF_MF, MAX_BINS, SOLAR_MASS_SECONDS


def cutoff_frequency(mass1: Any, mass2: Any) -> float:
    """Where the waveform ends, in Hz."""
    return CUTOFF_MF / (sum(check_masses(mass1, mass2)) * SOLAR_MASS_SECONDS)


def lal_grid(
    mass1: Any, mass2: Any, delta_f: Any, low: Any, high: Any, names: tuple[str, str]
) -> tuple[UniformGrid, float, float]:
    """2^n + 1 bins from 0 Hz that cover `high`, or the cutoff if that is 0; then the model's `f_min` and `f_max`.

    The first bin filled is the one at or below `low`. `names` are the host's for `low` and `high`.
    """
    try:
        step, f_low, f_high = float(delta_f), float(low), float(high)
        cutoff = CUTOFF_MF / ((float(mass1) + float(mass2)) * SOLAR_MASS_SECONDS)
        bins = (f_high or cutoff) / step
    except (TypeError, ValueError, ArithmeticError):
        bins = math.nan
    if not (0 < bins <= MAX_BINS and 0 <= f_low <= cutoff and f_low < (f_high or math.inf)):
        _refuse(mass1, mass2, delta_f, low, high, names)
    grid = UniformGrid(step, (1 << (math.ceil(bins) - 1).bit_length()) + 1)
    return grid, int(f_low / step) * step, f_high or math.inf


def _refuse(mass1: Any, mass2: Any, delta_f: Any, low: Any, high: Any, names: tuple[str, str]) -> NoReturn:
    """Find which argument is at fault."""
    step = check_delta_f(delta_f)
    f_low, f_high = number(names[0], low, 0.0, unit="Hz"), number(names[1], high, 0.0, unit="Hz")
    cutoff = cutoff_frequency(mass1, mass2)
    check_bin_count((f_high or cutoff) / step)
    end = f"the cutoff, {cutoff:.4g} Hz (Mf = {CUTOFF_MF})" if f_low > cutoff else f"{names[1]} = {f_high:g} Hz"
    raise EmptyBandError(f"empty band: {names[0]} = {f_low:g} Hz is not below {end}")
