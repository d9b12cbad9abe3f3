"""The two ways to fill arrays with waveforms: the C kernel, and the NumPy reference where that was not built."""

from __future__ import annotations

import os
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._frequencies import UniformGrid
from .._physics.harmonics import modes_of
from .._physics.network import Network
from .._physics.reference import Source, polarisations
from .frequencies import survey_frequencies

try:
    from .. import _kernel
except ImportError:
    _kernel = None  # type: ignore[assignment]

if TYPE_CHECKING:
    from collections.abc import Callable

    from .._types import Complexes, Floats
    from .frequencies import Band, Survey

REFERENCE = "numpy"
REFERENCE_CHUNK = 2**13  # bins at a time, which bounds the temporaries


class Evaluator(NamedTuple):
    """`fill` takes checked input: a band, one Source or rows of them, the two outputs and a mask of modes.

    `shortcut` takes bounds, frequencies, f_min, f_max a Source's numbers and a mask, unchecked. It gives the
    polarisations if all is plain and within the bounds, and otherwise None.
    """

    name: str
    survey: Survey
    fill: Callable[[Band, tuple[float, ...] | Floats, Complexes, Complexes, int], None]
    shortcut: Callable[..., tuple[Complexes, Complexes] | None]


def evaluator_names() -> tuple[str, ...]:
    """The evaluators that can run here, fastest first."""
    return (*(_kernel.instruction_sets() if _kernel else ()), REFERENCE)


def evaluator_for(network: Network, name: str | None = None) -> Evaluator:
    """The evaluator `name`, or else the one that `$KAN22_EVALUATOR` names, or else the fastest."""
    name = name or os.environ.get("KAN22_EVALUATOR") or evaluator_names()[0]
    if name not in evaluator_names():
        raise ValueError(f"KAN22_EVALUATOR = {name!r} must be one of {', '.join(evaluator_names())} on this machine")
    if name == REFERENCE or network.kerr or network.multiplier_count > 1 or network.higher:
        return Evaluator(REFERENCE, survey_frequencies, partial(_fill_from_reference, network), lambda *_: None)
    residuals = (network.phase, network.amplitude)
    arrays = [array for basis in network.bases for array in basis]
    for residual in residuals:
        arrays += [residual.u, residual.w, np.moveaxis(residual.surfaces, 0, -1), residual.zeta.T]
    prepared = _kernel.prepare(
        name,
        tuple(basis.size for basis in network.bases),
        tuple(len(rows) - 1 for residual in residuals for rows in (residual.u, residual.w)),
        np.concatenate([array.ravel() for array in (*arrays, network.peak_delay, network.join)]),
    )
    shortcut = partial(_kernel.shortcut, prepared, np.ndarray, UniformGrid, np.dtype(complex))
    return Evaluator(
        name,
        partial(_kernel.survey, prepared),
        lambda *arguments: _kernel.fill(prepared, *arguments[:-1]),
        lambda *arguments: shortcut(*arguments[:-1]),
    )


def _fill_from_reference(
    network: Network, band: Band, sources: tuple[float, ...] | Floats, plus: Complexes, cross: Complexes, mask: int
) -> None:
    values, delta_f, size, _, f_min, f_max = band
    table, plus, cross = np.reshape(sources, (-1, len(Source._fields))), plus.reshape(-1, size), cross.reshape(-1, size)
    height = max(REFERENCE_CHUNK // size, 1)
    for start in range(0, size, REFERENCE_CHUNK):
        bins = slice(start, min(start + REFERENCE_CHUNK, size))
        frequencies = np.arange(bins.start, bins.stop) * delta_f if values is None else values.ravel()[bins]
        for first in range(0, len(table), height):
            rows = slice(first, first + height)
            plus[rows, bins], cross[rows, bins] = polarisations(
                network, frequencies, Source(*table[rows].T), f_min, f_max, modes=modes_of(mask)
            )
