"""The precessing part of a model as named arrays, and the checks on them. docs/formats.md describes them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._physics.learned_precession import KINDS, ODD_VARIABLES, PLANE_VARIABLES, REMNANT, Precession, Product
from .._physics.splines import ORDER
from .._types import Floats
from .shapes import MAX_TERMS, basis_on, shaped

# The kernel sizes its scratch space by these.
MAX_PRECESSION_SPLINES = 64
MAX_FEATURES = 1024
MAX_EXPONENT = 15

# Within these the dynamics are regular for every binary, and their steps are short enough.
CONSTANT_RANGES = ((-5.0, 40.0), (-2.0, 10.0), (0.0, 400.0))
SMALLEST_REACH = 1e-3


def arrays_of_precession(precession: Precession) -> dict[str, Floats]:
    """Under the names that they have in a file."""
    arrays = {
        "precession_constants": precession.constants,
        "precession_reach": precession.reach,
        "precession_knots": precession.basis.knots,
    }
    for name, products in precession.terms.items():
        for j, (exponents, weights, curves) in enumerate(products):
            parts = exponents.astype(float), weights, np.stack([curves.real, curves.imag], -1)
            arrays |= {f"{name}_{j}_{part}": array for part, array in zip(Product._fields, parts, strict=True)}
    return arrays


def precession_from(arrays: Mapping[str, Floats]) -> Precession | None:
    """The inverse of `arrays_of_precession`; a ValueError or KeyError says what does not fit."""
    if "precession_constants" not in arrays:
        return None
    constants, reach = shaped(arrays, "precession_constants", (3,)), shaped(arrays, "precession_reach", (7,))
    if not all(low <= value <= high for value, (low, high) in zip(constants, CONSTANT_RANGES, strict=True)):
        raise ValueError(f"precession_constants is {constants.tolist()}, outside {CONSTANT_RANGES}")
    if reach.min() < SMALLEST_REACH:
        raise ValueError(f"precession_reach is {reach.tolist()}; each must be at least {SMALLEST_REACH}")
    basis = basis_on("precession_knots", arrays["precession_knots"], MAX_PRECESSION_SPLINES)
    if basis.knots[0] != 0:
        raise ValueError("precession_knots must start at 0")
    terms = {
        name: tuple(_product(arrays, name, j, basis.size) for j in range(abs(kind.charge) + 1))
        for name, kind in KINDS.items()
        if f"{name}_0_curves" in arrays
    }
    precession = Precession(constants, reach, basis, terms)
    if (count := len(precession.features)) > MAX_FEATURES:
        raise ValueError(f"its precessing terms have {count} different monomials; the limit is {MAX_FEATURES}")
    return precession


def _product(arrays: Mapping[str, Floats], name: str, j: int, splines: int) -> Product:
    names, kind = [f"{name}_{j}_{part}" for part in Product._fields], KINDS[name]
    count, rank = (len(np.atleast_1d(arrays[part])) for part in names[:2])
    if count > MAX_FEATURES or rank > MAX_TERMS:
        raise ValueError(f"{names[1]} has the shape {(rank, count)}; the limit is {(MAX_TERMS, MAX_FEATURES)}")
    exponents, weights = shaped(arrays, names[0], (count, 7)), shaped(arrays, names[1], (rank, count))
    curves = shaped(arrays, names[2], (rank, 1 if name == REMNANT else splines, 2))
    if not np.isin(exponents, np.arange(MAX_EXPONENT + 1)).all():
        raise ValueError(f"{names[0]} must hold whole numbers from 0 to {MAX_EXPONENT}")
    if ((exponents @ ODD_VARIABLES + j + kind.parity) % 2).any():
        raise ValueError(f"{names[0]} has a monomial that breaks the symmetry under a swap of the bodies")
    if kind.charge == 0 and not (exponents @ PLANE_VARIABLES).all():
        raise ValueError(f"{names[0]} has a monomial that does not vanish with the in-plane spins")
    if name != REMNANT and curves[:, 1 - ORDER :].any():
        raise ValueError(f"the last {ORDER - 1} coefficients of each of {names[2]} must be 0")
    return Product(exponents.astype(int), weights, curves @ np.array([1, 1j]))
