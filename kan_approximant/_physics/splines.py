"""Clamped cubic B-splines, held as one cubic polynomial for each interval between knots."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array, Floats, Namespace
from .arrays import unstacked

ORDER = 4


class Basis(NamedTuple):
    """The B-splines on increasing `knots`, whose two ends count four times.

    On interval k, B-spline k + j is the sum over p of `polynomials[k, j, p]` (x - `knots[k]`)^p. Past either end
    the outermost cubic goes on.
    """

    knots: Array
    polynomials: Array

    @classmethod
    def on(cls, knots: Floats) -> Basis:
        """Run the Cox-de Boor recursion on polynomial coefficients, for all intervals at once."""
        left = knots[:-1, None]
        padded = np.pad(knots, ORDER - 1, mode="edge")
        interval = np.arange(len(left)) + ORDER - 1
        polynomials = np.zeros((len(left), ORDER, ORDER))
        polynomials[:, 0, 0] = 1.0
        for degree in range(1, ORDER):
            raised = np.zeros_like(polynomials)
            for j in range(degree):
                start, end = padded[interval + j + 1 - degree, None], padded[interval + j + 1, None]
                scaled = polynomials[:, j] / (end - start)
                times_x = np.roll(scaled, 1, axis=1)
                raised[:, j] += (end - left) * scaled - times_x
                raised[:, j + 1] += (left - start) * scaled + times_x
            polynomials = raised
        return cls(knots, polynomials)

    @property
    def size(self) -> int:
        """The number of B-splines."""
        return len(self.knots) + ORDER - 2

    def local(self, x: Array, xp: Namespace = np) -> tuple[Array, Array]:
        """Indices and values of the four B-splines that are non-zero at each x; shapes (..., 4)."""
        interval, offset = self._place(x, xp)
        values = _cubic(xp.moveaxis(self.polynomials[interval], -1, 0), offset[..., None])
        return xp.stack([interval + j for j in range(ORDER)], -1), values

    def spline(self, coefficients: Array, x: Array, xp: Namespace = np, *, slope: bool = False) -> Array:
        """Row i of the real `coefficients` (n, size) at row i of `x` (n, m); or its derivative."""
        if x.shape[1] <= getattr(xp, "FEW_POINTS", -1):
            return self._from_every_interval(coefficients, x, xp, _slope if slope else _cubic)
        count = len(self.polynomials)
        cubics = sum(coefficients[:, j : j + count, None] * self.polynomials[:, j] for j in range(ORDER))
        interval, offset = self._place(x, xp)
        take = np.take_along_axis if xp is np else xp.take_along_dim
        return (_slope if slope else _cubic)(xp.moveaxis(take(cubics, interval[..., None], 1), -1, 0), offset)

    def matrix(self, x: Array, xp: Namespace = np) -> Array:
        """All B-splines at the points `x`; shape (..., size)."""
        indices, values = self.local(x, xp)
        if xp is not np:  # with no assignment, which JAX lacks
            shift = xp.arange(self.size) - indices[..., :1]
            return sum(xp.where(shift == j, each[..., None], 0.0) for j, each in enumerate(unstacked(values, -1, xp)))
        dense = np.zeros((*x.shape, self.size))
        np.put_along_axis(dense, indices, values, axis=-1)
        return dense

    def _from_every_interval(self, coefficients: Array, x: Array, xp: Namespace, form: Callable[..., Array]) -> Array:
        """`spline` as a masked sum. For a few points JAX compiles that sooner than a look-up."""
        count, x = len(self.polynomials), x[..., None, None]
        starts, ends, index = self.knots[:-1, None], self.knots[1:, None], np.arange(count)[:, None]
        outside = ((x < starts) & (index > 0)) | ((x >= ends) & (index < count - 1))
        weights = xp.stack([coefficients[:, None, j : j + count] for j in range(ORDER)], -1)
        return (weights * xp.where(outside, 0.0, form(xp.moveaxis(self.polynomials, -1, 0), x - starts))).sum((2, 3))

    def _place(self, x: Array, xp: Namespace) -> tuple[Array, Array]:
        """Each x's interval, and its distance from that interval's start."""
        interval = xp.searchsorted(self.knots[1:-1], x, side="right")
        return interval, x - self.knots[interval]


def _cubic(powers: Array, offset: Array) -> Array:
    c0, c1, c2, c3 = powers
    return c0 + offset * (c1 + offset * (c2 + offset * c3))


def _slope(powers: Array, offset: Array) -> Array:
    _, c1, c2, c3 = powers
    return c1 + offset * (2 * c2 + 3 * offset * c3)
