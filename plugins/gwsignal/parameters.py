"""gwsignal's dictionary of quantities, checked and put in the model's terms."""

from __future__ import annotations

from collections.abc import Mapping
from operator import itemgetter
from typing import Any, NamedTuple

from astropy import units

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._errors import DomainError, EmptyBandError, ParameterError
from kan_approximant._frequencies import UniformGrid
from kan_approximant._model import load_model
from kan_approximant._physics.harmonics import DOMINANT
from kan_approximant._types import Complexes, Floats

from .._hosts.labels import names_another_model
from .._hosts.messages import GWSIGNAL_LOG, renamed
from .._hosts.mode_array import Modes, listed
from .._hosts.options import IN_PLANE_NAMES, is_screened, rotate_polarisations, screen_for
from .._hosts.scalars import scalar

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


class Request(NamedTuple):
    """Numbers in the model's units under gwsignal's names; the in-plane spins under the model's; and the modes."""

    values: dict[str, float]
    in_plane: dict[str, Any]
    modes: Modes

    @classmethod
    def of(cls, approximant: str, parameters: Mapping[str, Any]) -> Request:
        """Refuses what the model does not know or cannot honour."""
        modes = screen_for(approximant, tuple(parameters), GWSIGNAL_LOG, reads_in_plane=True)(parameters)
        for name, value in parameters.items():
            if not (name in _PARAMETERS or name in _OTHER_NAMES or is_screened(name)):
                raise ParameterError(f"{name} = {value} is refused: {approximant} takes {', '.join(_PARAMETERS)}")
        if names_another_model(label := parameters.get("approximant"), approximant):
            raise ParameterError(f"approximant = {label!r} is refused: this generator is {approximant}")
        if parameters.get("lmax") is not None:
            modes = _up_to(approximant, modes, in_units("lmax", parameters["lmax"], units.one, None))
        values = {name: in_units(name, parameters.get(name), *rule) for name, rule in _PARAMETERS.items()}
        names = IN_PLANE_NAMES if APPROXIMANTS[approximant].precessing else {}
        in_plane = {own: in_units(name, parameters.get(name), units.one, 0.0) for own, name in names.items()}
        return cls(values, in_plane if any(in_plane.values()) else {}, modes)

    def polarisations(self, grid: Floats | UniformGrid, f_min: float, f_max: float) -> tuple[Complexes, Complexes]:
        """h+ and hx in 1/Hz, within a band in Hz."""
        values = self.values
        source = *_binary_of(values), values["f22_ref"] or values["f22_start"]
        plus, cross = load_model().waveform(grid, *source, **self.in_plane, f_min=f_min, f_max=f_max, modes=self.modes)
        if values["longAscNodes"]:
            rotate_polarisations(plus, cross, "longAscNodes", values["longAscNodes"])
        return plus, cross


def in_units(name: str, value: Any, unit: units.UnitBase, default: float | None) -> float:
    """A quantity as a number of `unit`, or the default for None if there is one."""
    if value is None and default is not None:
        return default
    try:
        return float(scalar(name, units.Quantity(value).to_value(unit)))
    except (TypeError, units.UnitsError):
        kind = f"a quantity that converts to {unit}" if unit != units.one else "a pure number"
        raise ParameterError(f"{name} = {value} must be {kind}") from None


def for_gwsignal(error: ParameterError) -> ParameterError:
    """The same fault under gwsignal's names. bilby gives zero likelihood to errors that have LAL's words for it."""
    error = renamed(error, _OWN_NAMES | IN_PLANE_NAMES)
    return type(error)(f"{error} (Input domain error)") if isinstance(error, DomainError | EmptyBandError) else error


def _up_to(approximant: str, modes: Modes, lmax: float) -> Modes:
    highest = max(ell for ell, _ in load_model().available_modes) if modes else DOMINANT[0]
    kept = [mode for mode in listed(modes) if mode[0] <= lmax]
    if not kept or lmax > highest:
        raise ParameterError(
            f"lmax = {lmax:g} is refused: {approximant} has modes up to l = {highest}, and one must be left"
        )
    return kept
