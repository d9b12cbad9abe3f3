"""A time series from the frequency-domain model."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._frequencies import UniformGrid
from .._physics.constants import CUTOFF_MF, SOLAR_MASS_SECONDS
from .._physics.duration import duration_bound
from .._types import Complexes, Floats

TURN_ON = 0.75  # the spectrum rises from this fraction of the lowest frequency, so that the start does not ring
TURN_OFF = 0.8  # if the sampling cuts the signal short, it falls from this fraction of the highest
AFTER_PEAK = 500.0  # M
NEGLIGIBLE_ENERGY = 1e-4


class Layout(NamedTuple):
    """A time series of `2 * (grid.size - 1)` samples, with `after` of them from the peak on."""

    grid: UniformGrid
    after: int
    cut_short: bool = False

    @classmethod
    def holding(
        cls, mass1: float, mass2: float, f_min: float, sample_rate: float, orbit: float = 1.0, cut_short: bool = False
    ) -> Layout:
        """The shortest power of two that holds the whole signal, tapers included.

        The first mode to reach `f_min` does so when the (2,2) mode is at `orbit` times that.
        """
        seconds, eta = (mass1 + mass2) * SOLAR_MASS_SECONDS, mass1 * mass2 / (mass1 + mass2) ** 2
        ringing = 2 / ((1 - TURN_ON) * f_min)  # how far a taper spreads in time
        after = AFTER_PEAK * seconds + (8 / ((1 - TURN_OFF) * sample_rate) if cut_short else 0.0)
        samples = (duration_bound(TURN_ON * orbit * f_min * seconds, eta) * seconds + ringing + after) * sample_rate
        size = 2 ** max(math.ceil(math.log2(samples)), 2)
        return cls(UniformGrid(sample_rate / size, size // 2 + 1), math.ceil(after * sample_rate), cut_short)

    @property
    def size(self) -> int:
        """The number of samples."""
        return 2 * (self.grid.size - 1)

    def times(self) -> Floats:
        """In seconds from the peak."""
        return np.arange(self.after - self.size, self.after) / (self.size * self.grid.delta_f)

    def to_time(self, spectrum: Complexes, f_min: float) -> Floats:
        """The inverse transform of a spectrum on `grid`, left whole from `f_min` up."""
        bins = np.arange(self.grid.size)
        taper = _rise((bins * self.grid.delta_f / f_min - TURN_ON) / (1 - TURN_ON))
        if self.cut_short:
            taper *= _rise((1 - bins / bins[-1]) / (1 - TURN_OFF))
        return np.roll(np.fft.irfft(spectrum * taper), -self.after) * (self.size * self.grid.delta_f)


def is_cut_short(
    polarisations: Callable[[Floats], tuple[Complexes, Complexes]], mass: float, f_min: float, f_max: float, cause: str
) -> bool:
    """Whether a series that ends at `f_max` Hz loses some of the merger; if so it warns, and names the `cause`.

    The measure is the energy, f^2 |h|^2 df, most of which comes from the merger at any total `mass`.
    """
    cutoff = CUTOFF_MF / (mass * SOLAR_MASS_SECONDS)
    if f_max >= cutoff:
        return False
    frequencies = np.geomspace(f_min, cutoff, 2000)
    amplitude = np.hypot(*map(np.abs, polarisations(frequencies)))
    if not amplitude.any():
        return False
    energy = (frequencies / cutoff) ** 3 * (amplitude / amplitude.max()) ** 2
    above = np.cumsum(energy[::-1])[::-1] / energy.sum()
    lost = float(np.interp(f_max, frequencies, above))
    if lost > NEGLIGIBLE_ENERGY:
        enough = 1.01 * frequencies[above > NEGLIGIBLE_ENERGY][-1]
        warnings.warn(
            f"KAN22: {cause} cuts off {100 * lost:.3g}% of the signal's energy, so the merger is not whole, and the"
            f" series fades from {TURN_OFF * f_max:g} Hz. The whole signal needs frequencies up to {enough:.4g} Hz",
            stacklevel=2,
        )
    return lost > NEGLIGIBLE_ENERGY


def _rise(fraction: Floats) -> Floats:
    return np.sin(math.pi / 2 * np.clip(fraction, 0, 1)) ** 2
