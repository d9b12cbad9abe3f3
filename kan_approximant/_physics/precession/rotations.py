"""Rotations as pairs of complex numbers, in which every harmonic is a polynomial and no angle is singular."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._types import Array, Namespace
from ..arrays import conjugate


class Rotation(NamedTuple):
    """A unit quaternion. For the Euler angles of turns about z, y and z,

    a = cos(beta / 2) exp(i (alpha + gamma) / 2),    b = sin(beta / 2) exp(i (alpha - gamma) / 2)
    """

    a: Array
    b: Array

    @classmethod
    def of_angles(cls, alpha: Array, beta: Array, gamma: Array, xp: Namespace = np) -> Rotation:
        return cls(xp.cos(beta / 2) * xp.exp(0.5j * (alpha + gamma)), xp.sin(beta / 2) * xp.exp(0.5j * (alpha - gamma)))

    @property
    def inverse(self) -> Rotation:
        return Rotation(conjugate(self.a), -self.b)

    def then(self, other: Rotation) -> Rotation:
        """This frame, turned further by `other` about its own axes."""
        (a, b), (c, d) = self, other
        return Rotation(a * c - b * conjugate(d), b * conjugate(c) + a * d)

    def tilted(self, tilt: Array) -> Rotation:
        """This frame with its z axis moved by `tilt`, which is x + i y in its own plane; normalised."""
        a, b = self.a - self.b * conjugate(0.5 * tilt), self.b + self.a * (0.5 * tilt)
        scale = 1 / (a.real**2 + a.imag**2 + b.real**2 + b.imag**2) ** 0.5
        return Rotation(a * scale, b * scale)

    def turned(self, ell: int, m: int, source_m: int) -> Array:
        """The conjugate of Wigner's D: what conj(h_l,source_m) of this frame adds to conj(h_lm) of the fixed one."""
        a, b = self
        cosine, sine = a.real**2 + a.imag**2, b.real**2 + b.imag**2
        weights = wigner_weights(ell, m, source_m)
        size = sum(
            math.prod([weight] + [sine] * k + [cosine] * (len(weights) - 1 - k)) for k, weight in enumerate(weights)
        )
        return size * _signed_power(a, m + source_m) * _signed_power(b, m - source_m)

    def harmonic(self, ell: int, m: int) -> Array:
        """The harmonic of spin weight -2 in the direction of this frame's z axis, with polarisations on its axes."""
        return math.sqrt((2 * ell + 1) / (4 * math.pi)) * self.turned(ell, m, 2)


@cache
def wigner_weights(ell: int, m: int, n: int) -> tuple[float, ...]:
    """Wigner's d^l_mn over cos^|m + n| sin^|m - n| of half the angle: the weights of rising powers of the sine squared.

    Ajith et al., arXiv:0709.0093, section II.
    """
    factorial = math.factorial
    norm = math.sqrt(math.prod(map(factorial, (ell + m, ell - m, ell + n, ell - n))))
    return tuple(
        (-1) ** k * norm / math.prod(map(factorial, (ell + m - k, ell - n - k, k, k + n - m)))
        for k in range(max(0, m - n), min(ell + m, ell - n) + 1)
    )


def _signed_power(z: Array, power: int) -> Array:
    """|z|^|power| exp(i power arg z), by products alone, so that its gradient exists at zero."""
    return math.prod([z if power > 0 else conjugate(z)] * abs(power))
