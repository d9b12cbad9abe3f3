"""A (2,2) network as the sum of an earlier one and a change that a few records teach, and that dies away from them.

The change is a few more terms of the network's own form: a curve in w, times a bump around one of the records. Its
prior is that of a Gaussian process, so the fit is linear, and sound with a single record.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from kan_approximant._files.model_file import Description
from kan_approximant._files.shapes import MAX_TERMS
from kan_approximant._physics.network import Network, Residual, join_frequency
from kan_approximant._physics.splines import ORDER, Basis
from kan_approximant._types import Floats

from ...data.records import Record
from ...sources.systems import binaries
from ..knots import curve_roughness
from ..loss import quadratic_forms
from ..recipe import FAST
from .checkpoint import RESIDUALS

WIDTHS = np.array([0.04, 0.2, 0.2])  # of a bump, in eta, chi_PN and zeta
MOST_BUMPS, NEAREST_BUMPS = 32, 0.3  # the second in widths
STIFFNESS = {"phase": 0.3, "amplitude": 0.3}  # the weight of the change's `curve_roughness`
OWN_ERROR = 0.05  # the variance of what a record shares with no neighbour, over that of the change
PINNED = ORDER - 1  # coefficients at w = 0, so that the early inspiral stays as it was


def check_refinable(network: Network, description: Description, records: Sequence[Record]) -> None:
    """Refuse records that the network's splines do not reach, and a network that can take no more terms."""
    if not records:
        raise ValueError("the aligned training sets have no record to train on: make them again with `kan22 dataset`")
    if _room_in(network) < 1:
        raise ValueError(
            f"{description.id} has all the {MAX_TERMS} terms that a model may have: refine the model that it came"
            " from, on all the runs at once"
        )
    for system in (record.system for record in records):
        if not system.within(description.limits):
            raise ValueError(
                f"{system.name}, with q = {system.q:.3g} and spins of {system.chi1:.3g} and {system.chi2:.3g}, is past"
                f" the limits of {description.id} ({description.limits}), which --refine keeps"
            )


def refined(network: Network, records: Sequence[Record]) -> Network:
    """The higher modes and the precession are relative to the (2,2) mode, so they stay, and follow its phase."""
    binary = binaries([record.system for record in records])
    joins = join_frequency(network.join, network.ringdown(binary))
    bands = [record.band(record.own_start, join) for record, join in zip(records, joins, strict=True)]
    points = np.column_stack([binary.eta, binary.chi_pn, binary.zeta])
    centres = _centres(points, min(MOST_BUMPS, _room_in(network)))
    surfaces, zeta = _bumps(network, centres)
    location = network.locate(binary)
    heights = location.on_surfaces(surfaces) * location.on_zeta(zeta)
    overlaps = np.exp(-cdist(centres / WIDTHS, centres / WIDTHS, "sqeuclidean") / 2) + 1e-6 * np.eye(len(centres))

    residuals = {}
    for name in RESIDUALS:
        old, free = getattr(network, name), slice(network.bases.u.size + PINNED, None)
        channels = getattr(FAST, f"{name}_channels")
        forms = quadratic_forms(network.bases, bands, channels, phase=name == "phase", ringdown=network.ringdown)
        targets = -forms.half_gradients(np.concatenate(old.collapse(location), axis=1))[:, free]
        penalty = STIFFNESS[name] * curve_roughness(network.bases.w)[PINNED:, PINNED:]
        curves = _curves(forms.quadratic[:, free, free], targets, heights, overlaps, penalty)
        added = old.u[:0], np.pad(curves, ((0, 0), (PINNED, 0))), surfaces, zeta
        residuals[name] = Residual(*map(np.concatenate, zip(old, added, strict=True)))
    return network._replace(phase=residuals["phase"], amplitude=residuals["amplitude"])


def _room_in(network: Network) -> int:
    return MAX_TERMS - max(len(network.phase.surfaces), len(network.amplitude.surfaces))


def _centres(points: Floats, most: int) -> Floats:
    """By farthest-point sampling, from the middle."""
    scaled = points / WIDTHS
    chosen = [int(np.linalg.norm(scaled - scaled.mean(0), axis=1).round(9).argmin())]
    while len(chosen) < most and (gaps := cdist(scaled, scaled[chosen]).min(1).round(9)).max() > NEAREST_BUMPS:
        chosen.append(int(gaps.argmax()))
    return points[chosen]


def _bumps(network: Network, centres: Floats) -> tuple[Floats, Floats]:
    """Gaussians around `centres` as the surfaces and the factors in zeta of some terms."""
    eta, chi_pn, zeta = map(_gaussians, network.bases[2:], centres.T, WIDTHS)
    unused = (network.multiplier_count - 1) * network.bases.zeta.size
    return eta[:, :, None] * chi_pn[:, None], np.pad(zeta, ((0, 0), (0, unused)))


def _gaussians(basis: Basis, centres: Floats, width: float) -> Floats:
    """The nearest that the splines come to each; shape (centres, splines)."""
    x = np.interp(np.linspace(0, len(basis.knots) - 1, 8 * basis.size), np.arange(len(basis.knots)), basis.knots)
    return np.linalg.lstsq(basis.matrix(x), np.exp(-(((x[:, None] - centres) / width) ** 2) / 2), rcond=None)[0].T


def _curves(grams: Floats, targets: Floats, heights: Floats, overlaps: Floats, penalty: Floats) -> Floats:
    """Each bump's curve. A record's loss is c `grams` c - 2 `targets` c, where c is its `heights` times the curves.

    Each record also has a curve of its own, which is solved for first. Without it, two close runs that disagree would
    be told apart by large bumps that cancel only there.
    """
    taken_up = np.linalg.solve(grams + penalty / OWN_ERROR, grams).swapaxes(1, 2)
    grams, targets = grams - taken_up @ grams, targets - (taken_up @ targets[..., None])[..., 0]
    normal = np.kron(overlaps, penalty)
    normal += np.einsum("na,nb,nij->aibj", heights, heights, grams, optimize=True).reshape(normal.shape)
    return linalg.cho_solve(linalg.cho_factor(normal), (heights.T @ targets).ravel()).reshape(len(overlaps), -1)
