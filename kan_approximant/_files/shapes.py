"""The checks on single arrays of a model file."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._physics.splines import Basis
from .._types import Floats

# The kernel sizes its scratch space by these.
MAX_SPLINES = 512
MAX_TERMS = 128

MIN_KNOT_SPACING = 1e-6
MAX_COEFFICIENT = 1e9


def basis_on(name: str, knots: Floats, most: int = MAX_SPLINES) -> Basis:
    """The B-splines on `knots`, if those rise and make no more than `most`."""
    if knots.ndim != 1 or not 2 <= len(knots) <= most - 2:
        raise ValueError(f"{name} has the shape {knots.shape}; it must hold 2 to {most - 2} knots")
    if not (np.abs(knots).max() <= 10 and np.diff(knots).min() >= MIN_KNOT_SPACING):
        raise ValueError(f"{name} must rise in steps of at least {MIN_KNOT_SPACING} and stay within +-10")
    return Basis.on(knots)


def shaped(arrays: Mapping[str, Floats], name: str, shape: tuple[int, ...]) -> Floats:
    """The array `name`, if it has this shape and no absurd value."""
    array = arrays[name]
    if array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}, and the knots and terms call for {shape}")
    if not np.abs(array).max(initial=0.0) <= MAX_COEFFICIENT:
        raise ValueError(f"{name} holds a value past +-{MAX_COEFFICIENT:g}")
    return array
