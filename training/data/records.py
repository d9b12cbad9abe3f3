"""What the network learns from one waveform: its residuals over the post-Newtonian baseline."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from kan_approximant._physics.baseline import newtonian_amplitude, taylorf2_phase
from kan_approximant._physics.remnant import ringdown
from kan_approximant._types import Complexes, Floats

from ..sources.post_newtonian import oriented
from ..sources.strain import Strain
from ..sources.systems import System
from .conditioning import Conditioning, Spectrum, transform_size, trusted_spectrum, windowed
from .mode_spectra import mode_spectra

POINTS_PER_E_FOLD = 200


class Record(NamedTuple):
    """ln(|h| / a_N) and arg h + Psi_TF2 at Mf = `x`, which is evenly spaced in its logarithm.

    The phase keeps the time origin at the amplitude peak. Below `own_start` the record is another source's inspiral.
    `higher` holds the spectra of other modes, each on its own frequencies; `band` and `at` leave them alone.
    """

    system: System
    x: Floats
    log_amplitude: Floats
    phase: Floats
    own_start: float
    higher: Mapping[tuple[int, int], Spectrum] = {}

    @classmethod
    def from_strain(cls, system: System, strain: Strain, choices: Conditioning) -> Record:
        binary = system.binary
        kept, window = windowed(strain, ringdown(binary), choices)
        x, h = trusted_spectrum(kept, window, ringdown(binary), choices)
        ratio = h * np.exp(1j * taylorf2_phase(x, binary)) / newtonian_amplitude(x, binary.eta)
        grid = log_grid(x[0], x[-1])
        log_amplitude, phase = np.log(np.abs(ratio)), np.unwrap(np.angle(ratio))
        record = cls(system, grid, _interpolate(x, log_amplitude, grid), _interpolate(x, phase, grid), float(grid[0]))
        if not kept.higher:
            return record
        argument, size = record.phase[0] - taylorf2_phase(grid[0], binary), transform_size(window, choices)
        return record._replace(higher=mode_spectra(oriented(kept, system), window, size, binary, grid[0], argument))

    @property
    def spectrum(self) -> Complexes:
        """The face-on plus polarisation at `x`, in units of M^2 / D."""
        binary = self.system.binary
        exponent = self.log_amplitude + 1j * (self.phase - taylorf2_phase(self.x, binary))
        return newtonian_amplitude(self.x, binary.eta) * np.exp(exponent)

    def band(self, low: float, high: float = math.inf) -> Record:
        """The part with `low` <= x <= `high`."""
        keep = (self.x >= low) & (self.x <= high)
        return self._replace(x=self.x[keep], log_amplitude=self.log_amplitude[keep], phase=self.phase[keep])

    def at(self, x: Floats) -> Record:
        """Interpolate onto other frequencies."""
        log_amplitude, phase = _interpolate(self.x, self.log_amplitude, x), _interpolate(self.x, self.phase, x)
        return self._replace(x=x, log_amplitude=log_amplitude, phase=phase)


def log_grid(low: float, high: float) -> Floats:
    """The points in [low, high] of the one logarithmic lattice that all records share."""
    steps = np.arange(math.ceil(math.log(low) * POINTS_PER_E_FOLD), math.floor(math.log(high) * POINTS_PER_E_FOLD) + 1)
    return np.exp(steps / POINTS_PER_E_FOLD)


def without_affine(x: Floats, values: Floats, weights: Floats) -> Floats:
    """`values` (m,) or (m, k) less their weighted least-squares fit by a time shift and a phase shift."""
    centred = x - np.average(x, weights=weights)
    constant, slope = weights @ values / weights.sum(), (weights * centred) @ values / (weights @ centred**2)
    return values - constant - np.multiply.outer(centred, slope)


def _interpolate(x: Floats, values: Floats, at: Floats) -> Floats:
    # A long transform has millions of bins; only those beside the new points matter.
    near = np.unique((np.searchsorted(x, at)[:, None] + np.arange(-3, 3)).clip(0, len(x) - 1))
    return CubicSpline(x[near], values[near])(at)
