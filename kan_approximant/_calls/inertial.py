"""The modes in a fixed frame, from the polarisations that a ring of observers see."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._physics.harmonics import harmonic

if TYPE_CHECKING:
    from collections.abc import Callable

    from .._types import Complexes

RING_INCLINATION = 1.296  # far from every zero of the harmonics up to l = 5


def modes_of_degree(
    ell: int, seen_from: Callable[[float, float], tuple[Complexes, Complexes]]
) -> dict[tuple[int, int], tuple[Complexes, Complexes]]:
    """The transforms of Re h_lm and Im h_lm for each m, from a signal that holds the one degree `ell`.

    `seen_from` gives its polarisations at an inclination, with an angle added to its phase, which is the same as
    taking that angle from the observer's azimuth.
    """
    angles = 2 * math.pi / (2 * ell + 1) * np.arange(2 * ell + 1)
    plus, cross = np.stack([seen_from(RING_INCLINATION, angle) for angle in angles.tolist()], 1)
    strain, conjugate = np.fft.ifft(plus - 1j * cross, axis=0), np.fft.fft(plus + 1j * cross, axis=0) / len(angles)
    modes = {}
    for m in range(-ell, ell + 1):
        twice = 2 * harmonic(ell, m, RING_INCLINATION)
        modes[ell, m] = (strain[m] + conjugate[m]) / twice, (strain[m] - conjugate[m]) / (1j * twice)
    return modes
