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
from .network import Bases, HigherModes, Location, Residual, even_multipliers
from .remnant import ringdown, ringdowns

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
    return _envelopes([mode], binary, x, *ringdowns(binary, [mode]), np)[:, 0]


def coordinate(mode: tuple[int, int], binary: Binary, x: Array) -> Array:
    """s for n binaries at Mf = `x` (n, m). It grows as v, in which the inspiral is a power series."""
    return (x / ringdown(binary, mode).frequency[:, None]) ** (1 / 3)


def locate(bases: Bases, mode: tuple[int, int], binary: Binary, xp: Namespace = np) -> Location:
    """Where binaries fall among a mode's splines. A swap of the bodies changes the sign of F for odd m."""
    return Location.of(bases, binary, _multipliers(mode[1], binary), mass_factor(mode, binary), xp)


def _multipliers(m: int, binary: Binary) -> list[Array]:
    return [binary.delta, binary.chi_a] if m % 2 else even_multipliers(binary)


def shapes(
    higher: HigherModes, modes: Sequence[tuple[int, int]], binary: Binary, x: Array, xp: Namespace = np
) -> Array:
    """F times the envelope, for n binaries and k modes at Mf = `x` (n, m); shape (n, k, m)."""
    return Shapes(higher, modes, binary, xp).at(x)


class Shapes:
    """`shapes` in two parts: the work for each binary, and that for each frequency.

    The modes share each operation on the frequencies, because JAX compiles every one separately.
    """

    def __init__(
        self, higher: HigherModes, modes: Sequence[tuple[int, int]], binary: Binary, xp: Namespace = np
    ) -> None:
        self._basis, self._modes, self._binary, self._xp = higher.bases.u, modes, binary, xp
        self._ringdowns = ringdowns(binary, modes, xp)
        location = Location.of(higher.bases, binary, [*_multipliers(0, binary), *_multipliers(1, binary)], xp=xp)
        limits = xp.stack([mass_factor(mode, binary) for mode in modes], 1)[..., None] * xp.ones_like(
            higher.ratios[modes[0]].u[0]
        )
        location = location._replace(additive=limits.reshape(len(limits), len(modes) * self._basis.size))
        self._parts = [
            part.reshape(-1, self._basis.size) for part in _side_by_side(higher, modes, xp).collapse(location)
        ]

    def at(self, x: Array) -> Array:
        """F fades to zero at the last knot, with two derivatives, and stays there."""
        basis, xp, (x_rd, width) = self._basis, self._xp, self._ringdowns
        s = velocity(x)[:, None] / velocity(x_rd)
        real, imaginary = (basis.spline(part, s.reshape(-1, s.shape[-1]), xp).reshape(s.shape) for part in self._parts)
        envelopes = _envelopes(self._modes, self._binary, x, x_rd, width, xp)
        return xp.where(s < basis.knots[-1], real + 1j * imaginary, 0.0) * envelopes


def _side_by_side(higher: HigherModes, modes: Sequence[tuple[int, int]], xp: Namespace) -> Residual:
    """One Residual whose splines are those of the modes, end to end. Its multipliers are the even and the odd ones."""
    ratios = [higher.ratios[mode] for mode in modes]

    def curves(parts: Sequence[Array]) -> Array:
        own = np.repeat(np.eye(len(parts)), [len(part) - 1 for part in parts], 0)
        terms = xp.concatenate([part[1:] for part in parts])[:, None] * xp.asarray(own[..., None])
        additive = xp.concatenate([part[:1] for part in parts], 1)
        return xp.concatenate([additive, terms.reshape(len(own), additive.shape[1])])

    # The terms of every real part come first.
    cuts = [(index, slice(len(ratio.u) - 1)) for index, ratio in enumerate(ratios)]
    cuts += [(index, slice(cut.stop, None)) for index, cut in cuts]
    surfaces, zeta = (xp.concatenate([ratios[index][field][cut] for index, cut in cuts]) for field in (2, 3))
    odd = np.concatenate([np.full((len(ratios[index].zeta[cut]), 1), modes[index][1] % 2) for index, cut in cuts])
    zeta = xp.concatenate([zeta * xp.asarray(1.0 - odd), zeta * xp.asarray(1.0 * odd)], 1)
    return Residual(curves([ratio.u for ratio in ratios]), curves([ratio.w for ratio in ratios]), surfaces, zeta)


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
