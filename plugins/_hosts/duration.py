"""How long one binary's signal lasts, read from the model's own phase."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from kan_approximant._calls.checks import number
from kan_approximant._calls.modes import lowest_orbit
from kan_approximant._calls.sources import check_masses
from kan_approximant._errors import DomainError
from kan_approximant._model import ModeChoice, Model
from kan_approximant._physics.binary import Binary
from kan_approximant._physics.constants import MIN_MF, SOLAR_MASS_SECONDS
from kan_approximant._physics.duration import duration_bound
from kan_approximant._physics.remnant import ringdown

MARGIN = 1.03  # on the time to the peak, which the stationary phase gives only roughly near the merger
DAMPING_TIMES = 5.0  # after the peak
PHASE_STEP = 0.1  # rad, at most, between the two frequencies whose phases give the time
NEWTONIAN_MF = 1e-5  # below this the post-Newtonian bound is tight, and a double resolves the step poorly
LATEST_MF = 0.2  # past every peak, and short of the cutoff


def signal_duration(
    model: Model, mass1: Any, mass2: Any, chi1: Any, chi2: Any, f_min: Any, modes: ModeChoice = None, **in_plane: Any
) -> float:
    """An upper bound in seconds, from when the first of the `modes` reaches `f_min` Hz to the end of the ringdown.

    Past the model's limits it is the looser bound that holds for any spins. `in_plane` are the model's keywords; the
    bound holds at whichever frequency those spins are given.
    """
    mass1, mass2 = check_masses(mass1, mass2)
    seconds = (mass1 + mass2) * SOLAR_MASS_SECONDS
    chi1, chi2 = _longest_aligned("chi1", chi1, in_plane), _longest_aligned("chi2", chi2, in_plane)
    binary = Binary.from_components(mass1, mass2, chi1, chi2)
    orbit = lowest_orbit(model._mask(modes))
    x = number("f_min", f_min, MIN_MF / seconds, unit="Hz") * seconds * orbit
    if x < NEWTONIAN_MF:
        return seconds * MARGIN * duration_bound(x, binary.eta)
    try:
        to_peak = _time_to_peak(model, mass1, mass2, chi1, chi2, min(x, LATEST_MF), binary.eta)
    except DomainError:
        return seconds * duration_bound(x, binary.eta)
    return seconds * (MARGIN * to_peak + DAMPING_TIMES / (2 * math.pi * float(ringdown(binary).width)))


def _longest_aligned(name: str, axial: Any, in_plane: Mapping[str, Any]) -> float:
    """An aligned spin whose signal outlasts that of a tilted one, which trades spin with the orbit as it precesses."""
    axial = number(name, axial)
    across = math.hypot(*(number(name + axis, in_plane.get(name + axis, 0.0)) for axis in "xy"))
    return min(axial + across, math.hypot(axial, across)) if across else axial


def _time_to_peak(model: Model, mass1: float, mass2: float, chi1: float, chi2: float, x: float, eta: float) -> float:
    """In M: the slope of the (2,2) mode's phase at Mf = `x`, or zero if the peak has passed by then."""
    step = PHASE_STEP / (2 * math.pi * duration_bound(x, eta))
    frequencies = np.array([x - step, x]) / ((mass1 + mass2) * SOLAR_MASS_SECONDS)
    before, at = model.waveform(frequencies, mass1, mass2, chi1, chi2)[0]
    return max(cmath.phase(at / before) / (2 * math.pi * step), 0.0)
