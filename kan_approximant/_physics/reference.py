"""The definition of the waveform, for NumPy, PyTorch and JAX. The C kernel is tested against it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._types import Array, Namespace
from .binary import Binary
from .constants import CUTOFF_MF, MEGAPARSEC_SECONDS, SOLAR_MASS_SECONDS
from .dominant_mode import Mode
from .harmonics import DOMINANT, polarisation_factors
from .higher_modes import envelope, spline_ratio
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
    binary = Binary.from_components(source.mass1, source.mass2, source.chi1, source.chi2)
    dominant = Mode(network, binary, xp)
    mass1, mass2, _, _, distance, inclination, orbital_phase, f_ref = (field[:, None] for field in source)
    seconds = (mass1 + mass2) * SOLAR_MASS_SECONDS
    live = (frequencies > 0) & (frequencies >= f_min) & (frequencies <= f_max) & (frequencies <= CUTOFF_MF / seconds)
    x = xp.where(live, frequencies, CUTOFF_MF / seconds) * seconds
    scale, turn = seconds**2 / (distance * MEGAPARSEC_SECONDS), xp.exp(1j * orbital_phase)
    reference = dominant.phase(f_ref * seconds)
    phases = {m: dominant.phase(x * (2 / m)) - reference for m in {m for _, m in modes}}

    parts = []
    for mode in modes:
        m = mode[1]
        if mode == DOMINANT:
            amplitude = xp.where(live, dominant.amplitude(x) * scale, 0.0)
            face_on = amplitude * xp.exp(1j * phases[m]) * (turn**2 * complex(-math.sqrt(0.5), -math.sqrt(0.5)))
            cosine = xp.cos(inclination)
            parts.append((face_on * ((1 + cosine**2) / 2), face_on * (-1j * cosine)))
            continue
        assert network.higher is not None
        carrier = xp.exp(0.5j * m * (phases[m] + REFERENCE_ARGUMENT)) * xp.where(mass1 < mass2, -turn, turn) ** m
        shape = spline_ratio(network.higher, mode, binary, x, xp) * envelope(mode, binary, x)
        strain = xp.where(live, shape * carrier * scale, 0.0)
        plus, cross = polarisation_factors(mode, inclination, xp)
        parts.append((strain * plus, strain * cross))
    plus, cross = (sum(terms[1:], terms[0]) for terms in zip(*parts, strict=True))
    return plus, cross
