"""What numerical relativity adds to the post-Newtonian precession, as plain arrays.

A term is a sum of products: a spline in w = y / x_RD, a polynomial in the binary's `variables`, and a monomial in the
in-plane spins of that orbit. Symmetry picks the monomials and the polynomials' parity, and none is constant in the
in-plane spins, so without them the model is the aligned one.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._types import Array
from .splines import Basis

# The variables that a swap of the bodies negates, and those that are quadratic in the in-plane spins.
ODD_VARIABLES = np.array([1, 0, 1, 0, 0, 1, 1])
PLANE_VARIABLES = np.array([0, 0, 0, 1, 1, 1, 1])


class Ratio(NamedTuple):
    """A part of the co-precessing mode (l, m) that turns as exp(i k orbital phase).

    It starts at v^`power` times the (2,2) mode, rings with the pole of the mode `owner`, and is given with that mode.
    Its mirror (l, -m) has the extra sign (-1)^(m - k), so for odd m - k it is an asymmetry.
    """

    ell: int
    m: int
    k: int
    power: int
    owner: tuple[int, int]

    @property
    def name(self) -> str:
        return f"ratio{self.ell}{self.m}{self.k}"


class Kind(NamedTuple):
    """Under a turn by an angle, a term gains exp(i `charge` angle); under a swap of the bodies, (-1)^`parity`."""

    charge: int
    parity: int


# The order of these is that of the kernel, and they are part of version 3 of the model format.
RATIOS = (
    Ratio(2, 2, 1, 2, (2, 2)),
    Ratio(2, 1, 1, 3, (2, 1)),
    Ratio(2, 0, 1, 2, (2, 1)),
    Ratio(2, 0, 2, 3, (2, 2)),
    Ratio(3, 3, 2, 3, (3, 3)),
    Ratio(3, 2, 2, 3, (3, 2)),
    Ratio(3, 1, 2, 3, (3, 2)),
    Ratio(3, 3, 3, 3, (3, 3)),
    Ratio(3, 2, 3, 3, (3, 3)),
    Ratio(4, 4, 3, 3, (4, 4)),
    Ratio(4, 4, 4, 3, (4, 4)),
    Ratio(4, 3, 4, 3, (4, 4)),
)
# The frame's extra tilt; the logarithm of the (2,2) mode's extra factor; and the logarithms of the factors on the
# ringdown's frequency and width, as one complex number that does not depend on w.
TILT, GAIN, REMNANT = "tilt", "gain", "remnant"
KINDS = {TILT: Kind(1, 0), GAIN: Kind(0, 0), REMNANT: Kind(0, 0)} | {r.name: Kind(r.m - r.k, r.k % 2) for r in RATIOS}


class Product(NamedTuple):
    """The part of a term that goes with one monomial: the sum over its rank of a polynomial times a curve."""

    exponents: Array  # (features, 7), whole numbers
    weights: Array  # (rank, features)
    curves: Array  # (rank, splines), complex

    def collapse(self, variables: Array) -> Array:
        """The coefficients of one curve for each of n binaries."""
        return features(variables, self.exponents) @ self.weights.T @ self.curves


class Precession(NamedTuple):
    """The precessing part of a model. A term that `terms` lacks is zero."""

    constants: Array  # (3,), of the dynamics
    reach: Array  # (7,): how far each variable went in the data
    basis: Basis  # in w; the curves end at zero
    terms: Mapping[str, tuple[Product, ...]]

    @property
    def features(self) -> list[tuple[int, ...]]:
        """The exponents of every monomial of the variables that some term uses."""
        products = [product for term in self.terms.values() for product in term]
        return sorted({tuple(row) for product in products for row in product.exponents.tolist()})

    def term(self, name: str, variables: Array, spins: Array, w: Array) -> Array:
        """For n binaries at the orbits `w` (n, m), where the `combined` in-plane spins (2, n, m) are `spins`."""
        total = np.zeros(w.shape, complex)
        for product, monomial in zip(self.terms.get(name, ()), monomials(KINDS[name].charge, spins), strict=False):
            curve = product.collapse(variables)
            if name != REMNANT:
                inside = np.minimum(w, self.basis.knots[-1])
                curve = self.basis.spline(curve.real, inside) + 1j * self.basis.spline(curve.imag, inside)
            total += monomial * curve
        return total


def combined(spins: Array, shares: Array) -> Array:
    """X_1 chi_1 + X_2 chi_2 and X_1 chi_1 - X_2 chi_2. In both, a light body's spin fades away."""
    first, second = shares * spins
    return np.stack([first + second, first - second])


def monomials(charge: int, spins: Array) -> list[Array]:
    """Those of lowest degree in the two `combined` spins. The j-th holds the odd one j times."""
    even, odd = spins if charge > 0 else spins.conjugate()
    return [even ** (abs(charge) - j) * odd**j for j in range(abs(charge) + 1)]


def raw_variables(plane: Array, axial: Array, shares: Array) -> Array:
    """delta, the two `combined` axial spins, and the four invariants of the in-plane ones; shape (n, 7)."""
    even, odd = combined(plane, shares)
    mixed = even * odd.conjugate()
    invariants = even.real**2 + even.imag**2, odd.real**2 + odd.imag**2, mixed.real, mixed.imag
    return np.stack([shares[0] - shares[1], *combined(axial, shares), *invariants], -1)


def levelled(raw: Array, reach: Array) -> Array:
    """The variables over their `reach`, bent so that none passes 1: outside the data a term levels off."""
    scaled = raw / reach
    return scaled / (1 + scaled**8) ** (1 / 8)


def features(variables: Array, exponents: Array) -> Array:
    """Each monomial of the variables; shape (n, features)."""
    return (variables[:, None] ** exponents).prod(-1)
