"""Any time-domain approximant of PyCBC as a source."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from kan_approximant._physics.constants import MEGAPARSEC_SECONDS, SOLAR_MASS_SECONDS

from .strain import Strain, UnusableWaveformError
from .systems import System

FACE_ON = math.sqrt(5 / (4 * math.pi))  # the (2,2) harmonic of spin weight -2, along the axis
TOTAL_MASS = 50.0  # solar masses; it scales out


@dataclass(frozen=True)
class Approximant:
    """The approximant `name` from Mf = `start`, sampled every `step` M."""

    name: str
    start: float = 0.003
    step: float = 0.5

    @property
    def description(self) -> str:
        return f"the approximant {self.name}"

    def check_installed(self) -> None:
        """Raise a ValueError unless PyCBC knows the name."""
        from pycbc.waveform import td_approximants

        if self.name not in td_approximants():
            hint = "; it comes with the package pyseobnr" if self.name.startswith("SEOBNRv5") else ""
            raise ValueError(f"PyCBC has no time-domain approximant {self.name!r}{hint}")

    def strain(self, system: System) -> Strain:
        from pycbc.waveform import get_td_waveform

        seconds = TOTAL_MASS * SOLAR_MASS_SECONDS
        # Left to itself, a model with higher modes mixes (3,2) and (4,2) into the face-on strain.
        modes = {"mode_array": [(2, 2)] if self.name.startswith("SEOBNRv5") else [(2, 2), (2, -2)]}
        try:
            plus, cross = get_td_waveform(
                approximant=self.name,
                mass1=TOTAL_MASS * system.q / (1 + system.q),
                mass2=TOTAL_MASS / (1 + system.q),
                spin1z=system.chi1,
                spin2z=system.chi2,
                f_lower=self.start / seconds,
                delta_t=self.step * seconds,
                lmax_nyquist=1,  # lets SEOBNRv5 sample a long inspiral too coarsely for its ringdown
                **modes,
            )
        except (RuntimeError, ValueError) as error:
            raise UnusableWaveformError(f"{self.name} failed: {error}") from error
        h22 = (plus.numpy() - 1j * cross.numpy()) * (MEGAPARSEC_SECONDS / seconds / FACE_ON)
        times = float(plus.start_time) / seconds + self.step * np.arange(len(h22))
        first, last = np.flatnonzero(h22)[[0, -1]]
        return Strain.from_mode(times[first : last + 1], h22[first : last + 1])
