"""A waveform on the uniform grid that LAL would choose for IMRPhenomXAS."""

from __future__ import annotations

import math
from typing import Any, NoReturn

from kan_approximant._calls.checks import check_bin_count, number
from kan_approximant._calls.frequencies import check_delta_f
from kan_approximant._calls.sources import check_masses
from kan_approximant._errors import EmptyBandError
from kan_approximant._frequencies import UniformGrid
from kan_approximant._model import load_model
from kan_approximant._physics.constants import CUTOFF_MF, MAX_BINS, SOLAR_MASS_SECONDS
from kan_approximant._types import Complexes

# mass1, mass2, chi1, chi2, distance, inclination and phase, as the host gave them.
Parameters = tuple[Any, Any, Any, Any, Any, Any, Any]


def cutoff_frequency(mass1: Any, mass2: Any) -> float:
    """Where the waveform ends, in Hz."""
    return CUTOFF_MF / (sum(check_masses(mass1, mass2)) * SOLAR_MASS_SECONDS)


def waveform_on_lal_grid(
    parameters: Parameters, delta_f: Any, low: tuple[str, Any], high: tuple[str, Any], f_ref: Any, out: Any = None
) -> tuple[Complexes, Complexes]:
    """2^n + 1 bins from 0 Hz that cover `high`, or the cutoff if that is 0, filled from the bin at or below `low`.

    `low` and `high` carry the host's names, for errors. `f_ref` = 0 means `low`.
    """
    try:
        step, f_low, f_high = float(delta_f), float(low[1]), float(high[1])
        cutoff = CUTOFF_MF / ((float(parameters[0]) + float(parameters[1])) * SOLAR_MASS_SECONDS)
        bins = (f_high or cutoff) / step
    except (TypeError, ValueError, ArithmeticError):
        bins = math.nan
    if not (0 < bins <= MAX_BINS and 0 <= f_low <= cutoff and f_low < (f_high or math.inf)):
        _refuse(parameters, delta_f, low, high)
    grid = UniformGrid(step, (1 << max(math.ceil(bins) - 1, 0).bit_length()) + 1)
    return load_model().waveform(
        grid, *parameters, f_ref or f_low, f_min=int(f_low / step) * step, f_max=f_high or math.inf, out=out
    )


def _refuse(parameters: Parameters, delta_f: Any, low: tuple[str, Any], high: tuple[str, Any]) -> NoReturn:
    """Find which argument is at fault."""
    step, f_low, f_high = check_delta_f(delta_f), number(*low, 0.0, unit="Hz"), number(*high, 0.0, unit="Hz")
    cutoff = cutoff_frequency(parameters[0], parameters[1])
    check_bin_count((f_high or cutoff) / step)
    end = f"the cutoff, {cutoff:.4g} Hz (Mf = {CUTOFF_MF})" if f_low > cutoff else f"{high[0]} = {f_high:g} Hz"
    raise EmptyBandError(f"empty band: {low[0]} = {f_low:g} Hz is not below {end}")
