"""The definition of the waveform, for NumPy, PyTorch and JAX. The C kernel is tested against it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._types import Array, Namespace
from .arrays import cis, stored
from .binary import Binary
from .constants import CUTOFF_MF, MEGAPARSEC_SECONDS, SOLAR_MASS_SECONDS
from .dominant_mode import Mode
from .harmonics import DOMINANT, polarisation_factors
from .higher_modes import shapes
from .network import Network

REFERENCE_ARGUMENT = -0.75 * math.pi  # of the (2,2) mode at f_ref, for zero orbital phase


class Source(NamedTuple):
    """The arguments of one waveform, or of n with fields of shape (n,): solar masses, Mpc, radians and Hz."""

    mass1: Array
    mass2: Array
    chi1: Array
    chi2: Array
    distance: Array
    inclination: Array
    phase: Array
    f_ref: Array


def polarisations(
    network: Network,
    frequencies: Array,
    source: Source,
    f_min: float,
    f_max: float,
    xp: Namespace = np,
    modes: Sequence[tuple[int, int]] = (DOMINANT,),
) -> tuple[Array, Array]:
    """h+ and hx in 1/Hz, shape (n, m), for m frequencies in Hz; zero at 0 Hz, outside the band and past the cutoff.

    The conventions are IMRPhenomXHM's. For the (2,2) mode, arg h+(f_ref) = 2 phase - 3 pi / 4, and
    hx = -i cos(inclination) h_face_on. Mode m turns as exp(i m phase), and the phase is that of the heavier body.
    """
    orders = sorted({m for _, m in modes})
    band = Carriers(network, source, xp).sampled(frequencies, f_min, f_max, orders)
    mass1, mass2, _, _, _, inclination, orbital_phase, _ = (field[:, None] for field in source)
    # The orbital phase has a factor of its own: added to a phase of many cycles, it would lose digits.
    turn, carriers = cis(orbital_phase, xp), cis(band.phases, xp)

    plus = cross = 0.0
    if DOMINANT in modes:
        face_on = band.amplitude() * carriers[:, orders.index(2)] * (turn * turn * cmath.exp(1j * REFERENCE_ARGUMENT))
        cosine = xp.cos(inclination)
        plus, cross = face_on * ((1 + cosine**2) / 2), face_on * (-1j * cosine)
    if higher := [mode for mode in modes if mode != DOMINANT]:
        assert network.higher is not None
        turn = xp.where(mass1 < mass2, -turn, turn) * cmath.exp(0.5j * REFERENCE_ARGUMENT)
        strains = shapes(network.higher, higher, band.binary, band.x, xp) * band.scale[:, None]
        for index, mode in enumerate(higher):
            strain = strains[:, index] * carriers[:, orders.index(mode[1])]
            to_plus, to_cross = (factor * turn ** mode[1] for factor in polarisation_factors(mode, inclination, xp))
            plus, cross = plus + strain * to_plus, cross + strain * to_cross
    return plus, cross


class Sampled(NamedTuple):
    """The (2,2) mode of n binaries at m frequencies.

    `x` is Mf, and `scale` is M^2 / D in seconds, or zero where the waveform is. `phases` (n, k, m) holds, for each of
    k orders m, m/2 times the phase that the mode gains from f_ref to 2 f / m.
    """

    binary: Binary
    mode: Mode
    x: Array
    scale: Array
    phases: Array

    def amplitude(self) -> Array:
        """|h+| face on, in 1/Hz."""
        return self.mode.amplitude(self.x) * self.scale


class Carriers:
    """The (2,2) mode of the n binaries of a Source, whose phase every mode rides on."""

    def __init__(self, network: Network, source: Source, xp: Namespace = np) -> None:
        self.binary = stored(Binary.from_components(source.mass1, source.mass2, source.chi1, source.chi2), xp)
        self._xp, self._distance = xp, source.distance[:, None]
        self._seconds = (source.mass1 + source.mass2)[:, None] * SOLAR_MASS_SECONDS
        self.mode = Mode(network, self.binary, xp, source.f_ref[:, None] * self._seconds)

    def sampled(self, frequencies: Array, f_min: float, f_max: float, orders: Sequence[int] = (2,)) -> Sampled:
        """At m frequencies in Hz, for the modes of these `orders`."""
        xp, seconds = self._xp, self._seconds
        live = (
            (frequencies > 0) & (frequencies >= f_min) & (frequencies <= f_max) & (frequencies <= CUTOFF_MF / seconds)
        )
        x = xp.where(live, frequencies, CUTOFF_MF / seconds) * seconds
        scale = xp.where(live, seconds**2 / (self._distance * MEGAPARSEC_SECONDS), 0.0)
        orbits = xp.stack([x * (2 / m) for m in orders], 1)
        gained = self.mode.phase(orbits.reshape(len(x), len(orders) * x.shape[1])) - self.mode.at_reference
        halves = xp.stack([xp.ones_like(seconds) * (m / 2) for m in orders], 1)
        return Sampled(self.binary, self.mode, x, scale, gained.reshape(orbits.shape) * halves)
