"""The two ways to fill arrays with waveforms: the C kernel, and the NumPy reference where that was not built."""

from __future__ import annotations

import os
import warnings
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._frequencies import UniformGrid
from .._kernel_sources import source_digest
from .._physics.harmonics import modes_of
from .._physics.network import Network
from .._physics.precession.twist import InPlane, precessing_polarisations
from .._physics.reference import Source, polarisations
from .frequencies import survey_frequencies
from .overlaps import calibrate, overlaps_by_filling
from .packing import packed

try:
    import kan_approximant._kernel as _kernel
except ImportError as error:
    _import_error: ImportError | None = error
else:
    _import_error = None

if TYPE_CHECKING:
    from collections.abc import Callable

    from .._types import Complexes, Floats
    from .frequencies import Band, Survey

REFERENCE = "numpy"
REFERENCE_CHUNK = 2**13  # bins at a time, which bounds the temporaries


class Evaluator(NamedTuple):
    """`fill` takes checked input: a band, one Source or rows of them, the two outputs and a mask of modes.
    The numbers of InPlane may follow those of each Source.

    `shortcut` takes bounds, frequencies, f_min, f_max, a Source's numbers, a mask and perhaps the numbers of InPlane,
    unchecked. It gives the polarisations if all is plain and within the bounds, and otherwise None.

    `overlaps` is `overlaps_by_filling` without its first argument, and `calibrate` the function of that name.
    """

    name: str
    survey: Survey
    fill: Callable[[Band, tuple[float, ...] | Floats, Complexes, Complexes, int], None]
    shortcut: Callable[..., tuple[Complexes, Complexes] | None]
    overlaps: Callable[..., tuple[tuple[complex, ...], tuple[float, ...]]]
    calibrate: Callable[[Floats, Floats, Floats, Floats], None]


@cache
def kernel_fault() -> str | None:
    """Why the kernel cannot be used, and the cure; None if it can."""
    if isinstance(_import_error, ModuleNotFoundError):
        return (
            f"the C kernel was not built in {os.path.dirname(os.path.dirname(__file__))}: install the wheel, or"
            " reinstall with a C compiler and Python's headers (in a source folder, `pip install -e .`)"
        )
    if _import_error:
        return f"the C kernel does not load ({_import_error}): reinstall the package on this machine"
    built_from = getattr(_kernel, "SOURCE_DIGEST", None)
    if built_from is None or source_digest() not in (None, built_from):
        return (
            f"the C kernel {_kernel.__file__} was built from other sources than those beside it:"
            " delete it and reinstall (in a source folder, `pip install -e .`)"
        )
    return None


def evaluator_names() -> tuple[str, ...]:
    """The evaluators that can run here, fastest first."""
    return (*(() if kernel_fault() else _kernel.instruction_sets()), REFERENCE)


def evaluator_for(network: Network, name: str | None = None) -> Evaluator:
    """The evaluator `name`, or else the one that `$KAN22_EVALUATOR` names, or else the fastest."""
    name = name or os.environ.get("KAN22_EVALUATOR")
    if not name and kernel_fault():
        _warn_of_fallback()
    name = name or evaluator_names()[0]
    if name not in evaluator_names():
        choice = f"KAN22_EVALUATOR = {name!r} must be one of {', '.join(evaluator_names())} on this machine"
        raise ValueError("; ".join(filter(None, (choice, kernel_fault()))))
    if name == REFERENCE:
        fill = partial(_fill_from_reference, network)
        return Evaluator(name, survey_frequencies, fill, lambda *_: None, partial(overlaps_by_filling, fill), calibrate)
    prepared = _kernel.prepare(name, packed(network))
    return Evaluator(
        name,
        partial(_kernel.survey, prepared),
        partial(_kernel.fill, prepared),
        partial(_kernel.shortcut, prepared, np.ndarray, UniformGrid, np.dtype(complex)),
        partial(_kernel.overlaps, prepared),
        partial(_kernel.calibrate, prepared),
    )


@cache
def _warn_of_fallback() -> None:
    message = f"KAN22 is running on NumPy, tens of times slower, because {kernel_fault()}"
    warnings.warn(f"{message}. KAN22_EVALUATOR={REFERENCE} accepts this silently", RuntimeWarning, stacklevel=2)


def _fill_from_reference(
    network: Network, band: Band, sources: tuple[float, ...] | Floats, plus: Complexes, cross: Complexes, mask: int
) -> None:
    values, delta_f, size, _, f_min, f_max = band
    table = np.reshape(sources, (-1, np.shape(sources)[-1]))
    plus, cross, width = plus.reshape(-1, size), cross.reshape(-1, size), len(Source._fields)
    height = max(REFERENCE_CHUNK // size, 1)
    options: dict[str, Any] = {"f_min": f_min, "f_max": f_max, "modes": modes_of(mask)}
    for start in range(0, size, REFERENCE_CHUNK):
        bins = slice(start, min(start + REFERENCE_CHUNK, size))
        frequencies = np.arange(bins.start, bins.stop) * delta_f if values is None else values.ravel()[bins]
        for first in range(0, len(table), height):
            rows = np.arange(first, min(first + height, len(table)))
            tilted = table[rows, width:].any(1)
            if (these := rows[~tilted]).size:
                source = Source(*table[these, :width].T)
                plus[these, bins], cross[these, bins] = polarisations(network, frequencies, source, **options)
            for these in rows[tilted, None]:  # each has its own number of precession cycles
                binaries = Source(*table[these, :width].T), InPlane(*table[these, width:].T)
                plus[these, bins], cross[these, bins] = precessing_polarisations(
                    network, frequencies, *binaries, **options
                )
