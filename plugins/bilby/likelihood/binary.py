"""From a sample to the binary that the source model would get: masses, spins, distance, inclination and phase."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Set
from operator import itemgetter
from typing import Any

from bilby.gw.conversion import convert_to_lal_binary_black_hole_parameters

from ..arguments import aligned_spins

Reader = Callable[[Mapping[str, Any]], tuple[Any, ...]]

_SPINS = ("a_1", "tilt_1", "phi_12", "a_2", "tilt_2", "phi_jl")
# With any of these, bilby's conversion does more than `_plain_reader` does.
_INDIRECT = {"a_1", "a_2", "phi_12", "phi_jl", "chi_1_in_plane", "chi_2_in_plane", "total_mass"}


def reader_for(names: Set[str], conversion: Callable[..., Any]) -> Reader:
    """The function that gives the seven numbers, unchecked, for samples with these names."""
    plain = (
        conversion is convert_to_lal_binary_black_hole_parameters
        and names >= {"chi_1", "chi_2", "luminosity_distance"}
        and names.isdisjoint(_INDIRECT)
        and not any(name.endswith("_source") for name in names)
    )
    if plain and names >= {"mass_1", "mass_2"}:
        return _plain_reader(names, by_chirp_mass=False)
    if plain and names >= {"chirp_mass", "mass_ratio"} and names.isdisjoint({"mass_1", "mass_2"}):
        return _plain_reader(names, by_chirp_mass=True)

    def read(parameters: Mapping[str, Any]) -> tuple[Any, ...]:
        sample, _ = conversion(dict(parameters))
        spins = aligned_spins(*(sample[name] for name in _SPINS))
        masses = sample["mass_1"], sample["mass_2"]
        return *masses, *spins, sample["luminosity_distance"], sample["theta_jn"], sample["phase"]

    return read


def _plain_reader(names: Set[str], *, by_chirp_mass: bool) -> Reader:
    """bilby's conversion for the usual aligned-spin priors, without its copies and its detour through tilts."""
    by_cosine, by_delta_phase = "cos_theta_jn" in names, "delta_phase" in names
    values_of = itemgetter(
        *(("chirp_mass", "mass_ratio") if by_chirp_mass else ("mass_1", "mass_2")),
        *("chi_1", "chi_2", "luminosity_distance"),
        "cos_theta_jn" if by_cosine else "theta_jn",
        "delta_phase" if by_delta_phase else "phase",
    )

    def read(parameters: Mapping[str, Any]) -> tuple[Any, ...]:
        mass1, mass2, chi1, chi2, distance, inclination, phase = values_of(parameters)
        if by_chirp_mass:
            chirp_mass, ratio = mass1, mass2
            mass1 = chirp_mass * math.pow(1 + ratio, 1.2) / math.pow(ratio, 0.6) / (1 + ratio)
            mass2 = mass1 * ratio
        if by_cosine:
            inclination = math.acos(inclination)
        if by_delta_phase:
            phase = phase - math.copysign(1.0, math.cos(inclination)) * parameters["psi"]
        return mass1, mass2, chi1, chi2, distance, inclination, phase

    return read
