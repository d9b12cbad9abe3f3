"""Mass-independent coordinates of an aligned-spin binary."""

from __future__ import annotations

from typing import NamedTuple

from .._types import Array


class Binary(NamedTuple):
    """One binary, or an array of them.

    The mass difference `delta` = (m1 - m2) / M keeps its sign, so no formula has to order the bodies or take
    sqrt(1 - 4 eta): all are symmetric under a swap and differentiable at equal mass.
    """

    eta: Array
    delta: Array
    chi_s: Array
    chi_a: Array

    @classmethod
    def from_components(cls, mass1: Array, mass2: Array, chi1: Array, chi2: Array) -> Binary:
        """Build from masses in any one unit and dimensionless spins along the orbital angular momentum."""
        total = mass1 + mass2
        return cls((mass1 / total) * (mass2 / total), (mass1 - mass2) / total, (chi1 + chi2) / 2, (chi1 - chi2) / 2)

    @property
    def zeta(self) -> Array:
        """The antisymmetric spin coordinate, delta chi_a."""
        return self.delta * self.chi_a

    @property
    def chi_pn(self) -> Array:
        """The spin combination of the 1.5PN phase (Ajith, arXiv:1107.1267)."""
        return (1 - 76 / 113 * self.eta) * self.chi_s + self.zeta
