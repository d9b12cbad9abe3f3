"""What numerical relativity adds to the post-Newtonian precession, as plain arrays.

A term is a sum of products: a spline in w = y / x_RD, a polynomial in the binary's `variables`, and a monomial in the
in-plane spins of that orbit. Symmetry picks the monomials and the polynomials' parity, and none is constant in the
in-plane spins, so without them the model is the aligned one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._types import Array, Floats, Namespace
from .arrays import conjugate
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

    def converted(self, convert: Callable[[Array], Array]) -> Precession:
        """The same with `convert` applied to every array but those of the terms, which `evaluate` joins first."""
        return Precession(convert(self.constants), convert(self.reach), Basis(*map(convert, self.basis)), self.terms)

    def term(self, name: str, variables: Array, spins: Array, w: Array) -> Array:
        """For n binaries at the orbits `w` (n, m), where the `combined` in-plane spins (2, n, m) are `spins`."""
        return self.evaluate([name], variables, spins, w)[:, 0]

    def evaluate(self, names: Sequence[str], variables: Array, spins: Array, w: Array, xp: Namespace = np) -> Array:
        """`term` for k names; shape (n, k, m). They share each operation, because JAX compiles every one separately."""
        places = [(name, j) for name in names for j in range(len(self.terms.get(name, ())))]
        if not places:
            return xp.stack([0 * spins[0]] * len(names), 1)
        exponents, table = _joined([self.terms[name][j] for name, j in places], self.basis.size)
        coefficients = (features(variables, exponents, xp) @ xp.asarray(table)).reshape(len(w), -1, self.basis.size)
        curves = coefficients @ self.basis.matrix(xp.minimum(w, self.basis.knots[-1]), xp).swapaxes(1, 2)
        factors = {charge: monomials(charge, spins) for charge in sorted({KINDS[name].charge for name in names})}
        products = xp.stack([factors[KINDS[name].charge][j] for name, j in places], 1)
        products = products * (curves[:, : len(places)] + 1j * curves[:, len(places) :])
        return xp.asarray(np.array([[name == owner for owner, _ in places] for name in names], complex)) @ products


def _joined(products: Sequence[Product], splines: int) -> tuple[Array, Floats]:
    """Their distinct exponents, and for each a row of coefficients: every curve's real part, then the imaginary ones.

    The B-splines sum to 1, so a curve of one coefficient is the same for each of them.
    """
    exponents = np.concatenate([product.exponents for product in products])
    keys = np.ravel_multi_index(tuple(exponents.T), exponents.max(0, initial=0) + 1)
    _, firsts, rows = np.unique(keys, return_index=True, return_inverse=True)
    columns = np.repeat(range(len(products)), [len(product.exponents) for product in products])
    table = np.zeros((len(firsts), len(products), splines), complex)
    parts = [np.broadcast_to(each.weights.T @ each.curves, (len(each.exponents), splines)) for each in products]
    np.add.at(table, (rows, columns), np.concatenate(parts))
    return exponents[firsts], np.hstack([table.real, table.imag]).reshape(len(firsts), 2 * len(products) * splines)


def combined(spins: Array, shares: Array, xp: Namespace = np) -> Array:
    """X_1 chi_1 + X_2 chi_2 and X_1 chi_1 - X_2 chi_2. In both, a light body's spin fades away."""
    first, second = shares * spins
    return xp.stack([first + second, first - second])


def monomials(charge: int, spins: Array) -> list[Array]:
    """Those of lowest degree in the two `combined` spins. The j-th holds the odd one j times."""
    even, odd = spins if charge > 0 else conjugate(spins)
    if charge == 0:
        return [1 + 0 * even]
    # Not powers, whose derivative is NaN at a complex zero.
    return [math.prod([even] * (abs(charge) - j) + [odd] * j) for j in range(abs(charge) + 1)]


def raw_variables(plane: Array, axial: Array, shares: Array, xp: Namespace = np) -> Array:
    """delta, the two `combined` axial spins, and the four invariants of the in-plane ones; shape (n, 7)."""
    even, odd = combined(plane, shares, xp)
    mixed = even * conjugate(odd)
    invariants = even.real**2 + even.imag**2, odd.real**2 + odd.imag**2, mixed.real, mixed.imag
    return xp.stack([shares[0] - shares[1], *combined(axial, shares, xp), *invariants], -1)


def levelled(raw: Array, reach: Array) -> Array:
    """The variables over their `reach`, bent so that none passes 1: outside the data a term levels off."""
    scaled = raw / reach
    return scaled / (1 + scaled**8) ** (1 / 8)


def features(variables: Array, exponents: Array, xp: Namespace = np) -> Array:
    """Each monomial of the variables; shape (n, features). It is made of products, so its gradient exists at zero."""
    powers = [xp.ones_like(variables)]
    for _ in range(exponents.max(initial=0)):
        powers.append(powers[-1] * variables)
    count = variables.shape[1]
    factors = xp.concatenate(powers, 1)[:, xp.asarray((exponents * count + np.arange(count)).T)]
    return math.prod(factors.swapaxes(0, 1))
