"""The (2,2) mode of an earlier model, with a change that a few records teach."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kan_approximant._files.model_file import Description
from kan_approximant._files.shapes import MAX_TERMS
from kan_approximant._physics.network import Network, Residual, join_frequency
from kan_approximant._physics.splines import ORDER

from ...data.records import Record
from ...sources.systems import binaries
from ..bumps import Bumps
from ..knots import curve_roughness
from ..loss import quadratic_forms
from ..recipe import FAST
from .checkpoint import RESIDUALS

STIFFNESS = 0.3  # the weight of the change's `curve_roughness`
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
    location = network.locate(binary)
    bumps = Bumps.around(binary, network.bases, network.multiplier_count, _room_in(network))
    free = slice(network.bases.u.size + PINNED, None)  # the curves in w alone, which resolve all of a simulation
    penalty, residuals = STIFFNESS * curve_roughness(network.bases.w)[PINNED:, PINNED:], {}
    for name in RESIDUALS:
        old, channels = getattr(network, name), getattr(FAST, f"{name}_channels")
        forms = quadratic_forms(network.bases, bands, channels, phase=name == "phase", ringdown=network.ringdown)
        targets = -forms.half_gradients(np.concatenate(old.collapse(location), axis=1))[:, free]
        curves = bumps.curves(location, forms.quadratic[:, free, free], targets, penalty)
        added = old.u[:0], np.pad(curves, ((0, 0), (PINNED, 0))), bumps.surfaces, bumps.zeta
        residuals[name] = Residual(*map(np.concatenate, zip(old, added, strict=True)))
    return network._replace(phase=residuals["phase"], amplitude=residuals["amplitude"])


def _room_in(network: Network) -> int:
    return MAX_TERMS - max(len(network.phase.surfaces), len(network.amplitude.surfaces))
