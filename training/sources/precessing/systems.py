"""Binaries with tilted spins and no mass scale, and how a box of them is sampled."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from kan_approximant._domain import Domain

from ..systems import System

Vector: TypeAlias = tuple[float, float, float]

# Where a sample's spins hold: past the start of every short surrogate, and 20 Hz at 70 to 140 solar masses.
REFERENCE_RANGE = (0.007, 0.014)


class PrecessingSystem(NamedTuple):
    """A named binary with q = m1 / m2 >= 1. The spins hold at Mf = `x_ref`, with z along the orbit's axis there."""

    name: str
    q: float
    chi1: Vector
    chi2: Vector
    x_ref: float

    @property
    def aligned(self) -> System:
        """The binary with the same axial spins, and none in the plane."""
        return System(self.name, self.q, self.chi1[2], self.chi2[2])

    @property
    def untilted(self) -> PrecessingSystem:
        """`aligned`, as a teacher of precession takes it."""
        return self._replace(chi1=(0.0, 0.0, self.chi1[2]), chi2=(0.0, 0.0, self.chi2[2]))

    @property
    def largest_spin(self) -> float:
        return max(math.hypot(*self.chi1), math.hypot(*self.chi2))


def sample_tilted(domain: Domain, count: int, seed: int) -> list[PrecessingSystem]:
    """A scrambled Halton sequence, even in sqrt q, in the squares of the spins and in their directions.

    Large spins teach most, and the sequence overshoots the ends of q and the top of the spins to put points there.
    """
    from scipy.stats import qmc

    ratio, *spins, reference = qmc.Halton(8, seed=seed).random(count).T
    q = np.minimum((1 + (1.08 * ratio - 0.04).clip(0, 1) * (domain.mass_ratio**0.5 - 1)) ** 2, domain.mass_ratio)
    vectors = []
    for size, height, turn in (spins[0::2], spins[1::2]):
        z, azimuth = 2 * height - 1, 2 * math.pi * turn
        direction = np.stack([np.sqrt(1 - z**2) * np.cos(azimuth), np.sqrt(1 - z**2) * np.sin(azimuth), z], 1)
        vectors.append((direction * (domain.spin * np.sqrt(1.08 * size).clip(0, 1 - 1e-9))[:, None]).tolist())
    x_ref = REFERENCE_RANGE[0] * (REFERENCE_RANGE[1] / REFERENCE_RANGE[0]) ** reference
    prefix = f"tilted-q{domain.mass_ratio:g}-s{seed}"
    return [
        PrecessingSystem(f"{prefix}-{i:05d}", float(q[i]), tuple(chi1), tuple(chi2), float(x_ref[i]))
        for i, (chi1, chi2) in enumerate(zip(*vectors, strict=True))
    ]
