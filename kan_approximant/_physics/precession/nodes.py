"""The orbits at which the precession is computed, and the spline that fills the gaps between them.

An orbit is named by y, the Mf of its (2,2) mode. The nodes are even in ln y - scale / y, so they follow the precession
cycles of a long inspiral and still resolve the merger. They are counted from the reference, so a waveform is smooth in
every parameter, and does not depend on which frequencies are asked for.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..constants import CUTOFF_MF

LOG_STEP = 0.06  # in ln y, near the merger
ANGLE_STEP = 0.2  # radians of the faster spin's precession, in the early inspiral
EARLIEST_START = 0.015  # the nodes reach at least this low, for the timing band and the carried spins
LAST_ORBIT = 2 * CUTOFF_MF  # which the carrier k = 1 shows at the cutoff
CEILING = 1.0  # past every node that a waveform reads
SPARE = 3  # nodes beyond each end, for the spline


class Nodes(NamedTuple):
    """`size` nodes for each of n binaries, of which the one at `origin` is the reference. Arrays have shape (n, 1)."""

    scale: Array
    reference: Array
    origin: int
    size: int

    @classmethod
    def covering(cls, eta: Array, reference: Array, lowest: Array) -> Nodes:
        """From the orbit `lowest` to the last. A later `reference` than that is taken as the last."""
        # At leading order a spin turns by 5 rate / (96 pi eta y) from y on, and this is about the larger rate.
        scale = LOG_STEP / ANGLE_STEP * 5 * (1.5 - 2.5 * eta) / (96 * math.pi * eta)
        unbounded = cls(scale, np.minimum(reference, LAST_ORBIT), 0, 0)
        below, above = (unbounded.position(y) for y in (np.minimum(lowest, EARLIEST_START), LAST_ORBIT))
        origin = SPARE - math.floor(min(below.min(), 0.0))
        return unbounded._replace(origin=origin, size=origin + math.floor(above.max()) + SPARE + 2)

    def position(self, y: Array) -> Array:
        """Where the orbits `y` fall, in steps from the first node."""
        return self.origin + (np.log(y / self.reference) + (self.scale / self.reference - self.scale / y)) / LOG_STEP

    def orbits(self) -> Array:
        """y at the nodes and the midpoints between them; shape (n, 2 size - 1)."""
        start, end = self.scale / self.reference, self.scale / CEILING
        steps = np.arange(2 * self.size - 1) / 2 - self.origin
        return self.scale / _wright_omega(np.maximum(start + np.log(start) - LOG_STEP * steps, end + np.log(end)))

    def spline(self, values: Array, y: Array) -> Array:
        """`values` (..., n, size) at the orbits `y` (n, m), by a cubic B-spline that is exact for cubics."""
        position = self.position(y)
        first = np.floor(position).astype(int).clip(2, self.size - 4)
        t, u = position - first, first + 1 - position
        weights = u**3 / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - u * u * (1 - u / 2), t**3 / 6
        coefficients, rows = values[..., 1:-1] - np.diff(values, 2) / 6, np.arange(len(y))[:, None]
        return sum(weight * coefficients[..., rows, first + j - 2] for j, weight in enumerate(weights))


def _wright_omega(z: Array) -> Array:
    """The root of u + ln u = z. The first guess is within 2% (Winitzki, 2003), so three Newton steps reach rounding."""
    soft = np.logaddexp(0.0, z)
    u = soft * (1 - np.log1p(soft) / (2 + soft))
    for _ in range(3):
        u = u * (1 + (z - u - np.log(u)) / (1 + u))
    return u
