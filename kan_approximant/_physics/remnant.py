"""The final black hole and its ringdown."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._types import Array, Namespace
from .arrays import spread, stored
from .binary import Binary
from .kerr import KERR_FITS, evaluate_fits, kerr_frequency


class Ringdown(NamedTuple):
    """A fundamental quasinormal mode in units of 1 / M: it goes as exp(2 pi t (i `frequency` - `width`))."""

    frequency: Array
    width: Array


RingdownFit: TypeAlias = Callable[[Binary], Ringdown]


def remnant(binary: Binary) -> tuple[Array, Array]:
    """Final mass over M, and final spin, signed along the orbital angular momentum.

    Husa et al., arXiv:1508.07250, equations 3.6 to 3.8.
    """
    eta = binary.eta
    total_spin = (1 - 2 * eta) * binary.chi_s + binary.zeta  # (S1 + S2) / M^2
    spin = (
        eta * (3.4641016151377544 + eta * (-4.399247300629289 + eta * (9.397292189321194 - 13.180949901606242 * eta)))
        + total_spin * (1 - eta * (0.0850917821418767 + 5.837029316602263 * eta))
        + total_spin**2 * eta * (0.1014665242971878 - 2.0967746996832157 * eta)
        + total_spin**3 * eta * (-1.3546806617824356 + 4.108962025369336 * eta)
        + total_spin**4 * eta * (-0.8676969352555539 + 2.064046835273906 * eta)
    )
    unit_spin = total_spin / (1 - 2 * eta)
    radiated = (
        eta
        * (0.055974469826360077 + eta * (0.5809510763115132 + eta * (-0.9606726679372312 + 3.352411249771192 * eta)))
        * (1 + unit_spin * (-0.0030302335878845507 + eta * (-2.0066110851351073 + 7.7050567802399215 * eta)))
        / (1 + unit_spin * (-0.6714403054720589 + eta * (-1.4756929437702908 + 7.304676214885011 * eta)))
    )
    return 1 - radiated, spin


def ringdown(binary: Binary, mode: tuple[int, int] = (2, 2)) -> Ringdown:
    """x_RD and the line's half-width for the mode (l, m)."""
    mass, spin = remnant(binary)
    frequency, damping = kerr_frequency(spin, mode)
    return Ringdown(frequency / (2 * math.pi * mass), damping / (2 * math.pi * mass))


def ringdowns(binary: Binary, modes: Sequence[tuple[int, int]], xp: Namespace = np) -> Ringdown:
    """`ringdown` for n binaries and k modes at once; the fields have the shape (n, k, 1)."""
    fits = np.moveaxis(np.array([KERR_FITS[mode] for mode in modes]), 0, -1)[..., None]
    mass, spin = spread([field[:, None, None] for field in stored(remnant(binary), xp)], fits[0, 0], xp)
    frequency, damping = evaluate_fits(spin, *([xp.asarray(row) for row in fit] for fit in fits))
    return Ringdown(frequency / (2 * math.pi * mass), damping / (2 * math.pi * mass))


def berti_ringdown(binary: Binary) -> Ringdown:
    """The (2,2) ringdown of version 1 models: the fit of Berti, Cardoso and Will, arXiv:gr-qc/0512160, table VIII.

    It was made for positive spins, and is up to 8% low for a remnant that spins against the orbit.
    """
    mass, spin = remnant(binary)
    frequency = (1.5251 - 1.1568 * (1 - spin) ** 0.1292) / (2 * math.pi * mass)
    quality = 0.7 + 1.4187 * (1 - spin) ** -0.499
    return Ringdown(frequency, frequency / (2 * quality))
