"""The Kolmogorov-Arnold network as plain arrays (Chattopadhyay and Kastha, the equation for F).

    F = f_0(u) + g_0(w) + sum f(u) S(eta, chi_PN) z(zeta) + sum g(w) S(eta, chi_PN) z(zeta)

Here z may be a sum of splines in zeta, each with its own multiplier. Zeta vanishes at equal mass whatever the spins,
so a second spline, times chi_a^2, tells such binaries apart.

The paper rescales v, eta, chi_PN and zeta affinely. B-splines do not notice that, so knots are kept in the
unscaled variables, and u is v itself.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._types import Array, Namespace
from .baseline import velocity
from .binary import Binary
from .learned_precession import Precession
from .remnant import Ringdown, berti_ringdown, ringdown
from .splines import Basis


class Bases(NamedTuple):
    """The B-splines of the two frequency coordinates and the three coordinates of the binary."""

    u: Basis
    w: Basis
    eta: Basis
    chi_pn: Basis
    zeta: Basis

    def converted(self, convert: Callable[[Array], Array]) -> Bases:
        """The same bases with `convert` applied to every array."""
        return Bases(*(Basis(*map(convert, basis)) for basis in self))


class Location(NamedTuple):
    """Where n binaries fall among the B-splines: indices and values, (n, 16) on the surface and (n, 4 k) in zeta.

    Zeta's come once for each of k multipliers. `additive`, of shape (n, 1), multiplies the additive splines.
    """

    surface_indices: Array
    surface_values: Array
    zeta_indices: Array
    zeta_values: Array
    additive: Array

    @classmethod
    def of(
        cls, bases: Bases, binary: Binary, multipliers: Sequence[Array], additive: Array = 1.0, xp: Namespace = np
    ) -> Location:
        """Locate binaries whose fields, like `multipliers` and `additive`, have shape (n,) or are numbers."""
        rows, row_values = bases.eta.local(binary.eta, xp)
        columns, column_values = bases.chi_pn.local(binary.chi_pn, xp)
        indices = rows[:, :, None] * bases.chi_pn.size + columns[:, None, :]
        values = row_values[:, :, None] * column_values[:, None, :]
        places, zeta_values = bases.zeta.local(binary.zeta, xp)
        ones = xp.ones_like(binary.eta)
        return cls(
            indices.reshape(-1, 16),
            values.reshape(-1, 16),
            xp.concatenate([places + k * bases.zeta.size for k in range(len(multipliers))], 1),
            xp.concatenate([zeta_values * (ones * multiplier)[:, None] for multiplier in multipliers], 1),
            (ones * additive)[:, None],
        )

    def on_surfaces(self, surfaces: Array) -> Array:
        """Evaluate surfaces (terms, n_eta, n_chi); shape (n, terms)."""
        flat = surfaces.reshape(len(surfaces), surfaces.shape[1] * surfaces.shape[2])
        return (flat.T[self.surface_indices] * self.surface_values[..., None]).sum(1)

    def on_zeta(self, factors: Array) -> Array:
        """Evaluate third factors (terms, k n_zeta); shape (n, terms)."""
        return (factors.T[self.zeta_indices] * self.zeta_values[..., None]).sum(1)


class Residual(NamedTuple):
    """The coefficients of one residual. Row 0 of `u` and of `w` is the additive spline; the u terms come first."""

    u: Array  # (1 + R_u, n_u)
    w: Array  # (1 + R_w, n_w)
    surfaces: Array  # (R_u + R_w, n_eta, n_chi)
    zeta: Array  # (R_u + R_w, k n_zeta): a spline for each of k multipliers, end to end

    def collapse(self, location: Location) -> tuple[Array, Array]:
        """Sum the terms into one spline in u and one in w for each binary; shapes (n, n_u) and (n, n_w)."""
        weights = location.on_surfaces(self.surfaces) * location.on_zeta(self.zeta)
        rank_u = len(self.u) - 1
        return (
            location.additive * self.u[0] + weights[:, :rank_u] @ self.u[1:],
            location.additive * self.w[0] + weights[:, rank_u:] @ self.w[1:],
        )


def even_multipliers(binary: Binary, count: int = 2) -> list[Array]:
    """The first `count` of 1 and chi_a^2, which a swap of the bodies leaves alone."""
    return [1.0, binary.chi_a**2][:count]


class HigherModes(NamedTuple):
    """For each (l, m), its complex ratio F to a carrier; `higher_modes.py` defines both.

    F is a spline in one coordinate, s. `bases.u` and `bases.w` are both that basis, and a Residual holds the real part
    as its `u` and the imaginary part as its `w`, so that whatever collapses or fits a residual serves a mode too.
    """

    bases: Bases
    ratios: Mapping[tuple[int, int], Residual]

    def converted(self, convert: Callable[[Array], Array]) -> HigherModes:
        """The same modes with `convert` applied to every array."""
        ratios = {mode: Residual(*map(convert, ratio)) for mode, ratio in self.ratios.items()}
        return HigherModes(self.bases.converted(convert), ratios)


class Network(NamedTuple):
    """Everything that a waveform needs."""

    bases: Bases
    phase: Residual
    amplitude: Residual
    peak_delay: Array  # (n_eta, n_chi): the mean time of the band `TIMING_BAND`, in M after the amplitude peak
    join: Array  # (2,): the splines hand over to the ringdown tail at join[0] x_RD + join[1] width
    kerr: bool = True  # False for the ringdown of version 1
    higher: HigherModes | None = None
    precession: Precession | None = None  # only with `higher`

    @property
    def multiplier_count(self) -> int:
        """1 in the paper's form, and 2 with chi_a^2."""
        return int(self.phase.zeta.shape[1] // self.bases.zeta.size)

    def locate(self, binary: Binary, xp: Namespace = np) -> Location:
        """Where binaries fall among the splines of the (2,2) mode."""
        return Location.of(self.bases, binary, even_multipliers(binary, self.multiplier_count), xp=xp)

    def ringdown(self, binary: Binary) -> Ringdown:
        """The (2,2) ringdown that this network was fitted with."""
        return ringdown(binary) if self.kerr else berti_ringdown(binary)

    def converted(self, convert: Callable[[Array], Array]) -> Network:
        """The same network, with `convert` applied to every array."""
        return Network(
            self.bases.converted(convert),
            Residual(*map(convert, self.phase)),
            Residual(*map(convert, self.amplitude)),
            convert(self.peak_delay),
            convert(self.join),
            self.kerr,
            self.higher and self.higher.converted(convert),
            self.precession and self.precession.converted(convert),
        )


# The loss leaves the time origin free, so it is set afterwards from the phase across this range of w.
TIMING_BAND = (0.5, 0.9)


def join_frequency(join: Array, mode: Ringdown) -> Array:
    """The highest Mf that the splines describe."""
    return join[0] * mode.frequency + join[1] * mode.width


def evaluate_residual(
    bases: Bases, collapsed: tuple[Array, Array], x: Array, x_rd: Array, xp: Namespace = np, *, slope: bool = False
) -> Array:
    """A collapsed residual, or its derivative in x, at Mf = `x` (n, m); `x_rd` has shape (n, 1)."""
    v = velocity(x)
    along_u = bases.u.spline(collapsed[0], v, xp, slope=slope)
    along_w = bases.w.spline(collapsed[1], x / x_rd, xp, slope=slope)
    return along_u * v / (3 * x) + along_w / x_rd if slope else along_u + along_w
