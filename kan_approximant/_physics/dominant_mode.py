"""The (2,2) mode: the baseline, the network's two residuals, and the ringdown tail."""

from __future__ import annotations

import math

import numpy as np

from .._types import Array, Namespace
from .baseline import newtonian_amplitude, taylorf2_phase, taylorf2_slope
from .binary import Binary
from .network import TIMING_BAND, Network, evaluate_residual, join_frequency


class Mode:
    """Amplitude and phase of n binaries as functions of x = Mf, which has shape (n, m).

    Past the join the waveform is the ringdown's pole, 1 / (width + i (x - x_RD)), times the Newtonian amplitude and
    a complex exponential that matches value and slope there.
    """

    def __init__(self, network: Network, binary: Binary, xp: Namespace = np) -> None:
        self._xp, self._bases = xp, network.bases
        location = network.locate(binary, xp)
        self._phase, self._amplitude = network.phase.collapse(location), network.amplitude.collapse(location)
        self._binary = Binary(*(field[:, None] for field in binary))
        self._ringdown = network.ringdown(self._binary)
        self._join = join = join_frequency(network.join, self._ringdown)

        # The pole's own slopes are taken out here and come back with the pole.
        detuning, width = join - self._ringdown.frequency, self._ringdown.width
        decay = self._residual(self._amplitude, join, slope=True) + detuning / (detuning**2 + width**2)
        self._decay = xp.clip(decay, None, 0.0)
        slope = self._residual(self._phase, join, slope=True) - taylorf2_slope(join, self._binary, xp)
        self._drift = slope + width / (detuning**2 + width**2)

        ends = xp.concatenate([w * self._ringdown.frequency for w in TIMING_BAND], 1)
        mean_slope = xp.diff(self._untimed_phase(ends)) / xp.diff(ends)
        self._time_slope = -mean_slope - 2 * math.pi * location.on_surfaces(network.peak_delay[None])

    def amplitude(self, x: Array) -> Array:
        """|h| face on, in units of M^2 / D."""
        xp, (x_rd, width) = self._xp, self._ringdown
        inside, tail = self._split(x)
        pole = ((self._join - x_rd) ** 2 + width**2) / ((tail - x_rd) ** 2 + width**2)
        logarithm = self._residual(self._amplitude, inside) + self._decay * (tail - self._join)
        return newtonian_amplitude(x, self._binary.eta) * xp.exp(logarithm) * xp.sqrt(pole)

    def phase(self, x: Array) -> Array:
        """arg h in radians, up to a constant, with the amplitude peak at t = 0."""
        return self._untimed_phase(x) + self._time_slope * x

    def time(self, x: Array) -> Array:
        """-phase'(x) / 2 pi: the time in M after the peak at which the mode passes x."""
        x_rd, width = self._ringdown
        inside, tail = self._split(x)
        inspiral = self._residual(self._phase, inside, slope=True) - taylorf2_slope(inside, self._binary, self._xp)
        slope = self._xp.where(x < self._join, inspiral, self._drift - width / ((tail - x_rd) ** 2 + width**2))
        return (slope + self._time_slope) / (-2 * math.pi)

    def _untimed_phase(self, x: Array) -> Array:
        xp, (x_rd, width) = self._xp, self._ringdown
        inside, tail = self._split(x)
        pole = xp.arctan((self._join - x_rd) / width) - xp.arctan((tail - x_rd) / width)
        inspiral = self._residual(self._phase, inside) - taylorf2_phase(inside, self._binary, xp)
        return inspiral + self._drift * (tail - self._join) + pole

    def _split(self, x: Array) -> tuple[Array, Array]:
        below = x < self._join
        return self._xp.where(below, x, self._join), self._xp.where(below, self._join, x)

    def _residual(self, collapsed: tuple[Array, Array], x: Array, *, slope: bool = False) -> Array:
        return evaluate_residual(self._bases, collapsed, x, self._ringdown.frequency, self._xp, slope=slope)
