"""Binaries without a mass scale, and how a box of them is sampled."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._physics.binary import Binary


class System(NamedTuple):
    """A named binary: q = m1 / m2 >= 1, and `chi1` is the heavier body's spin."""

    name: str
    q: float
    chi1: float
    chi2: float

    @classmethod
    def ordered(cls, name: str, q: float, chi1: float, chi2: float) -> System:
        """Put the heavier body first; its spin goes with it."""
        return cls(name, q, chi1, chi2) if q >= 1 else cls(name, 1 / q, chi2, chi1)

    @property
    def binary(self) -> Binary:
        return Binary.from_components(self.q, 1.0, self.chi1, self.chi2)

    def within(self, domain: Domain) -> bool:
        return self.q <= domain.mass_ratio and max(abs(self.chi1), abs(self.chi2)) <= domain.spin


def binaries(systems: Sequence[System]) -> Binary:
    """The systems as one Binary whose fields have shape (n,)."""
    q, chi1, chi2 = np.array([system[1:] for system in systems], dtype=float).reshape(-1, 3).T
    return Binary.from_components(q, 1.0, chi1, chi2)


def sample_box(domain: Domain, count: int, seed: int, *, overshoot: float = 0.06) -> list[System]:
    """`count` systems: the box's corners, then a scrambled Halton sequence in (sqrt q, chi1, chi2).

    The sequence overshoots each side by the fraction `overshoot` and is clipped, which puts points on the faces and
    edges, where a fit is otherwise worst.
    """
    from scipy.stats import qmc

    corners = np.array(list(itertools.product((0.0, 1.0), repeat=3))) if overshoot else np.empty((0, 3))
    inside = qmc.Halton(3, seed=seed).random(count) * (1 + 2 * overshoot) - overshoot
    unit = np.concatenate([corners, inside.clip(0, 1)])[:count]
    ratios = np.minimum((1 + unit[:, 0] * (domain.mass_ratio**0.5 - 1)) ** 2, domain.mass_ratio)
    spins = (2 * unit[:, 1:] - 1) * domain.spin
    prefix = f"q{domain.mass_ratio:g}-s{seed}"
    return [
        System(f"{prefix}-{i:05d}", float(q), *s.tolist()) for i, (q, s) in enumerate(zip(ratios, spins, strict=True))
    ]
