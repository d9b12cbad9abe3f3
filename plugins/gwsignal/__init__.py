"""KAN22 and KANHM as generators for LAL's `gwsignal`: astropy quantities in, gwpy series out."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from operator import itemgetter
from typing import Any

from astropy import units
from gwpy.frequencyseries import FrequencySeries
from gwpy.timeseries import TimeSeries
from lalsimulation.gwsignal.core.waveform import CompactBinaryCoalescenceGenerator

from kan_approximant._calls.checks import number
from kan_approximant._calls.frequencies import DELTA_F_RANGE
from kan_approximant._calls.modes import lowest_orbit
from kan_approximant._calls.sources import check_masses
from kan_approximant._calls.time_domain import TURN_ON, Layout, is_cut_short
from kan_approximant._errors import ParameterError
from kan_approximant._frequencies import UniformGrid
from kan_approximant._model import load_model
from kan_approximant._physics.harmonics import DOMINANT, modes_of
from kan_approximant._types import Complexes, Floats

from .._hosts.labels import names_another_model
from .._hosts.lal_grid import lal_grid
from .._hosts.messages import GWSIGNAL_LOG, renamed
from .._hosts.mode_array import Modes
from .._hosts.options import is_screened, rotate_polarisations, screen_for
from .._hosts.scalars import scalar

__all__ = ["KAN22", "KANHM"]

# Each parameter's unit, and gwsignal's default in that unit; None where there is none worth having.
_PARAMETERS = {
    "mass1": (units.solMass, None),
    "mass2": (units.solMass, None),
    "spin1z": (units.one, 0.0),
    "spin2z": (units.one, 0.0),
    "distance": (units.Mpc, 1.0),
    "inclination": (units.rad, 0.0),
    "phi_ref": (units.rad, 0.0),
    "longAscNodes": (units.rad, 0.0),
    "deltaF": (units.Hz, 1 / 16),
    "f22_start": (units.Hz, 20.0),
    "f22_ref": (units.Hz, 20.0),
    "f_max": (units.Hz, 0.0),
}
_binary_of = itemgetter(*list(_PARAMETERS)[:7])
_OTHER_NAMES = {"condition", "deltaT", "meanPerAno", "approximant", "axis", "lmax"}
_OWN_NAMES = {"chi1": "spin1z", "chi2": "spin2z", "phase": "phi_ref", "delta_f": "deltaF", "f_ref": "f22_ref"}


class _Generator(CompactBinaryCoalescenceGenerator):
    _name: str

    def __init__(self) -> None:
        super().__init__()
        self._generation_domain = None
        self._update_domains()

    @property
    def metadata(self) -> dict[str, Any]:
        return {
            "type": "aligned_spin",
            "f_ref_spin": True,
            "modes": False,
            "polarizations": True,
            "implemented_domain": "freq",
            "approximant": self._name,
            "implementation": "Python",
            "conditioning_routines": "gwsignal",
        }

    def generate_fd_waveform(self, **parameters: Any) -> tuple[FrequencySeries, FrequencySeries]:
        """The polarisations on IMRPhenomXAS's grid. With no `f_max` it ends at the Nyquist frequency of `deltaT`."""
        values, modes = _checked(self._name, parameters)
        if "f_max" not in parameters and (step := _in_units("deltaT", parameters.get("deltaT"), units.s, 0.0)):
            values["f_max"] = 0.5 / step
        band = "f22_start", "f_max"
        try:
            mass1, mass2, delta_f, low, high = itemgetter("mass1", "mass2", "deltaF", *band)(values)
            grid, f_min, f_max = lal_grid(mass1, mass2, delta_f, low, high, band)
            plus, cross = _polarisations(values, modes, grid, f_min, f_max)
        except ParameterError as error:
            raise renamed(error, _OWN_NAMES) from None
        # No unit and no epoch, as from LAL's own generators.
        layout = {"f0": 0.0, "df": values["deltaF"], "epoch": 0.0, "copy": False}
        return FrequencySeries(plus, name="hplus", **layout), FrequencySeries(cross, name="hcross", **layout)


class KAN22(_Generator):
    """Give an instance to `GenerateFDWaveform`, or with `condition=1` to `GenerateTDWaveform`."""

    _name = "KAN22"


class KANHM(_Generator):
    """As `KAN22`, with all the model's modes, or with those of `ModeArray` or up to `lmax`."""

    _name = "KANHM"

    @property
    def metadata(self) -> dict[str, Any]:
        # gwsignal sizes a time series for the (2,2) mode, and the longer modes would wrap round into the merger.
        generation_domain, _ = getattr(self, "domain", (None, None))
        return super().metadata | ({"conditioning_routines": ""} if generation_domain == "time" else {})

    def generate_td_waveform(self, **parameters: Any) -> tuple[TimeSeries, TimeSeries]:
        """The polarisations with each mode whole from `f22_start` up, and the peak at t = 0."""
        values, modes = _checked(self._name, parameters)
        step = number("deltaT", _in_units("deltaT", parameters.get("deltaT"), units.s, None), *DELTA_F_RANGE, "s")
        try:
            f_min = number("f22_start", values["f22_start"], DELTA_F_RANGE[0], 0.5 / step, "Hz")
            masses, earliest = check_masses(values["mass1"], values["mass2"]), lowest_orbit(load_model()._mask(modes))
            whole = partial(_polarisations, values, modes, f_min=f_min, f_max=math.inf)
            cut_short = is_cut_short(whole, sum(masses), f_min, 0.5 / step, f"deltaT = {step:g} s")
            layout = Layout.holding(*masses, f_min, 1 / step, earliest, cut_short)
            spectra = _polarisations(values, modes, layout.grid, TURN_ON * f_min, 0.5 / step)
        except ParameterError as error:
            raise renamed(error, _OWN_NAMES) from None
        plus, cross = (layout.to_time(spectrum, f_min) for spectrum in spectra)
        times = {"t0": layout.times()[0], "dt": step}
        return TimeSeries(plus, name="hplus", **times), TimeSeries(cross, name="hcross", **times)


def _checked(approximant: str, parameters: Mapping[str, Any]) -> tuple[dict[str, float], Modes]:
    """The parameters as numbers in the model's units, and the modes."""
    modes = screen_for(approximant, tuple(parameters), GWSIGNAL_LOG)(parameters)
    for name, value in parameters.items():
        if not (name in _PARAMETERS or name in _OTHER_NAMES or is_screened(name)):
            raise ParameterError(f"{name} = {value} is refused: {approximant} takes {', '.join(_PARAMETERS)}")
    if names_another_model(label := parameters.get("approximant"), approximant):
        raise ParameterError(f"approximant = {label!r} is refused: this generator is {approximant}")
    if parameters.get("lmax") is not None:
        modes = _up_to(approximant, modes, _in_units("lmax", parameters["lmax"], units.one, None))
    return {name: _in_units(name, parameters.get(name), *rule) for name, rule in _PARAMETERS.items()}, modes


def _up_to(approximant: str, modes: Modes, lmax: float) -> Modes:
    model = load_model()
    highest = max(ell for ell, _ in model.available_modes) if modes else DOMINANT[0]
    kept = [mode for mode in modes_of(model._mask(modes)) if mode[0] <= lmax]
    if not kept or lmax > highest:
        raise ParameterError(
            f"lmax = {lmax:g} is refused: {approximant} has modes up to l = {highest}, and one must be left"
        )
    return kept


def _polarisations(
    values: Mapping[str, float], modes: Modes, grid: Floats | UniformGrid, f_min: float, f_max: float
) -> tuple[Complexes, Complexes]:
    source = *_binary_of(values), values["f22_ref"] or values["f22_start"]
    plus, cross = load_model().waveform(grid, *source, f_min=f_min, f_max=f_max, modes=modes)
    if values["longAscNodes"]:
        rotate_polarisations(plus, cross, "longAscNodes", values["longAscNodes"])
    return plus, cross


def _in_units(name: str, value: Any, unit: units.UnitBase, default: float | None) -> float:
    if value is None and default is not None:
        return default
    try:
        return float(scalar(name, units.Quantity(value).to_value(unit)))
    except (TypeError, units.UnitsError):
        kind = f"a quantity that converts to {unit}" if unit != units.one else "a pure number"
        raise ParameterError(f"{name} = {value} must be {kind}") from None
