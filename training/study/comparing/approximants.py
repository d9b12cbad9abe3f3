"""Any approximant that LAL knows by name, as a Signal."""

from __future__ import annotations

from functools import lru_cache

import lal
import lalsimulation
import numpy as np

from kan_approximant._physics.constants import MEGAPARSEC_SECONDS
from kan_approximant._types import Complexes, Floats

from ...sources.generators import SHORT_SURROGATES
from ...sources.lal_models import MEGAPARSEC
from ...sources.precessing.approximants import PRECESSING_APPROXIMANTS, PrecessingApproximant
from ...sources.precessing.systems import PrecessingSystem
from ...sources.scale import SECONDS
from ...sources.strain import UnusableWaveformError
from .signals import Phenom, Signal, TimeDomain, masses, transform, turned

EARLIER = 0.85  # of the reference frequency: a model has turned on before the simulation starts
STEP = 0.5  # M; some models insist on sampling the ringdown of (5,5)


def is_precessing(name: str) -> bool:
    """Whether the approximant takes in-plane spins. Raises a ValueError if LAL has none of this name."""
    if name in PRECESSING_APPROXIMANTS:
        return True
    known = {key: getattr(lalsimulation, key) for key in _names()}
    if name not in known:
        alike = [key for key in known if key.lower() == name.lower()]
        raise ValueError(f"LAL has no approximant {name}" + (f": try {alike[0]}" if alike else ""))
    return (
        lalsimulation.SimInspiralGetSpinSupportFromApproximant(known[name]) == lalsimulation.SIM_INSPIRAL_PRECESSINGSPIN
    )


def signal_of(name: str, system: PrecessingSystem) -> tuple[Signal, int]:
    """The approximant with all its modes, and an l that they do not pass."""
    if name in PRECESSING_APPROXIMANTS:
        source = PrecessingApproximant(name, EARLIER * system.x_ref)
        source.check_installed()
        return TimeDomain(source, system, 5), 5
    if name.startswith(("IMRPhenomX", "IMRPhenomD", "IMRPhenomPv2")):
        return Phenom(name, system), 4
    return Polarisations(name, system), 5


class Polarisations:
    """An approximant that gives no modes here, so that each phase and turn takes a waveform of its own, in time."""

    def __init__(self, name: str, system: PrecessingSystem) -> None:
        self._name, self._system, self._series = name, system, lru_cache(maxsize=64)(self._generate)

    def __call__(self, x: Floats, inclination: float, phases: Floats, turn: float = 0.0) -> Complexes:
        return np.array([transform(*self._series(inclination, float(phase), float(turn)), x) for phase in phases])

    def _generate(self, inclination: float, phase: float, turn: float) -> tuple[Floats, Complexes]:
        _, _, chi1, chi2, x_ref = turned(self._system, turn)
        approximant = getattr(lalsimulation, self._name)
        in_time = lalsimulation.SimInspiralImplementedTDApproximants(approximant)
        generate = lalsimulation.SimInspiralChooseTDWaveform if in_time else lalsimulation.SimInspiralTD
        # These take their spins where they start, whatever the reference frequency.
        rule = lalsimulation.SimInspiralGetSpinFreqFromApproximant(approximant)
        at_start = rule == lalsimulation.SIM_INSPIRAL_SPINS_FLOW and self._system != self._system.untilted
        start = 0.0 if self._name in SHORT_SURROGATES else x_ref * (1 if at_start else EARLIER)
        try:
            plus, cross = generate(
                *(mass * lal.MSUN_SI for mass in masses(self._system)), *chi1, *chi2, MEGAPARSEC, inclination, phase,
                0.0, 0.0, 0.0, STEP * SECONDS, start / SECONDS, x_ref / SECONDS, lal.CreateDict(), approximant,
            )  # fmt: skip
        except RuntimeError as error:
            raise UnusableWaveformError(f"{self._name} failed: {error}") from error
        strain = (plus.data.data - 1j * cross.data.data) * (MEGAPARSEC_SECONDS / SECONDS)
        times = float(plus.epoch) / SECONDS + STEP * np.arange(len(strain))
        if not (np.isfinite(strain).all() and times[0] < 0 < times[-1]):
            raise UnusableWaveformError(f"{self._name} gave no finite waveform with a merger at t = 0")
        return times, strain


def _names() -> list[str]:
    implemented = lalsimulation.SimInspiralImplementedTDApproximants, lalsimulation.SimInspiralImplementedFDApproximants
    numbers = (number for number in range(lalsimulation.NumApproximants) if any(test(number) for test in implemented))
    return [name for name in map(lalsimulation.GetStringFromApproximant, numbers) if hasattr(lalsimulation, name)]
