"""The precessing waveform: each co-precessing mode, seen from where the observer lies in the frame of its orbit."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..baseline import newtonian_amplitude
from ..constants import SOLAR_MASS_SECONDS
from ..harmonics import DOMINANT
from ..higher_modes import FACE_ON, shapes
from ..learned_precession import RATIOS
from ..network import Network
from ..reference import REFERENCE_ARGUMENT, Sampled, Source
from .rotations import Rotation
from .track import Baseline, Track


class InPlane(NamedTuple):
    """The spins across the orbit's axis at f_ref, in LAL's frame. The fields are like those of a Source."""

    chi1x: Array
    chi1y: Array
    chi2x: Array
    chi2y: Array


def precessing_polarisations(
    network: Network,
    frequencies: Array,
    source: Source,
    in_plane: InPlane,
    f_min: float,
    f_max: float,
    modes: Sequence[tuple[int, int]] = (DOMINANT,),
) -> tuple[Array, Array]:
    """`reference.polarisations` with tilted spins, for the co-precessing `modes`, in IMRPhenomXPHM's conventions.

    LAL's observer stands at the azimuth pi / 2 - phase. Here the binary is turned to put the observer at zero.
    """
    assert network.precession is not None and network.higher is not None
    ratios = [ratio for ratio in RATIOS if ratio.owner in modes and ratio.name in network.precession.terms]
    orders = sorted({m for _, m in modes} | {ratio.k for ratio in ratios})
    seconds, turn = (source.mass1 + source.mass2) * SOLAR_MASS_SECONDS, np.exp(1j * source.phase)
    plane = np.stack([in_plane.chi1x + 1j * in_plane.chi1y, in_plane.chi2x + 1j * in_plane.chi2y]) * (-1j * turn)
    lowest = frequencies.min(initial=math.inf, where=(frequencies > 0) & (frequencies >= f_min)) * seconds
    masses, axial = np.stack([source.mass1, source.mass2]), np.stack([source.chi1, source.chi2])
    constants = network.precession.constants
    baseline = Baseline.of(network, constants, masses, plane, axial, source.f_ref * seconds, lowest * 2 / orders[-1])
    track = Track.of(network, network.precession, baseline)

    carried = source._replace(chi1=baseline.carried[0], chi2=baseline.carried[1])
    band = Sampled.of(network, frequencies, carried, f_min, f_max, np, orders)
    higher = [mode for mode in modes if mode != DOMINANT]
    aligned = {DOMINANT: band.mode.amplitude(band.x) / FACE_ON} if DOMINANT in modes else {}
    if higher:
        aligned |= zip(higher, shapes(network.higher, higher, band.binary, band.x).swapaxes(0, 1), strict=True)
    newtonian = newtonian_amplitude(band.x, band.binary.eta[:, None])
    turn = np.where(source.mass1 < source.mass2, -turn, turn)[:, None] * cmath.exp(0.5j * REFERENCE_ARGUMENT)
    observer = Rotation(np.cos(source.inclination / 2)[:, None], np.sin(source.inclination / 2)[:, None])

    direct = mirrored = 0.0  # the transforms of h+ + i hx and of h+ - i hx
    for index, k in enumerate(orders):
        here = track.at(baseline.nodes, 2 * band.x / k)
        view = here.frame.inverse.then(observer)
        carrier = np.exp(1j * band.phases[:, index]) * np.exp(0.5j * k * here.phase) * turn**k * band.scale
        parts = [(ell, m, shape * here.gain if ell == m else shape) for (ell, m), shape in aligned.items() if m == k]
        parts += [(ratio.ell, ratio.m, here.ratios[ratio.name] * newtonian) for ratio in ratios if ratio.k == k]
        for ell, m, shape in parts:
            direct = direct + view.harmonic(ell, m).conjugate() * shape * carrier
            mirrored = mirrored + (-1) ** (ell + m + k) * view.harmonic(ell, -m) * shape * carrier
    return (direct + mirrored) / 2, -0.5j * (direct - mirrored)
