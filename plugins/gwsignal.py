"""KAN22 as a generator for LAL's `gwsignal`: astropy quantities in, gwpy series out."""

from __future__ import annotations

from operator import itemgetter
from typing import Any

from astropy import units
from gwpy.frequencyseries import FrequencySeries
from lalsimulation.gwsignal.core.waveform import CompactBinaryCoalescenceGenerator

from kan_approximant._errors import ParameterError

from ._lal_grid import waveform_on_lal_grid
from ._options import is_screened, refuse_unmodelled, renamed, rotate_polarisations

__all__ = ["KAN22"]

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
_WITHOUT_EFFECT = {"condition", "deltaT", "meanPerAno", "approximant", "axis"}
_OWN_NAMES = {"chi1": "spin1z", "chi2": "spin2z", "phase": "phi_ref", "delta_f": "deltaF", "f_ref": "f22_ref"}


class KAN22(CompactBinaryCoalescenceGenerator):
    """Give an instance to `GenerateFDWaveform`, or with `condition=1` to `GenerateTDWaveform`."""

    def __init__(self) -> None:
        super().__init__()
        self._update_domains()

    @property
    def metadata(self) -> dict[str, Any]:
        return {
            "type": "aligned_spin",
            "f_ref_spin": True,
            "modes": False,
            "polarizations": True,
            "implemented_domain": "freq",
            "approximant": "KAN22",
            "implementation": "Python",
            "conditioning_routines": "gwsignal",
        }

    def generate_fd_waveform(self, **parameters: Any) -> tuple[FrequencySeries, FrequencySeries]:
        """The polarisations on IMRPhenomXAS's grid. With no `f_max` it ends at the Nyquist frequency of `deltaT`."""
        refuse_unmodelled(parameters)
        for name, value in parameters.items():
            if not (
                name in _PARAMETERS or name in _WITHOUT_EFFECT or is_screened(name) or (name, value) == ("lmax", 2)
            ):
                raise ParameterError(f"{name} = {value} is refused: KAN22 takes {', '.join(_PARAMETERS)}")
        values = {name: _in_units(name, parameters.get(name), *rule) for name, rule in _PARAMETERS.items()}
        if "f_max" not in parameters and (step := _in_units("deltaT", parameters.get("deltaT"), units.s, 0.0)):
            values["f_max"] = 0.5 / step
        binary, low, high = _binary_of(values), ("f22_start", values["f22_start"]), ("f_max", values["f_max"])
        try:
            plus, cross = waveform_on_lal_grid(binary, values["deltaF"], low, high, values["f22_ref"])
        except ParameterError as error:
            raise renamed(error, _OWN_NAMES) from None
        if values["longAscNodes"]:
            rotate_polarisations(plus, cross, "longAscNodes", values["longAscNodes"])
        # No unit and no epoch, as from LAL's own generators.
        layout = {"f0": 0.0, "df": values["deltaF"], "epoch": 0.0, "copy": False}
        return FrequencySeries(plus, name="hplus", **layout), FrequencySeries(cross, name="hcross", **layout)


def _in_units(name: str, value: Any, unit: units.UnitBase, default: float | None) -> float:
    if value is None and default is not None:
        return default
    try:
        return float(units.Quantity(value).to_value(unit))
    except (TypeError, units.UnitsError):
        kind = f"a quantity that converts to {unit}" if unit != units.one else "a pure number"
        raise ParameterError(f"{name} = {value} must be {kind}") from None
