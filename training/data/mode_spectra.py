"""The spectra of a strain's higher modes. They owe nothing to a (2,2) network, so any such network can be fitted on."""

from __future__ import annotations

import math

import numpy as np

from kan_approximant._physics.binary import Binary
from kan_approximant._physics.constants import CUTOFF_MF
from kan_approximant._physics.remnant import ringdown
from kan_approximant._types import Floats

from ..sources.strain import Strain
from .conditioning import Spectrum, transform

POINTS_PER_E_FOLD = 60
BAND_END = 2.0  # times the mode's own ringdown frequency
NEAR_CUTOFF = 1.05 * CUTOFF_MF


def mode_spectra(
    strain: Strain, window: Floats, size: int, binary: Binary, lowest: float, argument: float
) -> dict[tuple[int, int], Spectrum]:
    """The transform of each conj(r h_lm / M), in units of M^2 / D, from Mf = m `lowest` / 2 up.

    `strain` is oriented, and on a uniform grid. `argument` is the branch of arg h22 at `lowest` that the record keeps:
    the odd modes take the sign that goes with half of it. The points are bins of a transform of `size` samples, so
    nothing is interpolated.
    """
    step, inspiral = strain.times[1] - strain.times[0], strain.times <= 0
    stationary = np.min((strain.phase - 2 * math.pi * lowest * strain.times)[inspiral]) + math.pi / 4
    turns, spectra = round((stationary - argument) / (2 * math.pi)), {}
    for mode, slow in strain.higher.items():
        m = mode[1]
        low, high = m * lowest / 2, min(BAND_END * ringdown(binary, mode).frequency, NEAR_CUTOFF, 0.8 / step)
        wanted = np.geomspace(low, high, max(math.ceil(POINTS_PER_E_FOLD * math.log(high / low)), 2))
        bins = np.unique(np.ceil(wanted * size * step).astype(int))
        x, h = transform(window * slow * np.exp(-0.5j * m * strain.phase), strain.times[0], step, size, bins)
        spectra[mode] = Spectrum(x, 2 * (-1) ** (m * turns % 2) * h)
    return spectra
