"""From a sample to the binary that the source model would get: masses, spins, distance, angles and f_ref."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence, Set
from operator import itemgetter
from typing import Any

from bilby.gw.conversion import convert_to_lal_binary_black_hole_parameters

from ..arguments import aligned_spins
from ..spins import is_tilted, tilted_spins

Reader = Callable[[Mapping[str, Any]], tuple[Any, ...]]

_SPINS = ("a_1", "tilt_1", "phi_12", "a_2", "tilt_2", "phi_jl")
_COMPONENTS = ("chi_1", "chi_1_in_plane", "phi_12", "chi_2", "chi_2_in_plane", "phi_jl")
# With any of these, bilby's conversion does more than `_plain_reader` does: for aligned spins, and for spins by angles.
_BESIDE_ALIGNED = {"a_1", "a_2", "phi_12", "phi_jl", "chi_1_in_plane", "chi_2_in_plane"}
_BESIDE_ANGLES = {"chi_1", "chi_2", "cos_tilt_1", "cos_tilt_2"}


def reader_for(names: Set[str], conversion: Callable[..., Any], f_ref: float, *, precessing: bool) -> Reader:
    """For samples with these names, what gives a Source's numbers unchecked, and after them any of InPlane."""

    def of_angles(masses: Sequence[Any], spins: Sequence[Any], distance: Any, theta_jn: Any, phase: Any) -> tuple:
        a_1, tilt_1, _, a_2, tilt_2, _ = spins
        if precessing and is_tilted(a_1, tilt_1, a_2, tilt_2):
            inclination, chi1, chi2, in_plane = tilted_spins(*(*masses, *spins, theta_jn, phase, f_ref))
            return *masses, chi1, chi2, distance, inclination, phase, f_ref, *in_plane.values()
        return *masses, *aligned_spins(*spins), distance, theta_jn, phase, f_ref

    def of_components(masses: Sequence[Any], spins: Sequence[Any], *others: Any) -> tuple:
        chi_1, across_1, phi_12, chi_2, across_2, phi_jl = spins
        a_1, a_2 = math.sqrt(chi_1**2 + across_1**2), math.sqrt(chi_2**2 + across_2**2)
        return of_angles(masses, (a_1, math.acos(chi_1 / a_1), phi_12, a_2, math.acos(chi_2 / a_2), phi_jl), *others)

    plain = (
        conversion is convert_to_lal_binary_black_hole_parameters
        and "luminosity_distance" in names
        and not any(name == "total_mass" or name.endswith("_source") for name in names)
    )
    by_chirp_mass = names >= {"chirp_mass", "mass_ratio"} and names.isdisjoint({"mass_1", "mass_2"})
    if plain and (by_chirp_mass or names >= {"mass_1", "mass_2"}):
        if names >= {"chi_1", "chi_2"} and names.isdisjoint(_BESIDE_ALIGNED):
            return _plain_reader(names, ("chi_1", "chi_2"), f_ref, None, by_chirp_mass=by_chirp_mass)
        if names >= set(_SPINS) and names.isdisjoint(_BESIDE_ANGLES):
            return _plain_reader(names, _SPINS, f_ref, of_angles, by_chirp_mass=by_chirp_mass)
        if names >= set(_COMPONENTS):
            return _plain_reader(names, _COMPONENTS, f_ref, of_components, by_chirp_mass=by_chirp_mass)

    def read(parameters: Mapping[str, Any]) -> tuple[Any, ...]:
        sample, _ = conversion(dict(parameters))
        masses, spins = (sample["mass_1"], sample["mass_2"]), [sample[name] for name in _SPINS]
        return of_angles(masses, spins, sample["luminosity_distance"], sample["theta_jn"], sample["phase"])

    return read


def _plain_reader(
    names: Set[str], spin_names: Sequence[str], f_ref: float, of_angles: Callable | None, *, by_chirp_mass: bool
) -> Reader:
    """bilby's conversion for the usual priors, without its copies, and for aligned spins without a detour by tilts."""
    by_cosine, by_delta_phase = "cos_theta_jn" in names, "delta_phase" in names
    spins_of = itemgetter(*spin_names)
    values_of = itemgetter(
        *(("chirp_mass", "mass_ratio") if by_chirp_mass else ("mass_1", "mass_2")),
        "luminosity_distance",
        "cos_theta_jn" if by_cosine else "theta_jn",
        "delta_phase" if by_delta_phase else "phase",
    )

    def read(parameters: Mapping[str, Any]) -> tuple[Any, ...]:
        mass1, mass2, distance, theta_jn, phase = values_of(parameters)
        if by_chirp_mass:
            chirp_mass, ratio = mass1, mass2
            mass1 = chirp_mass * math.pow(1 + ratio, 1.2) / math.pow(ratio, 0.6) / (1 + ratio)
            mass2 = mass1 * ratio
        if by_cosine:
            theta_jn = math.acos(theta_jn)
        if by_delta_phase:
            phase = phase - math.copysign(1.0, math.cos(theta_jn)) * parameters["psi"]
        if of_angles:
            return of_angles((mass1, mass2), spins_of(parameters), distance, theta_jn, phase)
        return mass1, mass2, *spins_of(parameters), distance, theta_jn, phase, f_ref

    return read
