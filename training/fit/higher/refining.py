"""The higher modes of an earlier model, with a change that a few records teach."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kan_approximant._files.shapes import MAX_TERMS
from kan_approximant._physics.higher_modes import coordinate, locate
from kan_approximant._physics.network import HigherModes, Network, Residual
from kan_approximant._physics.splines import ORDER
from kan_approximant._types import Floats

from ...data.records import Record
from ...sources.systems import binaries
from ..bumps import Bumps
from ..knots import curve_roughness
from .fitting import MULTIPLIERS
from .loss import leading_curve, mode_forms, mode_grams

STIFFNESS = 1e-2  # the weight of the change's `curve_roughness`


def with_refined_modes(network: Network, records: Sequence[Record]) -> Network:
    """A mode that no record holds stays as it is, and so does one that has all the terms that a model may have."""
    if (higher := network.higher) is None:
        return network
    ratios = dict(higher.ratios)
    for mode, grams in mode_grams(network, higher.bases.u, [record for record in records if record.higher]).items():
        if mode in ratios and (room := (MAX_TERMS - len(ratios[mode].surfaces)) // 2):
            ratios[mode] = _refined(higher, mode, [record for record in records if mode in record.higher], grams, room)
    return network._replace(higher=higher._replace(ratios=ratios))


def _refined(
    higher: HigherModes, mode: tuple[int, int], records: Sequence[Record], grams: Floats, room: int
) -> Residual:
    old, basis, binary = higher.ratios[mode], higher.bases.u, binaries([record.system for record in records])
    location, bumps = locate(higher.bases, mode, binary), Bumps.around(binary, higher.bases, MULTIPLIERS, room)
    real, imaginary = old.collapse(location)
    lacking = -mode_forms(grams).half_gradients(np.c_[real - location.additive * leading_curve(basis), imaginary])

    # The splines that lie wholly below the records stay, and so do those that bring F to zero.
    start = coordinate(mode, binary, np.array([record.higher[mode].x[:1] for record in records])).min()
    free = slice(max(int(np.searchsorted(basis.knots, start)) - 1, 1), basis.size + 1 - ORDER)
    penalty, added = STIFFNESS * curve_roughness(basis)[free, free], np.zeros((2, len(bumps.zeta), basis.size))
    for curves, targets in zip(added, np.split(lacking, 2, axis=1), strict=True):
        curves[:, free] = bumps.curves(location, grams[:, free, free], targets[:, free], penalty)

    real_terms = len(old.u) - 1
    surfaces, zeta = (
        np.concatenate([before[:real_terms], new, before[real_terms:], new])
        for before, new in ((old.surfaces, bumps.surfaces), (old.zeta, bumps.zeta))
    )
    return Residual(np.vstack([old.u, added[0]]), np.vstack([old.w, added[1]]), surfaces, zeta)
