"""The models that are compared, each as a function from a system and values of Mf to its face-on spectrum."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import lalsimulation
import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._physics.baseline import newtonian_amplitude, taylorf2_phase
from kan_approximant._physics.constants import MEGAPARSEC_SECONDS
from kan_approximant._types import Complexes, Floats
from kan_approximant.training.sources.generators import SECONDS
from kan_approximant.training.sources.lal_models import MEGAPARSEC, lal_bodies, lal_spectrum
from kan_approximant.training.sources.strain import Strain, UnusableWaveformError
from kan_approximant.training.sources.systems import System

from .polarisations import KAN

Model = Callable[[System, Floats], Complexes]


def kan22(system: System, x: Floats) -> Complexes:
    return KAN(system, modes=None)(x, 0.0, np.zeros(1))[0, 0]


def baseline(system: System, x: Floats) -> Complexes:
    return newtonian_amplitude(x, system.binary.eta) * np.exp(-1j * taylorf2_phase(x, system.binary))


MODELS: dict[str, Model] = {
    "KAN22": kan22,
    "IMRPhenomXAS": partial(lal_spectrum, "IMRPhenomXAS"),
    "IMRPhenomD": partial(lal_spectrum, "IMRPhenomD"),
    "baseline": baseline,
}


@dataclass(frozen=True)
class Surrogate:
    """A surrogate of numerical relativity that LAL runs from a data file. It is a Source."""

    name: str
    file: str
    domain: Domain  # where it was trained; LAL itself would go on past this
    origin: str

    @property
    def description(self) -> str:
        return self.name

    @property
    def missing(self) -> str | None:
        """What to tell a user who lacks the file; None if it is there."""
        folders = filter(None, os.environ.get("LAL_DATA_PATH", "").split(":"))
        if any(Path(folder, self.file).is_file() for folder in folders):
            return None
        return f"{self.name} is left out: no folder in `LAL_DATA_PATH` holds `{self.file}`. Get it from {self.origin}."

    def modes(self, system: System, step: float) -> tuple[Floats, dict[tuple[int, int], Complexes]]:
        """Times, and r h_lm / M for every mode that it has, over its whole record."""
        if not system.within(self.domain):
            raise UnusableWaveformError(f"outside {self.name}'s domain: {self.domain}")
        whole_record, approximant = (0.0, 0.0), lalsimulation.GetApproximantFromString(self.name)
        link = first = lalsimulation.SimInspiralChooseTDModes(
            0.0, step * SECONDS, *lal_bodies(system), *whole_record, MEGAPARSEC, None, 4, approximant
        )
        modes = {}
        while link is not None:
            modes[link.l, link.m] = link.mode.data.data * (MEGAPARSEC_SECONDS / SECONDS)
            link = link.next
        return step * np.arange(first.mode.data.length), modes

    def strain(self, system: System) -> Strain:
        times, modes = self.modes(system, 0.5)
        return Strain.from_mode(times, modes[2, 2])


NRSUR7DQ4 = Surrogate("NRSur7dq4", "NRSur7dq4_v1.0.h5", Domain(4.0, 0.8), "https://zenodo.org/records/14999310")
NRSUR7DQ2 = Surrogate("NRSur7dq2", "NRSur7dq2.h5", Domain(2.0, 0.8), "the sdist of nrsur7dq2 1.0.6 on PyPI")
