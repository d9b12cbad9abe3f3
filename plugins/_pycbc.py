"""What `pycbc.py` does once KAN22 is asked for. By then PyCBC has finished its own import."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np
from pycbc.types import Array, FrequencySeries
from pycbc.waveform import FailedWaveformError, NoWaveformError
from pycbc.waveform.waveform import default_args

from kan_approximant._calls.checks import number
from kan_approximant._calls.sources import check_masses
from kan_approximant._errors import DomainError, EmptyBandError, ParameterError
from kan_approximant._model import load_model
from kan_approximant._physics.constants import MIN_MF, SOLAR_MASS_SECONDS
from kan_approximant._physics.duration import duration_bound

from ._lal_grid import Parameters, cutoff_frequency, waveform_on_lal_grid
from ._options import refuse_unmodelled, renamed, rotate_polarisations, screen_for

__all__ = ["cutoff_frequency", "duration", "fd_sequence", "fd_waveform"]

_parameters_of: Callable[[Mapping[str, Any]], Parameters] = itemgetter(
    "mass1", "mass2", "spin1z", "spin2z", "distance", "inclination", "coa_phase"
)

# What get_fd_waveform passes if the caller adds no name of their own. Knowing it saves reading every name.
_USUAL = tuple(name for name in default_args if name != "f_final_func")
_screen_usual = screen_for(_USUAL)


class OutsideDomain(DomainError, FailedWaveformError, NoWaveformError):
    """PyCBC's samplers survive a FailedWaveformError only on request, and a NoWaveformError always."""


class OutsideBand(EmptyBandError, NoWaveformError):
    """The whole signal lies below the band."""


def fd_waveform(params: Mapping[str, Any]) -> tuple[FrequencySeries, FrequencySeries]:
    (_screen_usual if len(params) == len(_USUAL) and "f_final_func" not in params else refuse_unmodelled)(params)
    delta_f, low, high = params["delta_f"], ("f_lower", params["f_lower"]), ("f_final", params["f_final"] or 0.0)
    try:
        plus, cross = waveform_on_lal_grid(
            _parameters_of(params), delta_f, low, high, params["f_ref"], params.get("out")
        )
    except ParameterError as error:
        raise _for_pycbc(error) from None
    if params["long_asc_nodes"]:
        rotate_polarisations(plus, cross, "long_asc_nodes", params["long_asc_nodes"])
    delta_f = float(delta_f)
    epoch = np.float64(-1 / delta_f)
    return FrequencySeries(plus, delta_f, epoch, None, False), FrequencySeries(cross, delta_f, epoch, None, False)


def fd_sequence(params: Mapping[str, Any]) -> tuple[Array, Array]:
    refuse_unmodelled(params)
    frequencies = params["sample_points"].numpy()
    try:
        plus, cross = load_model().waveform(frequencies, *_parameters_of(params), params["f_ref"])
    except ParameterError as error:
        raise _for_pycbc(error) from None
    if params["long_asc_nodes"]:
        rotate_polarisations(plus, cross, "long_asc_nodes", params["long_asc_nodes"])
    return Array(plus, None, False), Array(cross, None, False)


def duration(params: Mapping[str, Any]) -> float:
    mass1, mass2 = check_masses(params["mass1"], params["mass2"])
    seconds = (mass1 + mass2) * SOLAR_MASS_SECONDS
    f_lower = number("f_lower", params["f_lower"], MIN_MF / seconds, unit="Hz")
    return seconds * duration_bound(f_lower * seconds, mass1 * mass2 / (mass1 + mass2) ** 2)


def _for_pycbc(error: ParameterError) -> ParameterError:
    """The same fault under PyCBC's names and classes."""
    error = renamed(error, {"chi1": "spin1z", "chi2": "spin2z", "phase": "coa_phase"})
    if isinstance(error, DomainError):
        _say_limits_once()
        return OutsideDomain(*error.args)
    return OutsideBand(*error.args) if isinstance(error, EmptyBandError) else error


@cache
def _say_limits_once() -> None:
    logging.getLogger("pycbc.waveform").warning(
        "KAN22 refused a binary outside its limits (%s). A sampler gives such points zero likelihood.",
        load_model().limits,
    )
