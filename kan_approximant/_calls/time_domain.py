"""A time series from the frequency-domain model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._frequencies import UniformGrid
from .._physics.constants import SOLAR_MASS_SECONDS
from .._physics.duration import duration_bound
from .._types import Complexes, Floats
from .checks import check_bin_count

TURN_ON = 0.75  # the spectrum rises from this fraction of the lowest frequency, so that the start does not ring
AFTER_PEAK = 500.0  # M


class Layout(NamedTuple):
    """A time series of `2 * (grid.size - 1)` samples, with `after` of them from the peak on."""

    grid: UniformGrid
    after: int

    @classmethod
    def holding(cls, mass1: float, mass2: float, f_min: float, sample_rate: float) -> Layout:
        """The shortest power of two that holds the whole signal, turn-on included."""
        seconds, eta = (mass1 + mass2) * SOLAR_MASS_SECONDS, mass1 * mass2 / (mass1 + mass2) ** 2
        ringing = 2 / ((1 - TURN_ON) * f_min)  # how far the turn-on spreads in time
        after = AFTER_PEAK * seconds
        samples = (duration_bound(TURN_ON * f_min * seconds, eta) * seconds + ringing + after) * sample_rate
        check_bin_count(samples)
        size = 2 ** max(math.ceil(math.log2(samples)), 2)
        return cls(UniformGrid(sample_rate / size, size // 2 + 1), math.ceil(after * sample_rate))

    def times(self) -> Floats:
        """In seconds from the peak."""
        size = 2 * (self.grid.size - 1)
        return (np.arange(size) - (size - self.after)) / (size * self.grid.delta_f)

    def to_time(self, spectrum: Complexes, f_min: float) -> Floats:
        """The inverse transform of a spectrum on `grid`, left whole from `f_min` up."""
        rise = np.clip((np.arange(self.grid.size) * self.grid.delta_f / f_min - TURN_ON) / (1 - TURN_ON), 0, 1)
        series = np.fft.irfft(spectrum * np.sin(math.pi / 2 * rise) ** 2)
        return np.roll(series, -self.after) * (len(series) * self.grid.delta_f)
