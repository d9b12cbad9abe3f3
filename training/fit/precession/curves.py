"""The splines of the precessing terms, and how each kind of curve behaves below and above the data."""

from __future__ import annotations

import numpy as np

from kan_approximant._physics.splines import ORDER, Basis
from kan_approximant._types import Floats

# In w = y / x_RD. The carrier k = 1 reaches its ringdown at w = 2, and has died away by 4.
KNOTS = (0, 0.08, 0.14, 0.22, 0.32, 0.44, 0.57, 0.7, 0.82, 0.92, 1.02, 1.12, 1.25, 1.45, 1.7, 1.95, 2.2, 2.55, 3.1, 4)
BASIS = Basis.on(np.array(KNOTS, float))

_TIED = ORDER - 1
_FREE = np.eye(BASIS.size)[:, _TIED:-_TIED]
_FIRST = np.arange(BASIS.size) < _TIED
_CENTRES = np.convolve(np.pad(BASIS.knots, ORDER - 2, mode="edge"), np.ones(_TIED) / _TIED, "valid")

# From a curve's free coefficients to all of them. Every curve ends at zero.
FADING = _FREE  # to zero at low frequency
LEVEL = np.column_stack([_FIRST, _FREE])  # a ratio's post-Newtonian limit
STRAIGHT = np.column_stack([_FIRST, _FIRST * (_CENTRES / _CENTRES[_TIED] - 1), _FREE])  # a shift in phase and in time


def penalty_of(ties: Floats, smoothing: float) -> Floats:
    """On the free coefficients: their squares, and `smoothing` times those of their second differences."""
    bends = np.diff(ties, 2, axis=0)
    return ties.T @ ties + smoothing * bends.T @ bends


def splines_at(w: Floats) -> Floats:
    """All B-splines at the orbits `w`; one more axis."""
    return BASIS.matrix(np.minimum(w, KNOTS[-1]).ravel()).reshape(*w.shape, -1)
