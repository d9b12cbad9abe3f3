"""A change that a few records teach, and that dies away from them: curves in frequency, each times a bump.

A bump is a Gaussian around one of the records, on the network's own splines, so a change is only a few more terms.
Its prior is that of a Gaussian process, so the fit is linear, and sound with a single record.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from kan_approximant._physics.binary import Binary
from kan_approximant._physics.network import Bases, Location
from kan_approximant._physics.splines import Basis
from kan_approximant._types import Floats

WIDTHS = np.array([0.04, 0.2, 0.2])  # in eta, chi_PN and zeta
MOST_BUMPS, NEAREST_BUMPS = 24, 0.3  # the second in widths
OWN_ERROR = 0.05  # the variance of what a record shares with no neighbour, over that of the change


class Bumps(NamedTuple):
    """The `surfaces` and the factors in `zeta` of some terms, and the Gaussians at each other's centres."""

    surfaces: Floats
    zeta: Floats
    overlaps: Floats

    @classmethod
    def around(cls, binary: Binary, bases: Bases, multipliers: int, room: int) -> Bumps:
        """At most `room`, on the first of the network's `multipliers`."""
        centres = _centres(np.column_stack([binary.eta, binary.chi_pn, binary.zeta]), min(MOST_BUMPS, room))
        eta, chi_pn, zeta = map(_gaussians, bases[2:], centres.T, WIDTHS)
        return cls(
            eta[:, :, None] * chi_pn[:, None],
            np.pad(zeta, ((0, 0), (0, (multipliers - 1) * bases.zeta.size))),
            np.exp(-cdist(centres / WIDTHS, centres / WIDTHS, "sqeuclidean") / 2) + 1e-6 * np.eye(len(centres)),
        )

    def curves(self, location: Location, grams: Floats, targets: Floats, penalty: Floats) -> Floats:
        """Each bump's, for records whose loss is c `grams` c - 2 `targets` c in the change c of their coefficients.

        Each record also has a curve of its own, which is solved for first. Without it, two close runs that disagree
        would be told apart by large bumps that cancel only there.
        """
        heights = location.on_surfaces(self.surfaces) * location.on_zeta(self.zeta)
        taken_up = np.linalg.solve(grams + penalty / OWN_ERROR, grams).swapaxes(1, 2)
        grams, targets = grams - taken_up @ grams, targets - (taken_up @ targets[..., None])[..., 0]
        normal = np.kron(self.overlaps, penalty)
        normal += np.einsum("na,nb,nij->aibj", heights, heights, grams, optimize=True).reshape(normal.shape)
        return linalg.cho_solve(linalg.cho_factor(normal), (heights.T @ targets).ravel()).reshape(len(self.zeta), -1)


def _centres(points: Floats, most: int) -> Floats:
    """By farthest-point sampling, from the middle."""
    scaled = points / WIDTHS
    chosen = [int(np.linalg.norm(scaled - scaled.mean(0), axis=1).round(9).argmin())]
    while len(chosen) < most and (gaps := cdist(scaled, scaled[chosen]).min(1).round(9)).max() > NEAREST_BUMPS:
        chosen.append(int(gaps.argmax()))
    return points[chosen]


def _gaussians(basis: Basis, centres: Floats, width: float) -> Floats:
    """The nearest that the splines come to each; shape (centres, splines)."""
    x = np.interp(np.linspace(0, len(basis.knots) - 1, 8 * basis.size), np.arange(len(basis.knots)), basis.knots)
    return np.linalg.lstsq(basis.matrix(x), np.exp(-(((x[:, None] - centres) / width) ** 2) / 2), rcond=None)[0].T
