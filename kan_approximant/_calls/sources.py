"""The one check of a binary's parameters against a model, for single calls and for batches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import DomainError, EmptyBandError, ParameterError
from .._physics.constants import (
    CUTOFF_MF,
    DISTANCE_RANGE,
    MASS_RANGE,
    MAX_BINS,
    MIN_MF,
    POST_NEWTONIAN_MF,
    SOLAR_MASS_SECONDS,
)
from .._physics.reference import Source
from .checks import check_bin_count, number, real_array, warn_once
from .modes import DOMINANT_MASK, lowest_orbit

if TYPE_CHECKING:
    from .._domain import Domain
    from .._files.model_file import Description
    from .._types import Floats

# Masses and spins on a limit may pass it by this factor: template banks hold them as float32.
ROUNDING = 1 + 1e-6
MAX_REFERENCE_MF = 1e3

LIGHTEST, HEAVIEST = MASS_RANGE
NEAREST, FARTHEST = DISTANCE_RANGE


def check_masses(mass1: Any, mass2: Any) -> tuple[float, float]:
    """Both masses as floats."""
    return (
        number("mass1", mass1, LIGHTEST, HEAVIEST, "solar masses"),
        number("mass2", mass2, LIGHTEST, HEAVIEST, "solar masses"),
    )


def check_source(
    model: Description, parameters: Sequence[Any], lowest: float, mask: int = DOMINANT_MASK
) -> tuple[float, ...]:
    """A Source's numbers as floats, for a band that starts at `lowest` Hz, which also stands in for an unset f_ref."""
    mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref = parameters
    mass1, mass2 = check_masses(mass1, mass2)
    chi1, chi2 = number("chi1", chi1), number("chi2", chi2)
    distance = number("distance", distance, NEAREST, FARTHEST, "Mpc")
    inclination, phase = number("inclination", inclination), number("phase", phase)
    f_ref = lowest if f_ref is None else number("f_ref", f_ref, 0.0, unit="Hz") or lowest

    ratio = mass1 / mass2 if mass1 > mass2 else mass2 / mass1
    highest_ratio, highest_spin = model.calibrated
    if ratio > highest_ratio * ROUNDING or abs(chi1) > highest_spin * ROUNDING or abs(chi2) > highest_spin * ROUNDING:
        _check_outer(model, mass1, mass2, chi1, chi2)

    seconds = (mass1 + mass2) * SOLAR_MASS_SECONDS
    if lowest > CUTOFF_MF / seconds:
        found = f"the band starts at {lowest:g} Hz" if lowest < math.inf else "no positive frequency is within the band"
        raise EmptyBandError(
            f"empty band: {found}, and the waveform of {mass1:g} + {mass2:g} solar masses"
            f" ends at {CUTOFF_MF / seconds:.4g} Hz (Mf = {CUTOFF_MF})"
        )
    if not (lowest * seconds >= MIN_MF and MIN_MF <= f_ref * seconds <= MAX_REFERENCE_MF):
        limits = MIN_MF / seconds, MAX_REFERENCE_MF / seconds, f"Hz at {mass1 + mass2:g} solar masses"
        number("the lowest positive frequency", lowest, *limits)
        number("f_ref", f_ref, *limits)
    if model.covered_mf > POST_NEWTONIAN_MF and (mf := lowest * seconds * lowest_orbit(mask)) * 1.01 < model.covered_mf:
        warn_once(
            "frequency",
            f"Mf = {mf:.2g} is below the {model.covered_mf:.2g} from which the data of {model.id} cover its box"
            f" ({model.covered_mf / seconds / lowest_orbit(mask):.3g} Hz for this waveform)",
        )
    return mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref


def shortcut_bounds(model: Description, domain: Domain, mask: int = DOMINANT_MASK) -> bytes:
    """The limits above as the kernel's shortcut takes them, for binaries in `domain` and any of the modes `mask`."""
    lowest_mf = (
        model.covered_mf / lowest_orbit(mask | DOMINANT_MASK) if model.covered_mf > POST_NEWTONIAN_MF else MIN_MF
    )
    return np.array([*MASS_RANGE, *DISTANCE_RANGE, lowest_mf, MAX_REFERENCE_MF, MAX_BINS, *domain], float).tobytes()


def check_batch(
    model: Description, parameters: Sequence[Any], lowest: float, bins: int, mask: int = DOMINANT_MASK
) -> Floats:
    """Broadcast the parameters into a table of shape (..., 8), and check the rows that reach farthest in any way."""
    given = [*parameters[:-1], 0.0 if parameters[-1] is None else parameters[-1]]
    columns = [real_array(name, value) for name, value in zip(Source._fields, given, strict=True)]
    try:
        shape = np.broadcast_shapes(*(column.shape for column in columns))
    except ValueError:
        shapes = ", ".join(f"{name} {c.shape}" for name, c in zip(Source._fields, columns, strict=True) if c.shape)
        raise ParameterError(f"the shapes of the parameters do not broadcast: {shapes}") from None
    check_bin_count(math.prod(shape) * max(bins, 1))
    table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    rows = Source(*table.reshape(-1, len(columns)).T)
    if table.size:
        with np.errstate(all="ignore"):
            total = rows.mass1 + rows.mass2
            measures = (*rows, rows.mass1 / rows.mass2, total, np.where(rows.f_ref == 0, lowest, rows.f_ref) * total)
        for index in sorted({int(find(m)) for m in measures for find in (np.argmin, np.argmax)}):  # both find a NaN
            position = np.unravel_index(index, shape)
            try:
                check_source(model, table[position].tolist(), lowest, mask)
            except ParameterError as error:
                raise type(error)(f"{error}, in binary {list(map(int, position))}" if shape else str(error)) from None
    rows.f_ref[rows.f_ref == 0] = lowest
    return table


def _check_outer(model: Description, mass1: float, mass2: float, chi1: float, chi2: float) -> None:
    ratio, limits = max(mass1 / mass2, mass2 / mass1), model.limits
    if ratio > limits.mass_ratio * ROUNDING:
        raise DomainError(
            f"mass ratio {ratio:.7g} (mass1 = {mass1:g}, mass2 = {mass2:g}) is past the limit of {limits.mass_ratio:g}"
        )
    for name, chi in (("chi1", chi1), ("chi2", chi2)):
        if abs(chi) > limits.spin * ROUNDING:
            raise DomainError(f"spin {name} = {chi:.7g} is past the limit of +-{limits.spin:g}")
    warn_once(
        "domain", f"mass ratio {ratio:g} with spins {chi1:g}, {chi2:g} is outside the calibrated {model.calibrated}"
    )
