"""KAN22 as a bilby source model, for the standard, relative-binning, multiband and ROQ likelihoods."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from kan_approximant._calls.checks import number
from kan_approximant._errors import DomainError, EmptyBandError, ParameterError
from kan_approximant._model import load_model
from kan_approximant._types import Floats

from ._lal_grid import Parameters
from ._options import IN_PLANE_ROUNDING, is_screened, renamed, screen_for

__all__ = ["kan22_binary_black_hole"]

_ARGUMENTS = frozenset(
    {"waveform_approximant", "reference_frequency", "minimum_frequency", "maximum_frequency", "catch_waveform_errors"}
    | {"fiducial", "frequency_bin_edges", "frequencies"}
    | {"frequency_nodes", "linear_indices", "quadratic_indices", "frequency_nodes_linear", "frequency_nodes_quadratic"}
)
_OWN_NAMES = {
    "mass1": "mass_1",
    "mass2": "mass_2",
    "chi1": "chi_1",
    "chi2": "chi_2",
    "distance": "luminosity_distance",
    "inclination": "theta_jn",
    "f_ref": "reference_frequency",
    "f_min": "minimum_frequency",
    "f_max": "maximum_frequency",
}


def kan22_binary_black_hole(
    frequency_array: Floats,
    mass_1: float,
    mass_2: float,
    luminosity_distance: float,
    a_1: float,
    tilt_1: float,
    phi_12: float,
    a_2: float,
    tilt_2: float,
    phi_jl: float,
    theta_jn: float,
    phase: float,
    **kwargs: Any,
) -> dict[str, Any] | None:
    """The polarisations, from the parameters and waveform arguments of `bilby.gw.source.lal_binary_black_hole`.

    Masses are in solar masses, the distance in Mpc and angles in radians. Each tilt must be 0 or pi unless that spin
    is zero; `phi_12` and `phi_jl` then mean nothing. The frequencies are those that the likelihood has left in the
    waveform arguments, or else `frequency_array` within the band.

    Returns None, which bilby takes as zero likelihood, if `catch_waveform_errors` is set and the binary is past the
    model's limits or below the band.
    """
    _screen_and_report(tuple(kwargs), kwargs.get("waveform_approximant", "KAN22"))(kwargs)
    chi1, chi2 = _aligned_spin(a_1, tilt_1, "a_1", "tilt_1"), _aligned_spin(a_2, tilt_2, "a_2", "tilt_2")
    if chi1 and chi2 and not math.isfinite(phi_12 + phi_jl):  # bilby leaves these NaN when a spin is zero
        number("phi_12", phi_12), number("phi_jl", phi_jl)
    try:
        return _polarisations(
            frequency_array, (mass_1, mass_2, chi1, chi2, luminosity_distance, theta_jn, phase), kwargs
        )
    except ParameterError as error:
        if isinstance(error, DomainError | EmptyBandError) and kwargs.get("catch_waveform_errors"):
            where = f"outside {load_model().limits}" if isinstance(error, DomainError) else "that end below the band"
            _say_once(f"KAN22 gives zero likelihood to binaries {where}")
            return None
        raise renamed(error, _OWN_NAMES) from None


def _polarisations(grid: Floats, parameters: Parameters, options: Mapping[str, Any]) -> dict[str, Any]:
    waveform = load_model().waveform
    if "frequency_nodes" in options or "frequency_nodes_linear" in options:
        nodes, subsets = _roq_nodes(options)
        plus, cross = waveform(nodes, *parameters, options.get("reference_frequency", 20.0))
        return {name: {"plus": plus[subset], "cross": cross[subset]} for name, subset in subsets.items()}
    f_ref = options.get("reference_frequency", 50.0)
    sequence = options.get("frequency_bin_edges", options.get("frequencies"))
    if sequence is not None and options.get("fiducial") != 1:
        plus, cross = waveform(sequence, *parameters, f_ref)
    else:
        f_min, f_max = options.get("minimum_frequency", 20.0), options.get("maximum_frequency", math.inf)
        plus, cross = waveform(grid, *parameters, f_ref or f_min, f_min=f_min, f_max=f_max)
    return {"plus": plus, "cross": cross}


def _roq_nodes(options: Mapping[str, Any]) -> tuple[Floats, dict[str, Any]]:
    if "frequency_nodes" in options:
        return options["frequency_nodes"], {name: options[f"{name}_indices"] for name in ("linear", "quadratic")}
    linear, quadratic = options["frequency_nodes_linear"], options["frequency_nodes_quadratic"]
    return np.concatenate([linear, quadratic]), {"linear": slice(len(linear)), "quadratic": slice(len(linear), None)}


def _aligned_spin(magnitude: Any, tilt: Any, magnitude_name: str, tilt_name: str) -> float:
    if tilt == 0:  # the model itself checks the result
        return magnitude
    if tilt == math.pi:
        return -magnitude
    magnitude = number(magnitude_name, magnitude)
    if magnitude == 0:  # bilby then gives any tilt, even NaN
        return 0.0
    tilt = number(tilt_name, tilt)
    if abs(magnitude * math.sin(tilt)) > IN_PLANE_ROUNDING:
        raise ParameterError(
            f"{tilt_name} = {tilt:g} with {magnitude_name} = {magnitude:g} is refused: KAN22 has no in-plane spin,"
            " so a tilt must be 0 or pi. Use aligned-spin priors"
        )
    return magnitude * math.cos(tilt)


@cache
def _screen_and_report(names: tuple[str, ...], approximant: str) -> Callable[[Mapping[str, Any]], None]:
    """Report the arguments that have no effect, and return the check of those that would be refused."""
    for name in names:
        if name not in _ARGUMENTS and not is_screened(name):
            _say_once(f"KAN22 does not use the waveform argument {name!r}: is it misspelt?")
    if approximant != "KAN22":
        _say_once(f"The source model is KAN22, but results will record waveform_approximant = {approximant!r}")
    return screen_for(names)


@cache
def _say_once(message: str) -> None:
    logging.getLogger("bilby").warning(message)
