"""The modes of the model, and how each looks from a given inclination."""

from __future__ import annotations

import math

import numpy as np

from .._types import Array, Namespace

DOMINANT = (2, 2)
# Each (l, m) stands for (l, -m) too. Bit i of a mask of modes is MODES[i].
MODES = (DOMINANT, (2, 1), (3, 3), (3, 2), (4, 4), (4, 3), (5, 5))


def modes_of(mask: int) -> tuple[tuple[int, int], ...]:
    """The modes whose bits are set."""
    return tuple(mode for bit, mode in enumerate(MODES) if mask >> bit & 1)


def harmonic(ell: int, m: int, inclination: Array, xp: Namespace = np) -> Array:
    """The spherical harmonic of spin weight -2 at zero azimuth (Ajith et al., arXiv:0709.0093, section II)."""
    cosine, sine, factorial = xp.cos(inclination / 2), xp.sin(inclination / 2), math.factorial
    norm = (2 * ell + 1) / (4 * math.pi) * math.prod(map(factorial, (ell + m, ell - m, ell + 2, ell - 2)))
    return math.sqrt(norm) * sum(
        (-1) ** k
        / math.prod(map(factorial, (ell + m - k, ell - 2 - k, k, k + 2 - m)))
        * cosine ** (2 * ell + m - 2 - 2 * k)
        * sine ** (2 * k + 2 - m)
        for k in range(max(0, m - 2), min(ell + m, ell - 2) + 1)
    )


def polarisation_factors(mode: tuple[int, int], inclination: Array, xp: Namespace = np) -> tuple[Array, Array]:
    """What multiplies the transform of conj(h_lm) in h+ and in hx; they include h_l,-m = (-1)^l conj(h_lm)."""
    ell, m = mode
    direct, mirrored = harmonic(ell, m, inclination, xp), (-1) ** ell * harmonic(ell, -m, inclination, xp)
    return (direct + mirrored) / 2, -0.5j * (direct - mirrored)
