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
    MIN_PRECESSING_MF,
    POST_NEWTONIAN_MF,
    SOLAR_MASS_SECONDS,
)
from .._physics.precession.twist import InPlane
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
    if ratio > highest_ratio or abs(chi1) > highest_spin or abs(chi2) > highest_spin:  # spares most binaries a call
        _check_box(model, model.calibrated, mass1, mass2, chi1, chi2)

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


def check_tilted(model: Description, parameters: Sequence[Any], lowest: float, mask: int) -> tuple[float, ...]:
    """`check_source` for a Source's numbers followed by those of InPlane. Limits are on the spins' magnitudes."""
    aligned = parameters[: len(Source._fields)]
    in_plane = tuple(map(number, InPlane._fields, parameters[len(aligned) :]))
    if not any(in_plane):
        return *check_source(model, aligned, lowest, mask), *in_plane
    name, value = next(pair for pair in zip(InPlane._fields, in_plane, strict=True) if pair[1])
    if model.precessing is None:
        raise ParameterError(
            f"{name} = {value:g} is refused: the model {model.id} has no precessing part, so it cannot serve KANPHM."
            " Load a model that has one, or add one with `kan22 train`"
        )
    if aligned[-1] is None or number("f_ref", aligned[-1], 0.0, unit="Hz") == 0:
        raise ParameterError(f"f_ref must be given with {name} = {value:g}: tilted spins hold at one frequency alone")
    mass1, mass2 = check_masses(*aligned[:2])
    size1 = math.hypot(*in_plane[:2], number("chi1", aligned[2]))
    size2 = math.hypot(*in_plane[2:], number("chi2", aligned[3]))
    _check_box(model, model.precessing, mass1, mass2, size1, size2, "spin magnitude")
    source = check_source(model, aligned, lowest, mask)
    floor = MIN_PRECESSING_MF / ((mass1 + mass2) * SOLAR_MASS_SECONDS)
    if min(lowest, source[-1]) < floor:
        name, value = ("the lowest positive frequency", lowest) if lowest < floor else ("f_ref", source[-1])
        raise DomainError(
            f"{name} = {value:g} Hz is below the limit for tilted spins, {floor:.3g} Hz at {mass1 + mass2:g} solar"
            f" masses (Mf = {MIN_PRECESSING_MF:g})"
        )
    return *source, *in_plane


def shortcut_bounds(model: Description, mask: int, *, has_warned: bool) -> bytes:
    """The limits above as the kernel's shortcut takes them, for any of the modes `mask`.

    Until the one warning about the calibrated box has been given, the shortcut leaves all outside it to the checks.
    """
    lowest_mf = (
        model.covered_mf / lowest_orbit(mask | DOMINANT_MASK) if model.covered_mf > POST_NEWTONIAN_MF else MIN_MF
    )
    domain, tilted = (model.limits,) * 2 if has_warned else (model.calibrated, model.precessing or model.calibrated)
    aligned = *MASS_RANGE, *DISTANCE_RANGE, lowest_mf, MAX_REFERENCE_MF, MAX_BINS, *domain
    return np.array([*aligned, MIN_PRECESSING_MF, *tilted], float).tobytes()


def check_batch(
    model: Description, parameters: Sequence[Any], lowest: float, bins: int, mask: int = DOMINANT_MASK
) -> Floats:
    """Broadcast the parameters into a table of shape (..., 8), and check the rows that reach farthest in any way.

    With those of InPlane after a Source's, the table has 12 columns.
    """
    names = (*Source._fields, *InPlane._fields)[: len(parameters)]
    given = [0.0 if name == "f_ref" and value is None else value for name, value in zip(names, parameters, strict=True)]
    columns = list(map(real_array, names, given))
    try:
        shape = np.broadcast_shapes(*(column.shape for column in columns))
    except ValueError:
        shapes = ", ".join(f"{name} {c.shape}" for name, c in zip(names, columns, strict=True) if c.shape)
        raise ParameterError(f"the shapes of the parameters do not broadcast: {shapes}") from None
    check_bin_count(math.prod(shape) * max(bins, 1))
    table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    flat = table.reshape(-1, len(columns)).T
    rows, in_plane = Source(*flat[: len(Source._fields)]), flat[len(Source._fields) :]
    if table.size:
        with np.errstate(all="ignore"):
            total = rows.mass1 + rows.mass2
            measures = (*rows, rows.mass1 / rows.mass2, total, np.where(rows.f_ref == 0, lowest, rows.f_ref) * total)
            measures += _tilted_measures(rows, in_plane) if len(in_plane) else ()
        for index in sorted({int(find(m)) for m in measures for find in (np.argmin, np.argmax)}):  # both find a NaN
            position = np.unravel_index(index, shape)
            try:
                (check_tilted if len(in_plane) else check_source)(model, table[position].tolist(), lowest, mask)
            except ParameterError as error:
                raise type(error)(f"{error}, in binary {list(map(int, position))}" if shape else str(error)) from None
    rows.f_ref[rows.f_ref == 0] = lowest
    return table


def _tilted_measures(rows: Source, in_plane: Floats) -> tuple[Floats, ...]:
    """What `check_tilted` limits, among the rows that it applies to."""
    total, aligned = rows.mass1 + rows.mass2, ~in_plane.any(0)
    sizes = np.hypot(np.hypot(*in_plane[:2]), rows.chi1), np.hypot(np.hypot(*in_plane[2:]), rows.chi2)
    greatest = (*sizes, np.maximum(rows.mass1 / rows.mass2, rows.mass2 / rows.mass1), -total, -rows.f_ref * total)
    return *in_plane, *(np.where(aligned, -math.inf, measure) for measure in greatest)


def _check_box(
    model: Description, trusted: Domain, mass1: float, mass2: float, chi1: float, chi2: float, spin: str = "spin"
) -> None:
    ratio, largest, limits = max(mass1 / mass2, mass2 / mass1), max(abs(chi1), abs(chi2)), model.limits
    if ratio <= trusted.mass_ratio * ROUNDING and largest <= trusted.spin * ROUNDING:
        return
    if ratio > limits.mass_ratio * ROUNDING:
        raise DomainError(
            f"mass ratio {ratio:.7g} (mass1 = {mass1:g}, mass2 = {mass2:g}) is past the limit of {limits.mass_ratio:g}"
        )
    for body, chi in enumerate((chi1, chi2), 1):
        if abs(chi) > limits.spin * ROUNDING:
            found = f"spin chi{body} = {chi:.7g}" if spin == "spin" else f"the {spin} of body {body}, {chi:.7g},"
            raise DomainError(f"{found} is past the limit of {'+-' * (spin == 'spin')}{limits.spin:g}")
    warn_once("domain", f"mass ratio {ratio:g} with {spin}s {chi1:g}, {chi2:g} is outside the calibrated {trusted}")
