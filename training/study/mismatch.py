"""One minus the overlap, maximised over phase and continuous time."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft
from scipy.optimize import minimize_scalar

from kan_approximant._types import Complexes, Floats

SEARCH_BINS = 4096
OVERSAMPLING = 8


def mismatch(frequencies: Floats, first: Complexes, second: Complexes, psd: Floats | float = 1.0) -> float:
    """The mismatch of two spectra on rising frequencies, evenly spaced or not.

    The time shift is sought within +-`SEARCH_BINS` / 2 periods of the bandwidth: some 10^4 M for a whole merger.
    """
    weights = np.gradient(frequencies) / psd
    product = weights * first * second.conj() / math.sqrt((weights @ abs(first) ** 2) * (weights @ abs(second) ** 2))
    position = (frequencies - frequencies[0]) / (frequencies[-1] - frequencies[0]) * SEARCH_BINS

    bins, size = np.rint(position).astype(int), OVERSAMPLING * SEARCH_BINS
    coarse = np.abs(fft.fft(np.bincount(bins, product.real) + 1j * np.bincount(bins, product.imag), size))
    centred = product * np.exp(-2j * math.pi * position * fft.fftfreq(size)[np.argmax(coarse)])

    def lost(shift: float) -> float:
        return 1 - abs(centred @ np.exp(-2j * math.pi * position * (shift / size)))

    return max(float(minimize_scalar(lost, bounds=(-2, 2), method="bounded", options={"xatol": 1e-7}).fun), 0.0)
