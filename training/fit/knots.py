"""Where the B-splines lie."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from kan_approximant._domain import WIDEST_DOMAIN, Domain
from kan_approximant._physics.baseline import velocity
from kan_approximant._physics.binary import Binary
from kan_approximant._physics.network import Bases, join_frequency
from kan_approximant._physics.remnant import RingdownFit, ringdown
from kan_approximant._physics.splines import ORDER, Basis
from kan_approximant._types import Floats

from ..sources.systems import System, binaries, sample_box
from .recipe import Recipe

# Below the data, this many intervals of u carry the residual down to Mf = 0.
BRIDGE_INTERVALS = 3


def enclosing_domain(systems: Sequence[System]) -> Domain:
    """The smallest box around `systems`, rounded up to a tenth in q and a hundredth in spin."""
    q, spin = max(system.q for system in systems), max(max(abs(s.chi1), abs(s.chi2)) for s in systems)
    return Domain(math.ceil(10 * q - 1e-9) / 10, min(math.ceil(100 * spin - 1e-9) / 100, WIDEST_DOMAIN.spin))


def bases_for(
    recipe: Recipe, domain: Domain, lowest_mf: float, band_end: Floats, ringdown: RingdownFit = ringdown
) -> Bases:
    """B-splines that cover `domain`, from Mf = 0 to `band_end`[0] x_RD + `band_end`[1] half-widths."""
    domain = Domain(max(domain.mass_ratio, 1.5), max(domain.spin, 0.05))  # a flat box still needs knots
    mode = ringdown(binaries(sample_box(domain, 8, seed=0)))
    highest = join_frequency(band_end, mode)
    fitted = np.linspace(velocity(lowest_mf), velocity(highest.max()), recipe.n_u - 2 - BRIDGE_INTERVALS)
    bridge = np.linspace(0, fitted[0], BRIDGE_INTERVALS, endpoint=False)

    aligned = Binary.from_components(domain.mass_ratio, 1.0, domain.spin, domain.spin)
    # The residual grows as 1 / eta, and changes fastest at large aligned spin.
    power = 1 - recipe.eta_crowding
    eta = np.linspace(aligned.eta**power, 0.25**power, recipe.n_eta - 2 - recipe.equal_mass_knots) ** (1 / power)
    # Eta is flat at equal mass, so its last interval can span q = 1 to 2. Each of these halves the mass difference.
    near_equal = 0.25 - (0.25 - eta[-2]) / 4 ** np.arange(1, recipe.equal_mass_knots + 1)
    chi = np.linspace(-1, 1, recipe.n_chi - 2)
    knots = (
        np.concatenate([bridge, fitted]),
        np.linspace(0, (highest / mode.frequency).max(), recipe.n_w - 2),
        np.concatenate([eta[:-1], near_equal, eta[-1:]]),
        aligned.chi_pn * (chi + recipe.chi_crowding * (1 - chi**2) / 2),
        aligned.delta * domain.spin * np.linspace(-1, 1, recipe.n_zeta - 2),
    )
    return Bases(*map(Basis.on, knots))


def curve_roughness(basis: Basis) -> Floats:
    """The matrix P for which c P c is the mean square of c[k] - 2 c[k+1] + c[k+2], the paper's measure of roughness.

    Where neighbouring intervals differ in width, each first difference counts per unit width.
    """
    widths = np.pad(np.diff(basis.knots), ORDER - 2, mode="edge")
    spans = (widths[:-2] + widths[1:-1] + widths[2:]) / 3
    slopes = np.diff(np.eye(basis.size), axis=0) / spans[:, None]
    bends = np.diff(slopes, axis=0) * np.minimum(spans[1:], spans[:-1])[:, None]
    return bends.T @ bends / len(bends)


def surface_roughness(bases: Bases) -> Floats:
    """The same for a flattened surface: the mean square along eta, plus that along chi_PN."""
    rows, columns = (np.eye(basis.size) / basis.size for basis in (bases.eta, bases.chi_pn))
    return np.kron(curve_roughness(bases.eta), columns) + np.kron(rows, curve_roughness(bases.chi_pn))
