"""The analytic waveform that the network corrects, as a function of x = Mf."""

from __future__ import annotations

import math

import numpy as np

from .._types import Array, Namespace
from .binary import Binary

Coefficients = tuple[list[Array], Array, Array]

PI = math.pi
EULER_GAMMA = 0.5772156649015329


def velocity(x: Array) -> Array:
    """The post-Newtonian parameter v = (pi Mf)^(1/3)."""
    return (PI * x) ** (1 / 3)


def newtonian_amplitude(x: Array, eta: Array) -> Array:
    """Face-on stationary-phase amplitude in units of M^2 / D (Cutler and Flanagan, arXiv:gr-qc/9402014)."""
    return math.sqrt(5 / 24) * PI ** (-2 / 3) * eta**0.5 * x ** (-7 / 6)


def phase_coefficients(binary: Binary) -> Coefficients:
    """The 3.5PN TaylorF2 series: the coefficients of v^0 to v^7, of v^5 ln v and of v^6 ln v.

    Khan et al., arXiv:1508.07253, appendix B, with the 3PN spin-spin term of Mishra et al., arXiv:1601.05588,
    which LAL's TaylorF2 also has. The factor 3 / (128 eta v^5) is left out.
    """
    eta, chi_s, zeta, chi_a2 = binary.eta, binary.chi_s, binary.zeta, binary.chi_a**2
    order2 = 3715 / 756 + 55 / 9 * eta
    order3 = -16 * PI + 113 / 3 * binary.chi_pn
    order4 = (
        15293365 / 508032
        + eta * (27145 / 504 + 3085 / 72 * eta)
        + (200 * eta - 405 / 8) * chi_a2
        - 405 / 4 * zeta * chi_s
        + (5 / 2 * eta - 405 / 8) * chi_s**2
    )
    order5 = (
        PI * (38645 / 756 - 65 / 9 * eta)
        - (732985 / 2268 + 140 / 9 * eta) * zeta
        - (732985 / 2268 - eta * (24260 / 81 + 340 / 9 * eta)) * chi_s
    )
    order6 = (
        11583231236531 / 4694215680
        - 640 / 3 * PI**2
        - 6848 / 21 * (EULER_GAMMA + math.log(4))
        + eta * (2255 / 12 * PI**2 - 15737765635 / 3048192 + eta * (76055 / 1728 - 127825 / 1296 * eta))
        + PI * (2270 / 3 * zeta + (2270 / 3 - 520 * eta) * chi_s)
        + (75515 / 144 - 8225 / 18 * eta) * zeta * chi_s
        + (75515 / 288 - eta * (263245 / 252 + 480 * eta)) * chi_a2
        + (75515 / 288 - eta * (232415 / 504 - 1255 / 9 * eta)) * chi_s**2
    )
    order7 = (
        PI * (77096675 / 254016 + eta * (378515 / 1512 - 74045 / 756 * eta))
        + (-25150083775 / 3048192 + eta * (26804935 / 6048 - 1985 / 48 * eta)) * zeta
        + (-25150083775 / 3048192 + eta * (10566655595 / 762048 + eta * (-1042165 / 3024 + 5345 / 36 * eta))) * chi_s
    )
    return [1.0, 0.0, order2, order3, order4, order5, order6, order7], 3 * order5, -6848 / 21


def taylorf2_phase(x: Array, binary: Binary, xp: Namespace = np, known: Coefficients | None = None) -> Array:
    """Psi in radians, for a waveform that carries exp(-i Psi), without the time and phase of coalescence.

    A caller that has the binary's `phase_coefficients` may give them as `known`.
    """
    powers, log5, log6 = known or phase_coefficients(binary)
    v = velocity(x)
    series = powers[-1]
    for coefficient in reversed(powers[:-1]):
        series = series * v + coefficient
    return 3 / (128 * binary.eta) * (series / v**5 + (log5 + log6 * v) * xp.log(v))


def taylorf2_slope(x: Array, binary: Binary, xp: Namespace = np, known: Coefficients | None = None) -> Array:
    """dPsi / dx, which is 2 pi times the time, in M, at which the baseline passes x."""
    powers, log5, log6 = known or phase_coefficients(binary)
    v = velocity(x)
    series = sum((order - 5) * coefficient * v ** (order - 5) for order, coefficient in enumerate(powers))
    return (series + log5 + log6 * v * (1 + xp.log(v))) / (128 * binary.eta * x)
