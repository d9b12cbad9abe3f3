"""How long a signal lasts."""

from __future__ import annotations

from .baseline import velocity


def duration_bound(x: float, eta: float) -> float:
    """A time in M that the signal from x to the end of its ringdown does not exceed, for any spins.

    The 2PN chirp time (Blanchet, arXiv:1310.1528) without its 1.5PN term, which is negative for every spin.
    """
    v2 = velocity(x) ** 2
    order4 = 3058673 / 508032 + eta * (5429 / 504 + 617 / 72 * eta)
    ringdown = 200.0
    return float(5 / (256 * eta * v2**4) * (1 + v2 * (743 / 252 + 11 / 3 * eta + v2 * order4)) + ringdown)
