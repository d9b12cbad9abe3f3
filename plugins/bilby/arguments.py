"""bilby's waveform arguments and spin angles, checked and put in the model's terms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from kan_approximant._calls.checks import number
from kan_approximant._errors import ParameterError
from kan_approximant._types import Floats

from .._hosts.labels import names_another_model
from .._hosts.messages import BILBY_LOG, log_once, models_that
from .._hosts.mode_array import Modes
from .._hosts.options import IN_PLANE_ROUNDING, Screen, is_screened, screen_for
from .._hosts.scalars import scalars

_BAND = "reference_frequency", "minimum_frequency", "maximum_frequency"
_ARGUMENTS = frozenset(
    {"waveform_approximant", "catch_waveform_errors", *_BAND}
    | {"fiducial", "frequency_bin_edges", "frequencies"}
    | {"frequency_nodes", "linear_indices", "quadratic_indices", "frequency_nodes_linear", "frequency_nodes_quadratic"}
)


def checked_arguments(approximant: str, arguments: Mapping[str, Any]) -> tuple[Modes, Any, Any, Any]:
    """The modes, then the reference, minimum and maximum frequencies, with the defaults of LAL's source models.

    A reference frequency of 0 is the minimum frequency, whichever frequencies a likelihood goes on to ask for.
    """
    modes = _screen_and_report(approximant, tuple(arguments), arguments.get("waveform_approximant"))(arguments)
    band = (
        arguments.get("reference_frequency", 20.0 if _has_roq_nodes(arguments) else 50.0),
        arguments.get("minimum_frequency", 20.0),
        arguments.get("maximum_frequency", math.inf),
    )
    f_ref, f_min, f_max = scalars(_BAND, band)
    return modes, f_ref or f_min, f_min, f_max


def own_frequencies(arguments: Mapping[str, Any]) -> tuple[Floats | None, dict[str, Any] | None]:
    """The frequencies that a likelihood has left, if any; for ROQ, also which of them are linear and quadratic."""
    if not _has_roq_nodes(arguments):
        return arguments.get("frequency_bin_edges", arguments.get("frequencies")), None
    if "frequency_nodes" in arguments:
        return arguments["frequency_nodes"], {name: arguments[f"{name}_indices"] for name in ("linear", "quadratic")}
    linear, quadratic = arguments["frequency_nodes_linear"], arguments["frequency_nodes_quadratic"]
    return np.concatenate([linear, quadratic]), {"linear": slice(len(linear)), "quadratic": slice(len(linear), None)}


def _has_roq_nodes(arguments: Mapping[str, Any]) -> bool:
    return "frequency_nodes" in arguments or "frequency_nodes_linear" in arguments


def say_once(message: str) -> None:
    """A warning in bilby's log."""
    log_once(BILBY_LOG, message)


def aligned_spins(a_1: Any, tilt_1: Any, phi_12: Any, a_2: Any, tilt_2: Any, phi_jl: Any) -> tuple[float, float]:
    """The spins along the orbital angular momentum. Any other component is refused."""
    chi1, chi2 = _aligned_spin(a_1, tilt_1, "a_1", "tilt_1"), _aligned_spin(a_2, tilt_2, "a_2", "tilt_2")
    if chi1 and chi2 and not math.isfinite(phi_12 + phi_jl):  # bilby leaves these NaN when a spin is zero
        number("phi_12", phi_12), number("phi_jl", phi_jl)
    return chi1, chi2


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
            f"{tilt_name} = {tilt:g} with {magnitude_name} = {magnitude:g} is refused: the model has no in-plane spin,"
            f" so a tilt must be 0 or pi. Use aligned-spin priors, or {models_that(lambda model: model.precessing)}"
        )
    return magnitude * math.cos(tilt)


@cache
def _screen_and_report(approximant: str, names: tuple[str, ...], label: str | None) -> Screen:
    """Report the arguments that have no effect, and return the check of those that would be refused."""
    if names_another_model(label, approximant):
        raise ParameterError(
            f"waveform_approximant = {label!r} is refused: the source model is {approximant}, and results would record"
            f" the wrong name. Set it to {approximant!r}, or choose the source model that goes with it. In bilby_pipe,"
            " an injection-waveform-approximant needs its own injection-frequency-domain-source-model"
            " (lal_binary_black_hole for LAL's models)"
        )
    for name in names:
        if name not in _ARGUMENTS and not is_screened(name):
            say_once(f"{approximant} does not use the waveform argument {name!r}: is it misspelt?")
    if label not in (None, approximant):
        say_once(f"The source model is {approximant}, but results will record waveform_approximant = {label!r}")
    return screen_for(approximant, names, BILBY_LOG)
