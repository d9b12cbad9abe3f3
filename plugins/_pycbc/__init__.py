"""What PyCBC's calls do once one of our models is asked for. By then PyCBC has finished its own import.

Pickled errors name this module, so it stays here.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

from pycbc.types import Array
from pycbc.waveform import FailedWaveformError, NoWaveformError

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._errors import DomainError, EmptyBandError, ParameterError
from kan_approximant._model import NO_SPIN, load_model

from .._hosts.callers import caller, calling_object
from .._hosts.duration import signal_duration
from .._hosts.lal_grid import cutoff_frequency, lal_grid
from .._hosts.messages import PYCBC_LOG, log_once, renamed
from .._hosts.mode_array import Modes, chosen_modes
from .._hosts.options import IN_PLANE_NAMES, Screen, rotate_polarisations, screen_for
from .._hosts.scalars import scalar, scalars
from .._hosts.shortcuts import check_shortcuts
from .series import Series, as_series

_SOURCE = "mass1", "mass2", "spin1z", "spin2z", "distance", "inclination", "coa_phase", "f_ref", "long_asc_nodes"
_BAND = "f_lower", "f_final"
_ON_GRID = *_SOURCE, "delta_f", *_BAND
_source_of, _on_grid_of = itemgetter(*_SOURCE), itemgetter(*_ON_GRID)
_IN_PLANE, _ALIGNED = tuple(IN_PLANE_NAMES.values()), (NO_SPIN,) * 4
_OWN_NAMES = {"chi1": "spin1z", "chi2": "spin2z", "phase": "coa_phase"} | IN_PLANE_NAMES
# The methods in which pycbc.inference's models ask for waveforms, and the classes whose shortcuts have no option.
_LIKELIHOOD = {"_loglr", "_loglikelihood", "__init__"}
_MARGINAL_PHASE, _FACE_ON = {"MarginalizedPhaseGaussianNoise"}, {"RelativeTimeDom", "SingleTemplate"}
_IN_TIME = {"get_td_waveform_from_fd"}
_say_once = partial(log_once, PYCBC_LOG)
_last_screens: dict[str, tuple[list[str], Screen]] = {}  # by approximant, with the names of the options


class OutsideDomain(DomainError, FailedWaveformError, NoWaveformError):
    """PyCBC's samplers survive a FailedWaveformError only on request, and a NoWaveformError always."""


class OutsideBand(EmptyBandError, NoWaveformError):
    """The whole signal lies below the band."""


def fd_waveform(approximant: str, params: Mapping[str, Any]) -> Series:
    modes = _screened(approximant, params)
    mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref, node, delta_f, low, high = scalars(
        _ON_GRID, _on_grid_of(params)
    )
    x1, y1, x2, y2 = spins = _in_plane_spins(approximant, params)
    if not f_ref and spins is not _ALIGNED and caller("pycbc.waveform", _IN_TIME):
        _say_once(
            f"{approximant} has no f_ref, so its spins hold where PyCBC starts the time series, below f_lower. That is"
            " another binary than get_fd_waveform gives: set f_ref."
        )
    try:
        grid, f_min, f_max = lal_grid(mass1, mass2, delta_f, low, high or 0.0, _BAND)
        plus, cross = load_model().waveform(
            grid, mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref or float(low),
            chi1x=x1, chi1y=y1, chi2x=x2, chi2y=y2, f_min=f_min, f_max=f_max, out=params.get("out"), modes=modes,
        )  # fmt: skip
    except ParameterError as error:
        raise _for_pycbc(approximant, error) from None
    if node:
        rotate_polarisations(plus, cross, "long_asc_nodes", node)
    return as_series(plus, cross, grid.delta_f)


def fd_sequence(approximant: str, params: Mapping[str, Any]) -> tuple[Array, Array]:
    modes = _screened(approximant, params)
    *source, node = scalars(_SOURCE, _source_of(params))
    points, in_plane = params["sample_points"].numpy(), _in_plane(approximant, params)
    if not source[-1]:  # f_ref
        _check_one_start(approximant)
        if in_plane:  # as for IMRPhenomXPHM: the model has no default with in-plane spin
            source[-1] = positive.min() if (positive := points[points > 0]).size else 1.0
    try:
        plus, cross = load_model().waveform(points, *source, **in_plane, modes=modes)
    except ParameterError as error:
        raise _for_pycbc(approximant, error) from None
    if node:
        rotate_polarisations(plus, cross, "long_asc_nodes", node)
    return Array(plus, None, False), Array(cross, None, False)


def fd_modes(approximant: str, params: Mapping[str, Any]) -> dict[tuple[int, int], Series]:
    """The Fourier transforms of the real and imaginary parts of each h_lm, for both signs of m.

    With precession they are in the frame of the orbit at `f_ref`, and every m of each l is there.
    """
    modes = _screened(approximant, params)
    *binary, _, phase, f_ref, _, delta_f, low, high = scalars(_ON_GRID, _on_grid_of(params))
    try:
        grid, f_min, f_max = lal_grid(binary[0], binary[1], delta_f, low, high or 0.0, _BAND)
        options: dict[str, Any] = {
            "phase": phase,
            "f_ref": f_ref or float(low),
            "f_min": f_min,
            "f_max": f_max,
            "modes": modes,
        }
        if APPROXIMANTS[approximant].precessing:
            pairs = load_model().inertial_modes(grid, *binary, **options | _in_plane(approximant, params))
            return {mode: as_series(*pair, grid.delta_f) for mode, pair in pairs.items()}
        conjugates = load_model().modes(grid, *binary, **options)
    except ParameterError as error:
        raise _for_pycbc(approximant, error) from None
    parts = {}
    for (ell, m), conjugate in conjugates.items():  # h_lm itself has no positive frequencies
        mirrored = (-1) ** ell * conjugate
        parts[ell, m] = as_series(0.5 * conjugate, 0.5j * conjugate, grid.delta_f)
        parts[ell, -m] = as_series(0.5 * mirrored, -0.5j * mirrored, grid.delta_f)
    return parts


def duration(approximant: str, params: Mapping[str, Any]) -> float:
    modes = chosen_modes(approximant, "mode_array", params.get("mode_array"), PYCBC_LOG)
    mass1, mass2, f_lower = (scalar(name, params[name]) for name in ("mass1", "mass2", "f_lower"))
    chi1, chi2 = (scalar(name, params.get(name)) or 0.0 for name in ("spin1z", "spin2z"))
    try:
        return signal_duration(load_model(), mass1, mass2, chi1, chi2, f_lower, modes, **_in_plane(approximant, params))
    except ParameterError as error:
        raise renamed(error, _OWN_NAMES | {"f_min": "f_lower"}) from None


def end_frequency(approximant: str, params: Mapping[str, Any]) -> float:
    return cutoff_frequency(scalar("mass1", params["mass1"]), scalar("mass2", params["mass2"]))


def _screened(approximant: str, params: Mapping[str, Any]) -> Modes:
    """The modes to give, once the options and the likelihood that asks, if one does, have passed."""
    names, screen = _last_screens.get(approximant, (None, None))
    if screen is None or list(params) != names:  # which is quicker than to hash them
        screen = screen_for(approximant, tuple(params), PYCBC_LOG, reads_in_plane=True)
        _last_screens[approximant] = list(params), screen
    modes = screen(params)
    if modes is not None and (likelihood := calling_object("pycbc.inference", _LIKELIHOOD)) is not None:
        kinds = {kind.__name__ for kind in type(likelihood).__mro__}
        option = "marginalize_phase = True" if getattr(likelihood, "marginalize_phase", False) else None
        phase_option = min(kinds & _MARGINAL_PHASE, default=option)
        face_on_class = min(kinds & _FACE_ON, default=None)
        check_shortcuts(approximant, modes, _say_once, phase_option=phase_option, face_on_class=face_on_class)
    return modes


def _check_one_start(approximant: str) -> None:
    """With no f_ref a sequence is its own reference, and relative binning asks for one sequence for each detector."""
    likelihood = calling_object("pycbc.inference", _LIKELIHOOD)
    if likelihood is not None and len(set(getattr(likelihood, "kmin", {}).values())) > 1:
        _say_once(
            f"{approximant} will give a wrong posterior here: with no f_ref, each detector's waveform refers to that"
            " detector's own low-frequency cutoff, and they differ. Set f_ref."
        )


def _in_plane_spins(approximant: str, params: Mapping[str, Any]) -> Sequence[Any]:
    """The four components, or `_ALIGNED` if there is no such spin."""
    if not APPROXIMANTS[approximant].precessing:
        return _ALIGNED
    spins = [spin or 0.0 for spin in scalars(_IN_PLANE, [*map(params.get, _IN_PLANE)])]
    return spins if any(spins) else _ALIGNED


def _in_plane(approximant: str, params: Mapping[str, Any]) -> dict[str, Any]:
    """The model's keywords for them; none if there is no such spin."""
    spins = _in_plane_spins(approximant, params)
    return {} if spins is _ALIGNED else dict(zip(IN_PLANE_NAMES, spins, strict=True))


def _for_pycbc(approximant: str, error: ParameterError) -> ParameterError:
    """The same fault under PyCBC's names and classes."""
    error = renamed(error, _OWN_NAMES)
    if isinstance(error, DomainError):
        _say_once(
            f"{approximant} refused a binary outside its limits ({load_model().limits})."
            " A sampler gives such points zero likelihood."
        )
        return OutsideDomain(*error.args)
    return OutsideBand(*error.args) if isinstance(error, EmptyBandError) else error
