"""The orbits at which the precession is computed, and the spline that fills the gaps between them.

An orbit is named by y, the Mf of its (2,2) mode. The nodes are even in ln y - scale / y, so they follow the precession
cycles of a long inspiral and still resolve the merger. They are counted from the reference, so a waveform is smooth in
every parameter, and does not depend on which frequencies are asked for.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._types import Array, Namespace
from ..arrays import stored, whole
from ..constants import CUTOFF_MF

LOG_STEP = 0.06  # in ln y, near the merger
ANGLE_STEP = 0.2  # radians of the faster spin's precession, in the early inspiral
EARLIEST_START = 0.015  # the nodes reach at least this low, for the timing band and the carried spins
LAST_ORBIT = 2 * CUTOFF_MF  # which the carrier k = 1 shows at the cutoff
CEILING = 1.0  # past every node that a waveform reads
SPARE = 3  # nodes beyond each end, for the spline


class Taps(NamedTuple):
    """Some orbits, as the four rows of a table that each reads, and their weights. Both have the shape (4, n, ...)."""

    rows: Array
    weights: Array

    def read(self, table: Array) -> Array:
        """The k columns of a `Nodes.table` at these orbits; shape (n, ..., k)."""
        return (self.weights[..., None] * table[self.rows]).sum(0)


class Nodes(NamedTuple):
    """`size` nodes for each of n binaries, of which the one at `origin` is the reference. Arrays have shape (n, 1).

    The binaries share their `origin`, a plain number, unless the size was fixed beforehand.
    """

    scale: Array
    reference: Array
    origin: Array
    size: int
    namespace: Namespace = None  # for NumPy, so that training can pickle the nodes

    @property
    def xp(self) -> Namespace:
        return self.namespace or np

    @classmethod
    def covering(
        cls, eta: Array, reference: Array, lowest: Array, xp: Namespace = np, size: int | None = None
    ) -> Nodes:
        """From the orbit `lowest` to the last. A later `reference` than that is taken as the last.

        JAX needs the `size` before it knows the binaries. Those that need less have their spare nodes at the ceiling,
        where a step changes nothing. Those that need more have NaN for every orbit.
        """
        nodes = cls._uncounted(eta, reference, xp)
        below, above = nodes._counts(lowest)
        if size is None:
            origin = int(below.max().item())
            return nodes._replace(origin=origin, size=origin + int(above.max().item()))
        reference = nodes.reference * xp.where(below + above <= size, 1.0, math.nan)
        return nodes._replace(reference=reference, origin=whole(below, xp), size=size)

    @classmethod
    def needed(cls, eta: Array, reference: Array, lowest: Array) -> Array:
        """The least `size` with which `covering` serves each binary."""
        return sum(cls._uncounted(eta, reference, np)._counts(lowest))

    @classmethod
    def _uncounted(cls, eta: Array, reference: Array, xp: Namespace) -> Nodes:
        # At leading order a spin turns by 5 rate / (96 pi eta y) from y on, and this is about the larger rate.
        scale = LOG_STEP / ANGLE_STEP * 5 * (1.5 - 2.5 * eta) / (96 * math.pi * eta)
        return cls(scale, xp.clip(reference, None, LAST_ORBIT), 0, 0, None if xp is np else xp)

    def _counts(self, lowest: Array) -> tuple[Array, Array]:
        """Of the nodes below the reference, and of the others."""
        xp = self.xp
        first, last = (xp.floor(self.position(y)) for y in (xp.clip(lowest, None, EARLIEST_START), LAST_ORBIT))
        return SPARE - xp.clip(first, None, 0.0), last + SPARE + 2

    def position(self, y: Array) -> Array:
        """Where the orbits `y` fall, in steps from the first node."""
        steps = self.xp.log(y / self.reference) + (self.scale / self.reference - self.scale / y)
        return self.origin + steps / LOG_STEP

    def orbits(self) -> Array:
        """y at the nodes and the midpoints between them; shape (n, 2 size - 1)."""
        xp, start, end = self.xp, self.scale / self.reference, self.scale / CEILING
        steps = xp.asarray(np.arange(2 * self.size - 1) / 2) - self.origin
        return self.scale / _wright_omega(xp.maximum(start + xp.log(start) - LOG_STEP * steps, end + xp.log(end)), xp)

    def at_reference(self, values: Array) -> Array:
        """Of `values` (n, size); shape (n, 1)."""
        return values[self.xp.arange(len(values))[:, None], self.origin]

    def spline(self, values: Array, y: Array) -> Array:
        """`values` (..., n, size) at the orbits `y` (n, m)."""
        table = self.table(self.xp.moveaxis(values.reshape(-1, *values.shape[-2:]), 0, -1))
        return self.xp.moveaxis(self.taps(y).read(table), -1, 0).reshape(*values.shape[:-1], y.shape[1])

    def table(self, columns: Array) -> Array:
        """The coefficients of a cubic B-spline through k `columns` (n, size, k) that is exact for cubics."""
        return (columns[:, 1:-1] - self.xp.diff(columns, 2, 1) * (1 / 6)).reshape(-1, columns.shape[-1])

    def taps(self, y: Array) -> Taps:
        """Of the orbits `y` (n, ...)."""
        xp, position = self.xp, self.position(y.reshape(len(y), math.prod(y.shape[1:])))
        first = whole(position, xp).clip(2, self.size - 4)
        t, u = position - first, first + 1 - position
        weights = u**3 / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - u * u * (1 - u / 2), t**3 / 6
        rows = xp.arange(len(y))[:, None] * (self.size - 2) + first - 2 + xp.arange(4)[:, None, None]
        return Taps(rows.reshape(4, *y.shape), stored(xp.stack(weights), xp).reshape(4, *y.shape))


def _wright_omega(z: Array, xp: Namespace) -> Array:
    """The root of u + ln u = z. The first guess is within 2% (Winitzki, 2003), so three Newton steps reach rounding."""
    soft = xp.logaddexp(xp.zeros_like(z), z)
    u = soft * (1 - xp.log1p(soft) / (2 + soft))
    for _ in range(3):
        u = u * (1 + (z - u - xp.log(u)) / (1 + u))
    return u
