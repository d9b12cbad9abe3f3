"""The Kolmogorov-Arnold network as plain arrays (Chattopadhyay and Kastha, the equation for F).

    F = f_0(u) + g_0(w) + sum f(u) S(eta, chi_PN) z(zeta) + sum g(w) S(eta, chi_PN) z(zeta)

The paper rescales v, eta, chi_PN and zeta affinely. B-splines do not notice that, so knots are kept in the
unscaled variables, and u is v itself.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array, Namespace
from .baseline import velocity
from .binary import Binary
from .remnant import Ringdown
from .splines import Basis


class Bases(NamedTuple):
    """The B-splines of the two frequency coordinates and the three coordinates of the binary."""

    u: Basis
    w: Basis
    eta: Basis
    chi_pn: Basis
    zeta: Basis


class Location(NamedTuple):
    """Where n binaries fall among the B-splines: indices and values, (n, 16) on the surface and (n, 4) in zeta."""

    surface_indices: Array
    surface_values: Array
    zeta_indices: Array
    zeta_values: Array

    @classmethod
    def of(cls, bases: Bases, binary: Binary, xp: Namespace = np) -> Location:
        """Locate binaries whose fields have shape (n,)."""
        rows, row_values = bases.eta.local(binary.eta, xp)
        columns, column_values = bases.chi_pn.local(binary.chi_pn, xp)
        indices = rows[:, :, None] * bases.chi_pn.size + columns[:, None, :]
        values = row_values[:, :, None] * column_values[:, None, :]
        return cls(indices.reshape(-1, 16), values.reshape(-1, 16), *bases.zeta.local(binary.zeta, xp))

    def on_surfaces(self, surfaces: Array) -> Array:
        """Evaluate surfaces (terms, n_eta, n_chi); shape (n, terms)."""
        flat = surfaces.reshape(len(surfaces), surfaces.shape[1] * surfaces.shape[2])
        return (flat.T[self.surface_indices] * self.surface_values[..., None]).sum(1)

    def on_zeta(self, factors: Array) -> Array:
        """Evaluate splines (terms, n_zeta); shape (n, terms)."""
        return (factors.T[self.zeta_indices] * self.zeta_values[..., None]).sum(1)


class Residual(NamedTuple):
    """The coefficients of one residual. Row 0 of `u` and of `w` is the additive spline; the u terms come first."""

    u: Array  # (1 + R_u, n_u)
    w: Array  # (1 + R_w, n_w)
    surfaces: Array  # (R_u + R_w, n_eta, n_chi)
    zeta: Array  # (R_u + R_w, n_zeta)

    def collapse(self, location: Location) -> tuple[Array, Array]:
        """Sum the terms into one spline in u and one in w for each binary; shapes (n, n_u) and (n, n_w)."""
        weights = location.on_surfaces(self.surfaces) * location.on_zeta(self.zeta)
        rank_u = len(self.u) - 1
        return self.u[0] + weights[:, :rank_u] @ self.u[1:], self.w[0] + weights[:, rank_u:] @ self.w[1:]


class Network(NamedTuple):
    """Everything that a waveform needs."""

    bases: Bases
    phase: Residual
    amplitude: Residual
    peak_delay: Array  # (n_eta, n_chi): the mean time of the band `TIMING_BAND`, in M after the amplitude peak
    join: Array  # (2,): the splines hand over to the ringdown tail at join[0] x_RD + join[1] width

    def converted(self, convert: Callable[[Array], Array]) -> Network:
        """The same network with `convert` applied to every array."""
        return Network(
            Bases(*(Basis(*map(convert, basis)) for basis in self.bases)),
            Residual(*map(convert, self.phase)),
            Residual(*map(convert, self.amplitude)),
            convert(self.peak_delay),
            convert(self.join),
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
