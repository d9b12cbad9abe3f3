"""The precessing approximants whose modes can be had, in time and in the frame of the orbit at the reference."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._physics.constants import MEGAPARSEC_SECONDS
from kan_approximant._physics.harmonics import MODES

from ..generators import SHORT_SURROGATES, Modes
from ..scale import SECONDS, TOTAL_MASS
from ..strain import UnusableWaveformError
from .systems import PrecessingSystem

SEOBNR = "SEOBNRv5PHM"
PRECESSING_APPROXIMANTS = (SEOBNR, "IMRPhenomTPHM", *SHORT_SURROGATES)
WITH_ASYMMETRY = (SEOBNR, *SHORT_SURROGATES)  # between m and -m in the co-precessing frame
SURROGATE_LIMITS = {"NRSur7dq2": Domain(2.0, 0.8), "NRSur7dq4": Domain(4.0, 0.8)}


@dataclass(frozen=True)
class PrecessingApproximant:
    """The approximant `name`, sampled every `step` M, from Mf = `start` of (2,2) or the whole of a short surrogate."""

    name: str
    start: float = 0.005
    step: float = 1.0

    @property
    def description(self) -> str:
        return f"the approximant {self.name}"

    def check_installed(self) -> None:
        """Raise a ValueError unless the name is known, and it gives one waveform."""
        if self.name not in PRECESSING_APPROXIMANTS:
            raise ValueError(
                f"{self.name} gives no precessing modes here; these do: {', '.join(PRECESSING_APPROXIMANTS)}"
            )
        try:
            self.modes(PrecessingSystem("", 1.5, (0.3, 0.0, 0.0), (0.0, 0.0, 0.0), 0.01))
        except ModuleNotFoundError as error:
            if error.name != "pyseobnr":
                raise
            raise ValueError(f"{SEOBNR} comes with the package pyseobnr, which is not installed") from None
        except UnusableWaveformError as error:
            hint = f"; the folder of {self.name}.h5 must be in LAL_DATA_PATH" * (self.name in SHORT_SURROGATES)
            raise ValueError(f"{error}{hint}") from None

    def modes(self, system: PrecessingSystem) -> Modes:
        """Times in M, and r h_lm / M for every m. Their overall sign, and so a quarter turn, is the approximant's."""
        try:
            times, modes = self._from_pyseobnr(system) if self.name == SEOBNR else self._from_lal(system)
        except (RuntimeError, ValueError) as error:
            raise UnusableWaveformError(f"{self.name} failed: {error}") from error
        if not all(np.isfinite(h).all() for h in modes.values()):
            raise UnusableWaveformError(f"{self.name} gave a waveform that is not finite")
        return times, modes

    def _from_pyseobnr(self, system: PrecessingSystem) -> Modes:
        from pyseobnr.generate_waveform import generate_modes_opt

        settings = {
            "M": TOTAL_MASS,
            "dt": self.step * SECONDS,
            "return_modes": list(MODES),
            "lmax_nyquist": 1,
            "enable_antisymmetric_modes": True,
            "antisymmetric_modes": [(2, 2), (3, 3), (4, 4)],
        }
        orbital = math.pi * min(self.start, system.x_ref), math.pi * system.x_ref
        spins = np.array(system.chi1), np.array(system.chi2)
        times, modes = generate_modes_opt(system.q, *spins, *orbital, approximant=SEOBNR, settings=settings)
        return times, {(int(name[0]), int(name[2:])): h for name, h in modes.items()}

    def _from_lal(self, system: PrecessingSystem) -> Modes:
        import lal
        import lalsimulation

        from ..lal_models import MEGAPARSEC

        mass2 = TOTAL_MASS / (1 + system.q) * lal.MSUN_SI
        start = 0.0 if self.name in SHORT_SURROGATES else min(self.start, system.x_ref)
        link = lalsimulation.SimInspiralChooseTDModes(
            0.0, self.step * SECONDS, system.q * mass2, mass2, *system.chi1, *system.chi2, start / SECONDS,
            system.x_ref / SECONDS, MEGAPARSEC, None, 5, lalsimulation.GetApproximantFromString(self.name),
        )  # fmt: skip
        modes = {}
        while link is not None:
            modes[link.l, link.m] = link.mode.data.data * (MEGAPARSEC_SECONDS / SECONDS)
            link = link.next
        return self.step * np.arange(len(modes[2, 2])), modes
