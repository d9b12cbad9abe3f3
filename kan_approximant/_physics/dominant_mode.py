"""The (2,2) mode: the baseline, the network's two residuals, and the ringdown tail."""

from __future__ import annotations

import math

import numpy as np

from .._types import Array, Namespace
from .arrays import spread, stored, unstacked
from .baseline import newtonian_amplitude, phase_coefficients, taylorf2_phase, taylorf2_slope
from .binary import Binary
from .network import TIMING_BAND, Network, evaluate_residual, join_frequency


class Mode:
    """Amplitude and phase of n binaries as functions of x = Mf, which has shape (n, m).

    Past the join the waveform is the ringdown's pole, 1 / (width + i (x - x_RD)), times the Newtonian amplitude and
    a complex exponential that matches value and slope there.

    `at_reference` is the phase at `reference` (n, 1), if that is given. It comes with other work, at no cost.
    """

    def __init__(self, network: Network, binary: Binary, xp: Namespace = np, reference: Array = None) -> None:
        self._xp, self._bases = xp, network.bases
        location = network.locate(binary, xp)
        self._phase, self._amplitude = network.phase.collapse(location), network.amplitude.collapse(location)
        self._binary = Binary(*(field[:, None] for field in binary))
        self._series = phase_coefficients(self._binary)
        self.ringdown = stored(network.ringdown(self._binary), xp)
        self._join = join = join_frequency(network.join, self.ringdown)

        # The pole's own slopes are taken out here and come back with the pole.
        detuning, width = join - self.ringdown.frequency, self.ringdown.width
        line = 1 / (detuning**2 + width**2)
        self._decay = xp.clip(self._residual(self._amplitude, join, slope=True) + detuning * line, None, 0.0)
        self._drift = self._inspiral_slope(join) + width * line

        early, late = (w * self.ringdown.frequency for w in TIMING_BAND)
        points = xp.concatenate([early, late, late if reference is None else reference], 1)
        at_early, at_late, at_reference = unstacked(self._untimed_phase(points)[..., None], 1, xp)
        delay = location.on_surfaces(network.peak_delay[None])
        self._time_slope = (at_early - at_late) / (late - early) - 2 * math.pi * delay
        self.at_reference = None if reference is None else at_reference + self._time_slope * reference

    def amplitude(self, x: Array) -> Array:
        """|h| face on, in units of M^2 / D."""
        xp, (inside, tail, join, x_rd, width) = self._xp, self._split(x)
        pole = ((self._join - self.ringdown.frequency) ** 2 + self.ringdown.width**2) / ((tail - x_rd) ** 2 + width**2)
        logarithm = self._residual(self._amplitude, inside) + self._decay * (tail - join)
        return newtonian_amplitude(x, self._binary.eta) * xp.exp(logarithm) * xp.sqrt(pole)

    def phase(self, x: Array) -> Array:
        """arg h in radians, up to a constant, with the amplitude peak at t = 0."""
        return self._untimed_phase(x) + self._time_slope * x

    def time(self, x: Array) -> Array:
        """-phase'(x) / 2 pi: the time in M at which the mode passes x, up to a constant for each binary."""
        inside, tail, join, x_rd, width = self._split(x)
        pole = width / ((join - x_rd) ** 2 + width**2) - width / ((tail - x_rd) ** 2 + width**2)
        return (self._inspiral_slope(inside) + pole) / (-2 * math.pi)

    def _untimed_phase(self, x: Array) -> Array:
        xp, (inside, tail, join, x_rd, width) = self._xp, self._split(x)
        pole = xp.arctan((self._join - self.ringdown.frequency) / self.ringdown.width) - xp.arctan(
            (tail - x_rd) / width
        )
        inspiral = self._residual(self._phase, inside) - taylorf2_phase(inside, self._binary, xp, self._series)
        return inspiral + self._drift * (tail - join) + pole

    def _inspiral_slope(self, x: Array) -> Array:
        return self._residual(self._phase, x, slope=True) - taylorf2_slope(x, self._binary, self._xp, self._series)

    def _split(self, x: Array) -> tuple[Array, ...]:
        """x up to the join, x from the join on, the join, x_RD and the width."""
        join, x_rd, width = spread((self._join, *self.ringdown), x, self._xp)
        below = x < join
        return self._xp.where(below, x, join), self._xp.where(below, join, x), join, x_rd, width

    def _residual(self, collapsed: tuple[Array, Array], x: Array, *, slope: bool = False) -> Array:
        x_rd = spread(self.ringdown.frequency, x, self._xp)
        return evaluate_residual(self._bases, collapsed, x, x_rd, self._xp, slope=slope)
