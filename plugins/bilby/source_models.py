"""bilby's source models, for the standard, relative-binning, multiband and ROQ likelihoods."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from kan_approximant._approximants import APPROXIMANTS, Approximant
from kan_approximant._errors import DomainError, EmptyBandError, ParameterError
from kan_approximant._model import load_model
from kan_approximant._types import Floats

from .._hosts.callers import caller, calling_object
from .._hosts.messages import renamed
from .._hosts.mode_array import Modes
from .._hosts.scalars import scalar, scalars
from .._hosts.shortcuts import check_shortcuts
from .arguments import aligned_spins, checked_arguments, own_frequencies, say_once
from .spins import is_tilted, tilted_spins

SourceModel: TypeAlias = Callable[..., "dict[str, Any] | None"]

_SOURCE_MODELS: dict[str, SourceModel] = {}
_PARAMETERS = (
    "mass_1", "mass_2", "luminosity_distance", "a_1", "tilt_1", "phi_12", "a_2", "tilt_2", "phi_jl", "theta_jn", "phase"
)  # fmt: skip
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
_LIKELIHOOD = {"log_likelihood_ratio"}
# A result's waveform plot needs the whole grid, but sends the very arguments that the likelihood sent. bilby_pipe swaps
# the source model before it plots, but only if that is one of LAL's.
_PLOT = {"plot_interferometer_waveform_posterior"}


def _source_model(approximant: str, description: str) -> SourceModel:
    """bilby takes only a true function, and reads which parameters to pass from its signature."""

    def source_model(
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
        parameters = mass_1, mass_2, luminosity_distance, a_1, tilt_1, phi_12, a_2, tilt_2, phi_jl, theta_jn, phase
        return _polarisations(approximant, frequency_array, parameters, kwargs)

    # Results and pickles record the public name.
    source_model.__name__ = source_model.__qualname__ = f"{approximant.lower()}_binary_black_hole"
    source_model.__module__, source_model.__doc__ = "kan_approximant.plugins.bilby", description
    _SOURCE_MODELS[approximant] = source_model
    return source_model


kan22_binary_black_hole = _source_model(
    "KAN22",
    """The (2,2) mode, from the parameters and waveform arguments of `bilby.gw.source.lal_binary_black_hole`.

    Masses are in solar masses, the distance in Mpc and angles in radians. Each tilt must be 0 or pi unless that spin
    is zero; `phi_12` and `phi_jl` then mean nothing. The frequencies are those that the likelihood has left in the
    waveform arguments, or else `frequency_array` within the band; `fiducial=1` chooses the latter in any case.

    Returns None, which bilby takes as zero likelihood, if `catch_waveform_errors` is set and the binary is past the
    model's limits or below the band.
    """,
)
kanhm_binary_black_hole = _source_model(
    "KANHM",
    """`kan22_binary_black_hole` with all the model's modes, or with those of the waveform argument `mode_array`.

    bilby's `phase_marginalization` is wrong for it, and the multiband likelihood needs `highest_mode=5`.
    """,
)
kanphm_binary_black_hole = _source_model(
    "KANPHM",
    """`kanhm_binary_black_hole` with tilted spins, which hold at the waveform argument `reference_frequency`.

    `mode_array` chooses among the co-precessing modes. bilby's `phase_marginalization` is refused.
    """,
)


def approximant_of(source_model: object) -> Approximant | None:
    """The model that one of our source models gives; None for any other function."""
    return next((APPROXIMANTS[name] for name, function in _SOURCE_MODELS.items() if function is source_model), None)


def _polarisations(
    approximant: str, grid: Floats, parameters: Sequence[Any], arguments: Mapping[str, Any]
) -> dict[str, Any] | None:
    modes, f_ref, f_min, f_max = checked_arguments(approximant, arguments)
    if modes is not None:
        _check_the_likelihood(approximant, modes)
    mass1, mass2, distance, a_1, tilt_1, phi_12, a_2, tilt_2, phi_jl, theta_jn, phase = scalars(_PARAMETERS, parameters)
    frequencies, subsets = own_frequencies(arguments)
    if frequencies is None or arguments.get("fiducial") == 1 or caller("bilby", _PLOT):
        frequencies, subsets = grid, None
    else:
        f_min, f_max = 0.0, math.inf
    spins = a_1, tilt_1, phi_12, a_2, tilt_2, phi_jl
    try:
        if APPROXIMANTS[approximant].precessing and is_tilted(a_1, tilt_1, a_2, tilt_2):
            given = scalar("reference_frequency", arguments.get("reference_frequency", f_ref))  # 0 is refused here
            inclination, chi1, chi2, in_plane = tilted_spins(mass1, mass2, *spins, theta_jn, phase, given)
        else:
            inclination, (chi1, chi2), in_plane = theta_jn, aligned_spins(*spins), {}
        plus, cross = load_model().waveform(
            frequencies, mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref,
            **in_plane, f_min=f_min, f_max=f_max, modes=modes,
        )  # fmt: skip
    except ParameterError as error:
        if isinstance(error, DomainError | EmptyBandError) and arguments.get("catch_waveform_errors"):
            where = f"outside {load_model().limits}" if isinstance(error, DomainError) else "that end below the band"
            say_once(f"{approximant} gives zero likelihood to binaries {where}")
            return None
        raise renamed(error, _OWN_NAMES) from None
    if subsets:
        return {name: {"plus": plus[subset], "cross": cross[subset]} for name, subset in subsets.items()}
    return {"plus": plus, "cross": cross}


def _check_the_likelihood(approximant: str, modes: Modes) -> None:
    likelihood = calling_object("bilby", _LIKELIHOOD)
    if likelihood is not None:
        marginalises = getattr(likelihood, "phase_marginalization", False)
        option = "phase_marginalization = True" if marginalises else None
        check_shortcuts(
            approximant, modes, say_once, phase_option=option, highest_mode=getattr(likelihood, "highest_mode", None)
        )
