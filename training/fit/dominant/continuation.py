"""The phase residual below the data, where it follows the first post-Newtonian order that the baseline lacks."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import BSpline

from kan_approximant._physics.network import Residual
from kan_approximant._physics.splines import ORDER, Basis

from ..knots import BRIDGE_INTERVALS


def continued(basis: Basis, phase: Residual) -> Residual:
    """Below the first fitted knot, let each curve in u be a + b v^3 + c v^3 ln v, with two continuous derivatives.

    a and b are shifts in phase and time, which cost nothing, and c is the 4PN term (Blanchet et al., arXiv:2304.11185).
    Only B-splines that lie wholly below the data change.
    """
    edge = basis.knots[BRIDGE_INTERVALS]
    curves = BSpline(np.pad(basis.knots, ORDER - 1, mode="edge"), phase.u.T, ORDER - 1)
    value, slope, curvature = (curves(edge, order) * edge**order for order in range(3))
    c = (curvature - 2 * slope) / 3
    b = (slope - c) / 3
    ratio = np.linspace(0, 1, 65)[1:, None]
    wanted = value + b * (ratio**3 - 1) + c * ratio**3 * np.log(ratio)
    design = basis.matrix(edge * ratio[:, 0])
    below, kept = design[:, :BRIDGE_INTERVALS], phase.u[:, BRIDGE_INTERVALS:]
    bridge = np.linalg.lstsq(below, wanted - design[:, BRIDGE_INTERVALS:] @ kept.T, rcond=None)[0]
    return phase._replace(u=np.hstack([bridge.T, kept]))
