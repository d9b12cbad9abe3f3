"""A higher mode as a post-Newtonian envelope, a carrier and a learned complex ratio F.

    H_lm(x) = F(s) envelope(x) exp(i (m/2) arg H_22(2x/m)),    s = (x / x_RD,lm)^(1/3)

H_lm is the Fourier transform of conj(r h_lm / M) at x = Mf > 0. In the inspiral F tends to the real leading coefficient
of the mode's amplitude, and the network supplies the rest. Amplitude and phase would not do: (2,1) passes through zero,
and (3,2) mixes with (2,2).
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from .._types import Array, Namespace
from .baseline import newtonian_amplitude, velocity
from .binary import Binary
from .harmonics import DOMINANT, polarisation_factors
from .network import Bases, HigherModes, Location, even_multipliers
from .remnant import ringdown

# At leading order h_lm / |h_22| = number * mass_factor * v^power * exp(-i m orbital phase): (number, power), from
# Blanchet, arXiv:1310.1528, section 9.5. IMRPhenomXHM has the same signs.
LEADING_ORDER = {
    (2, 1): (1j / 3, 1),
    (3, 3): (-0.75j * math.sqrt(15 / 14), 1),
    (3, 2): (math.sqrt(5 / 7) / 3, 2),
    (4, 4): (-8 / 9 * math.sqrt(5 / 7), 2),
    (4, 3): (-9j / (4 * math.sqrt(70)), 3),
    (5, 5): (625j / (96 * math.sqrt(66)), 3),
}

FACE_ON = float(polarisation_factors(DOMINANT, 0.0)[0])  # h+ over H_22


def mass_factor(mode: tuple[int, int], binary: Binary) -> Array:
    """The limit of F at low frequency."""
    ell, m = mode
    if m % 2 == 0:
        return 1 - 3 * binary.eta
    return binary.delta if ell < 4 else binary.delta * (1 - 2 * binary.eta)


def envelope_constant(mode: tuple[int, int]) -> complex:
    """What multiplies the Newtonian amplitude, v^power and the pole; its angle is the stationary phase's."""
    m, (number, _) = mode[1], LEADING_ORDER[mode]
    stationary = math.sqrt(2 / m) * cmath.exp(1j * math.pi * (2 - m) / 8)
    return complex(number).conjugate() * stationary / FACE_ON


def envelope(mode: tuple[int, int], binary: Binary, x: Array) -> Array:
    """In units of M^2 / D, for n binaries at Mf = `x` (n, m). The mode's own ringdown pole is 1 at x = 0."""
    x_rd, width = (field[:, None, None] for field in ringdown(binary, mode))
    return _envelopes([mode], binary, x, x_rd, width, np)[:, 0]


def coordinate(mode: tuple[int, int], binary: Binary, x: Array) -> Array:
    """s for n binaries at Mf = `x` (n, m). It grows as v, in which the inspiral is a power series."""
    return (x / ringdown(binary, mode).frequency[:, None]) ** (1 / 3)


def locate(bases: Bases, mode: tuple[int, int], binary: Binary, xp: Namespace = np) -> Location:
    """Where binaries fall among a mode's splines. A swap of the bodies changes the sign of F for odd m."""
    multipliers = [binary.delta, binary.chi_a] if mode[1] % 2 else even_multipliers(binary)
    return Location.of(bases, binary, multipliers, mass_factor(mode, binary), xp)


def shapes(
    higher: HigherModes, modes: Sequence[tuple[int, int]], binary: Binary, x: Array, xp: Namespace = np
) -> Array:
    """F times the envelope, for n binaries and k modes at Mf = `x` (n, m); shape (n, k, m).

    F fades to zero at the last knot, with two derivatives, and stays there. The modes share each operation on the
    frequencies, because JAX compiles every one separately.
    """
    basis, v = higher.bases.u, velocity(x)
    x_rd, width = (xp.stack(field, 1)[..., None] for field in zip(*(ringdown(binary, m) for m in modes), strict=True))
    s = v[:, None] / velocity(x_rd)
    collapsed = [higher.ratios[mode].collapse(locate(higher.bases, mode, binary, xp)) for mode in modes]
    real, imaginary = (
        basis.spline(xp.stack(part, 1).reshape(-1, basis.size), s.reshape(-1, s.shape[-1]), xp).reshape(s.shape)
        for part in zip(*collapsed, strict=True)
    )
    return xp.where(s < basis.knots[-1], real + 1j * imaginary, 0.0) * _envelopes(modes, binary, x, x_rd, width, xp)


def _envelopes(
    modes: Sequence[tuple[int, int]], binary: Binary, x: Array, x_rd: Array, width: Array, xp: Namespace
) -> Array:
    """Mode m sees the orbit whose (2,2) mode is at 2 x / m, which scales the amplitude and v by constants."""
    v, orders = velocity(x), [(mode, LEADING_ORDER[mode][1]) for mode in modes]
    inspiral = newtonian_amplitude(x, binary.eta[:, None])[:, None] * xp.stack([v**power for _, power in orders], 1)
    ones = xp.ones_like(x_rd[:, 0])
    scales = xp.stack([ones * (envelope_constant(m) * (2 / m[1]) ** (power / 3 - 7 / 6)) for m, power in orders], 1)
    detuning = x[:, None] - x_rd
    return scales * (width - 1j * x_rd) * (width - 1j * detuning) * (inspiral / (width**2 + detuning**2))
