"""Any time-domain approximant of PyCBC as a source."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .generators import GENERATORS, polarisations
from .post_newtonian import oriented
from .strain import Strain, UnusableWaveformError
from .systems import System

FACE_ON = math.sqrt(5 / (4 * math.pi))  # the (2,2) harmonic of spin weight -2, along the axis


@dataclass(frozen=True)
class Approximant:
    """The approximant `name` from Mf = `start`, sampled every `step` M; with `higher`, its higher modes too."""

    name: str
    start: float = 0.003
    step: float = 0.5
    higher: bool = False

    @property
    def description(self) -> str:
        return f"the approximant {self.name}"

    def check_installed(self) -> None:
        """Raise a ValueError unless PyCBC knows the name, and it has the modes that are asked for."""
        from pycbc.waveform import td_approximants

        if self.name not in td_approximants():
            hint = "; it comes with the package pyseobnr" if self.name.startswith("SEOBNRv5") else ""
            raise ValueError(f"PyCBC has no time-domain approximant {self.name!r}{hint}")
        if self.higher and self.name not in GENERATORS:
            raise ValueError(f"{self.name} gives no higher modes here; these do: {', '.join(GENERATORS)}")

    def strain(self, system: System) -> Strain:
        try:
            if not self.higher:
                return self._dominant(system)
            times, modes = GENERATORS[self.name](self.name, system, self.start, self.step)
            return oriented(Strain.from_modes(times, modes), system)
        except UnusableWaveformError:
            raise
        except (RuntimeError, ValueError) as error:
            raise UnusableWaveformError(f"{self.name} failed: {error}") from error

    def _dominant(self, system: System) -> Strain:

        # Left to itself, a model with higher modes mixes (3,2) and (4,2) into the face-on strain.
        modes = [(2, 2)] if self.name.startswith("SEOBNRv5") else [(2, 2), (2, -2)]
        times, plus, cross = polarisations(self.name, system, self.start, self.step, mode_array=modes)
        h22 = np.asarray(plus - 1j * cross, complex) / FACE_ON
        first, last = np.flatnonzero(h22)[[0, -1]]
        return Strain.from_mode(times[first : last + 1], h22[first : last + 1])
