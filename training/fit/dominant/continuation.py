"""The phase residual below the data, where it follows the first post-Newtonian orders that the baseline lacks.

A fit either holds it there by one more loss, `with_continuation`, or has it `continued` afterwards. The first is the
more accurate: it sees the terms in w too, and does not hang on the splines' curvature at the very edge of the data.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline

from kan_approximant._physics.baseline import velocity
from kan_approximant._physics.binary import Binary
from kan_approximant._physics.network import Bases, Residual
from kan_approximant._physics.splines import ORDER, Basis
from kan_approximant._types import Floats

from ...data.records import Record
from ..knots import BRIDGE_INTERVALS
from ..loss import design_matrix
from ..problem import Problem

# The loss spans this many points, even in v, from zero to this multiple of the data's lowest Mf.
POINTS, REACH = 40, 3.0


def spin_terms(binary: Binary, x: Floats) -> Floats:
    """The phase residual at Mf = `x` from the 3.5PN terms quadratic and cubic in spin, which IMRPhenomXAS has too."""
    eta, chi_s, zeta, chi_a2 = binary.eta, binary.chi_s, binary.zeta, binary.chi_a**2
    quadratic = math.pi * ((2240 * eta - 570) * chi_a2 - 1140 * zeta * chi_s + (40 * eta - 570) * chi_s**2)
    cubic = (
        (14585 / 24 - 2380 * eta) * zeta * chi_a2
        + (14585 / 8 - eta * (7270 - 80 * eta)) * chi_a2 * chi_s
        + (14585 / 8 - 215 / 2 * eta) * zeta * chi_s**2
        + (14585 / 24 - eta * (475 / 6 - 100 / 3 * eta)) * chi_s**3
    )
    return -3 / (128 * eta) * (quadratic + cubic) * velocity(x) ** 2


def with_continuation(problem: Problem, bases: Bases, records: Sequence[Record], weight: float) -> Problem:
    """Add to the phase's forms, in place, the mean square of its distance from `spin_terms` + a + b x + c x ln x.

    Each system has its own a, b and c, as in `continued`. The span reaches into the data, which therefore set c.
    """
    x = REACH * bases.u.knots[BRIDGE_INTERVALS] ** 3 / math.pi * (np.arange(1, POINTS + 1) / POINTS) ** 3
    free = np.linalg.qr(np.column_stack([np.ones_like(x), x, x * np.log(x)]))[0]
    bend = math.sqrt(weight / POINTS) * (np.eye(POINTS) - free @ free.T)
    for i, record in enumerate(records):
        design = bend @ design_matrix(bases, record._replace(x=x))
        target = bend @ spin_terms(record.system.binary, x)
        problem.forms.quadratic[i] += design.T @ design
        problem.forms.linear[i] += target @ design
        problem.forms.constant[i] += target @ target
    return problem._replace(pinned=(1, 0))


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
