"""LAL's frequency-domain models in the units of a record, for comparison."""

from __future__ import annotations

import lal
import lalsimulation

from kan_approximant._physics.constants import MEGAPARSEC_SECONDS
from kan_approximant._types import Complexes, Floats

from .scale import SECONDS, TOTAL_MASS
from .systems import System

MEGAPARSEC = 1e6 * lal.PC_SI


def lal_bodies(system: System) -> tuple[float, ...]:
    """Two masses in kg and six components of spin, as LAL's generators begin their arguments."""
    mass2 = TOTAL_MASS / (1 + system.q) * lal.MSUN_SI
    return system.q * mass2, mass2, 0.0, 0.0, system.chi1, 0.0, 0.0, system.chi2


def lal_spectrum(name: str, system: System, x: Floats) -> Complexes:
    """The face-on plus polarisation at rising Mf = `x`, in units of M^2 / D."""
    frequencies = lal.CreateREAL8Vector(len(x))
    frequencies.data = x / SECONDS
    approximant = lalsimulation.GetApproximantFromString(name)
    plus, _ = lalsimulation.SimInspiralChooseFDWaveformSequence(
        0.0, *lal_bodies(system), 0.0, MEGAPARSEC, 0.0, None, approximant, frequencies
    )
    return plus.data.data * (MEGAPARSEC_SECONDS / SECONDS**2)
