"""A reference's polarisations in frequency, and the band on which they are kept."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kan_approximant._physics.constants import CUTOFF_MF, SOLAR_MASS_SECONDS
from kan_approximant._types import Complexes, Floats

from .noise import LOW_FREQUENCY
from .signals import Window

POINTS, FIRST_BIN = 1200, 256


class Reference(NamedTuple):
    """Polarisations (2, x) on the first points of `band(mass)`. A short record has the `window` that it was given."""

    mass: float
    polarisations: Complexes
    window: Window | None = None


def band(mass: float) -> Floats:
    """Mf from 20 Hz at `mass` solar masses: bins of one transform, ever further apart, as close signals allow."""
    lowest = LOW_FREQUENCY * mass * SOLAR_MASS_SECONDS
    period = 2 ** math.ceil(math.log2(FIRST_BIN / lowest))
    return np.unique(np.ceil(np.geomspace(lowest, CUTOFF_MF, POINTS)[:-1] * period)) / period
