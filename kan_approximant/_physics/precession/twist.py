"""The precessing waveform: each co-precessing mode, seen from where the observer lies in the frame of its orbit."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Array, Namespace
from ..arrays import cis, conjugate, stored, unstacked
from ..baseline import newtonian_amplitude
from ..binary import Binary
from ..constants import SOLAR_MASS_SECONDS
from ..harmonics import DOMINANT
from ..higher_modes import FACE_ON, Shapes
from ..learned_precession import RATIOS, Precession, Ratio
from ..network import Network
from ..reference import REFERENCE_ARGUMENT, Carriers, Source
from .nodes import Nodes, Taps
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
    """`reference.polarisations` with tilted spins, for the co-precessing `modes`, in IMRPhenomXPHM's conventions."""
    lowest = frequencies.min(initial=math.inf, where=(frequencies > 0) & (frequencies >= f_min))
    return Twist(network, source, in_plane, lowest, modes).polarisations(frequencies, f_min, f_max)


class Twist:
    """n precessing binaries, evolved from the frequency `lowest` in Hz. `size` is that of `Nodes.covering`.

    LAL's observer stands at the azimuth pi / 2 - phase. Here the binary is turned to put the observer at zero.
    """

    def __init__(
        self,
        network: Network,
        source: Source,
        in_plane: InPlane,
        lowest: Array,
        modes: Sequence[tuple[int, int]],
        xp: Namespace = np,
        size: int | None = None,
    ) -> None:
        assert network.precession is not None and network.higher is not None
        self._xp, self._modes, self._higher = xp, modes, [mode for mode in modes if mode != DOMINANT]
        ratios, self._orders = _ratios_and_orders(network.precession, modes)
        turn = cis(source.phase, xp)
        plane = xp.stack([in_plane.chi1x + 1j * in_plane.chi1y, in_plane.chi2x + 1j * in_plane.chi2y]) * (-1j * turn)
        masses, axial = xp.stack([source.mass1, source.mass2]), xp.stack([source.chi1, source.chi2])
        orbits = _orbits(source, lowest, self._orders)
        baseline = Baseline.of(network, network.precession.constants, masses, plane, axial, *orbits, xp, size)

        self._carriers = Carriers(network, source._replace(chi1=baseline.carried[0], chi2=baseline.carried[1]), xp)
        # One Binary and one ringdown serve all, so that a gradient goes back through each only once.
        binary, ringdown, self._nodes = self._carriers.binary, self._carriers.mode.ringdown, baseline.nodes
        self._shapes = Shapes(network.higher, self._higher, binary, xp) if self._higher else None
        track = Track.of(network, network.precession, baseline._replace(binary=binary), ratios, ringdown)
        self._shared = self._nodes.table(xp.stack(track.shared(), -1))
        self._ratios = {}  # for each carrier, the (l, m) of its learned parts and their table
        for k in sorted({ratio.k for ratio in ratios}):
            own = {(ratio.ell, ratio.m): track.ratios[ratio.name] for ratio in ratios if ratio.k == k}
            self._ratios[k] = list(own), self._nodes.table(xp.stack(list(own.values()), -1))

        turn = xp.where(source.mass1 < source.mass2, -turn, turn)[:, None] * cmath.exp(0.5j * REFERENCE_ARGUMENT)
        self._turns = xp.stack([turn**k for k in self._orders], 1)
        half = source.inclination[:, None, None] / 2
        self._observer = Rotation(xp.cos(half), xp.sin(half))

    def polarisations(self, frequencies: Array, f_min: Array, f_max: Array) -> tuple[Array, Array]:
        """As `precessing_polarisations`. The band must hold no positive frequency below `lowest`."""
        xp, band = self._xp, self._carriers.sampled(frequencies, f_min, f_max, self._orders)
        aligned = {DOMINANT: band.mode.amplitude(band.x) / FACE_ON} if DOMINANT in self._modes else {}
        if self._shapes:
            aligned |= zip(self._higher, unstacked(self._shapes.at(band.x), 1, xp), strict=True)
        newtonian = newtonian_amplitude(band.x, band.binary.eta[:, None])

        # The carriers share each operation that they can, because JAX compiles every one separately.
        halves = xp.asarray(np.array(self._orders)[:, None] / 2)
        taps = self._nodes.taps(band.x[:, None] / halves)
        a, b, both = unstacked(taps.read(self._shared), -1, xp)
        views = stored(Rotation(a, b).inverse.then(self._observer), xp)
        carriers = cis(band.phases, xp) * cis(halves * both.imag, xp) * self._turns * band.scale[:, None]
        columns = [unstacked(field, -2, xp) for field in (*views, both.real, stored(carriers, xp), *taps)]

        direct = mirrored = 0.0  # the transforms of h+ + i hx and of h+ - i hx
        for k, a, b, gain, carrier, *own_taps in zip(self._orders, *columns, strict=True):
            parts = {(ell, m): shape * gain if ell == m else shape for (ell, m), shape in aligned.items() if m == k}
            if k in self._ratios:
                learned, table = self._ratios[k]
                for mode, ratio in zip(learned, unstacked(Taps(*own_taps).read(table), -1, xp), strict=True):
                    parts[mode] = parts.get(mode, 0.0) + ratio * newtonian
            seen = [_seen(Rotation(a, b), *mode, k, shape) for mode, shape in parts.items()]
            to_direct, to_mirrored = map(sum, zip(*seen, strict=True))
            direct, mirrored = direct + carrier * to_direct, mirrored + carrier * to_mirrored
        direct, mirrored = stored((direct, mirrored), xp)
        return 0.5 * (direct + mirrored), -0.5j * (direct - mirrored)


def nodes_needed(precession: Precession, source: Source, lowest: float, modes: Sequence[tuple[int, int]]) -> Array:
    """The least `size` with which a Twist serves each binary. Only the masses and f_ref matter."""
    eta = Binary.from_components(source.mass1, source.mass2, 0.0, 0.0).eta
    return Nodes.needed(eta, *_orbits(source, lowest, _ratios_and_orders(precession, modes)[1]))


def _seen(view: Rotation, ell: int, m: int, k: int, shape: Array) -> tuple[Array, Array]:
    """What the part (l, m) of the carrier k adds to h+ + i hx, and what its mirror (l, -m) adds to h+ - i hx."""
    return conjugate(view.harmonic(ell, m)) * shape, (-1) ** (ell + m + k) * view.harmonic(ell, -m) * shape


def _ratios_and_orders(precession: Precession, modes: Sequence[tuple[int, int]]) -> tuple[list[Ratio], list[int]]:
    """The learned parts that come with these modes, and the carriers k of all, in rising order."""
    ratios = [ratio for ratio in RATIOS if ratio.owner in modes and ratio.name in precession.terms]
    return ratios, sorted({m for _, m in modes} | {ratio.k for ratio in ratios})


def _orbits(source: Source, lowest: Array, orders: Sequence[int]) -> tuple[Array, Array]:
    """The reference, and the earliest orbit that these carriers show from the frequency `lowest` on."""
    seconds = (source.mass1 + source.mass2) * SOLAR_MASS_SECONDS
    return source.f_ref * seconds, lowest * seconds * 2 / orders[-1]
