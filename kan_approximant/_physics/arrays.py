"""The few operations that NumPy, PyTorch and JAX do not spell alike, and two hints that only JAX takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Array, Namespace


def cis(angle: Array, xp: Namespace) -> Array:
    """exp(i angle)."""
    return xp.cis(angle) if hasattr(xp, "cis") else xp.exp(1j * angle)


def conjugate(z: Array) -> Array:
    """Of a number or an array. A tensor lacks the method that Python's numbers have."""
    return z.conjugate() if hasattr(z, "conjugate") else z.conj()


def whole(values: Array, xp: Namespace) -> Array:
    """Rounded down, as indices."""
    floor = xp.floor(values)
    return floor.astype(np.int32) if hasattr(floor, "astype") else floor.long()


def unstacked(array: Array, axis: int, xp: Namespace) -> Sequence[Array]:
    """Its slices along `axis`. JAX's gradient of a plain loop over them would pad each to the whole size."""
    return tuple(xp.unstack(array, axis=axis) if hasattr(xp, "unstack") else xp.moveaxis(array, axis, 0))


def stored(values: Any, xp: Namespace) -> Any:
    """The same array, or tuple of them. JAX is told to compute it, and the gradient in it, once for all readers."""
    return xp.stored(values) if hasattr(xp, "stored") else values


def spread(values: Any, like: Array, xp: Namespace) -> Any:
    """The same array, or tuple of them. JAX broadcasts it against `like` now, or each use has a sum in the gradient."""
    return xp.spread(values, like) if hasattr(xp, "spread") else values
