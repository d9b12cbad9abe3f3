"""A network as one array of doubles, as kernel/binding/unpack.c reads it. Counts precede what they size."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .._physics.harmonics import DOMINANT, MODES
from .._physics.higher_modes import LEADING_ORDER, envelope_constant
from .._physics.kerr import CENTRE, KERR_FITS
from .._physics.learned_precession import KINDS, RATIOS, Precession
from .._physics.network import Bases, Network, Residual

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .._types import Floats


def packed(network: Network) -> Floats:
    """Everything that the kernel knows of a model."""
    return np.concatenate([np.ravel(part) for part in _network(network)], dtype=float)


def _network(network: Network) -> Iterator[ArrayLike]:
    yield from _bases(network.bases, network.multiplier_count)
    yield from _residual(network.phase)
    yield from _residual(network.amplitude)
    yield from (network.peak_delay, network.join, network.kerr)
    yield from _kerr_fit(DOMINANT)
    yield network.higher is not None
    if network.higher is None:
        return
    yield from _bases(network.higher.bases, multipliers=2)
    for mode in MODES[1:]:
        yield mode in network.higher.ratios
        if mode in network.higher.ratios:
            constant = envelope_constant(mode)
            yield (*mode, LEADING_ORDER[mode][1], constant.real, constant.imag)
            yield from _kerr_fit(mode)
            yield from _residual(network.higher.ratios[mode])
    yield network.precession is not None
    if network.precession is not None:
        yield from _precession(network.precession)


def _precession(precession: Precession) -> Iterator[ArrayLike]:
    """The terms share one table of features, so that each is computed once."""
    basis, features = precession.basis, {row: index for index, row in enumerate(precession.features)}
    yield from (precession.constants, precession.reach, basis.size, basis.knots, basis.polynomials)
    yield from (len(features), list(features))
    ratios = {ratio.name: (*ratio[:-1], MODES.index(ratio.owner)) for ratio in RATIOS}
    for name, kind in KINDS.items():
        yield name in precession.terms
        if name in precession.terms:
            yield (kind.charge, *ratios.get(name, ()))
            for exponents, weights, curves in precession.terms[name]:
                yield from (weights.T.shape, [features[tuple(row)] for row in exponents.tolist()], weights.T)
                yield np.stack([curves.real, curves.imag], -1)


def _bases(bases: Bases, multipliers: int) -> Iterator[ArrayLike]:
    for basis in bases:
        yield from (basis.size, basis.knots, basis.polynomials)
    yield multipliers


def _residual(residual: Residual) -> Iterator[ArrayLike]:
    yield len(residual.u) - 1, len(residual.w) - 1
    yield from (residual.u, residual.w, np.moveaxis(residual.surfaces, 0, -1), residual.zeta.T)


def _kerr_fit(mode: tuple[int, int]) -> Iterator[ArrayLike]:
    yield from (len(KERR_FITS[mode][0]), CENTRE, np.transpose(KERR_FITS[mode]))
