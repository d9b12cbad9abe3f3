"""The models as generators for LAL's `gwsignal`: astropy quantities go in, and gwpy series come out."""

from __future__ import annotations

from operator import itemgetter
from typing import Any, ClassVar

from astropy import units
from gwpy.frequencyseries import FrequencySeries
from gwpy.timeseries import TimeSeries
from lalsimulation.gwsignal.core.waveform import CompactBinaryCoalescenceGenerator
from lalsimulation.gwsignal.core.waveform_conditioning import generate_conditioned_td_waveform_from_fd

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._calls.checks import number
from kan_approximant._calls.frequencies import DELTA_F_RANGE
from kan_approximant._errors import ParameterError

from .._hosts.lal_grid import lal_grid
from .parameters import Request, for_gwsignal, in_units
from .time_series import from_one_orbit, whole_band

__all__ = ["KAN22", "KANHM", "KANPHM"]


class _Generator(CompactBinaryCoalescenceGenerator):
    _name: ClassVar[str]
    _generation_domain: str | None = None  # gwsignal sets it before each call

    def __init__(self) -> None:
        super().__init__()
        self._update_domains()

    def _update_domains(self) -> None:
        # As for LAL's models that have both domains; otherwise gwsignal refuses a time series with condition=0.
        self._implemented_domain = self._generation_domain or "freq"

    @property
    def metadata(self) -> dict[str, Any]:
        return {
            "type": "precessing" if APPROXIMANTS[self._name].precessing else "aligned_spin",
            "f_ref_spin": True,
            "modes": False,
            "polarizations": True,
            "implemented_domain": "freq",  # with "time", bilby would shift the frequency series
            "approximant": self._name,
            "implementation": "Python",
            "conditioning_routines": "" if self._generation_domain == "time" else "gwsignal",
        }

    def generate_fd_waveform(self, **parameters: Any) -> tuple[FrequencySeries, FrequencySeries]:
        """The polarisations on IMRPhenomXAS's grid. With no `f_max` it ends at the Nyquist frequency of `deltaT`."""
        request, band = Request.of(self._name, parameters), ("f22_start", "f_max")
        mass1, mass2, delta_f, low, high = itemgetter("mass1", "mass2", "deltaF", *band)(request.values)
        if "f_max" not in parameters and (step := in_units("deltaT", parameters.get("deltaT"), units.s, 0.0)):
            high = 0.5 / step
        try:
            plus, cross = request.polarisations(*lal_grid(mass1, mass2, delta_f, low, high, band))
        except ParameterError as error:
            raise for_gwsignal(error) from None
        # No unit and no epoch, as from LAL's own generators.
        layout = {"f0": 0.0, "df": delta_f, "epoch": 0.0, "copy": False}
        return FrequencySeries(plus, name="hplus", **layout), FrequencySeries(cross, name="hcross", **layout)

    def generate_td_waveform(self, **parameters: Any) -> tuple[TimeSeries, TimeSeries]:
        """The polarisations with the peak at t = 0.

        Each mode is whole from `f22_start` up. With `condition=0`, all start when the (2,2) mode is at `f22_start`.
        """
        # gwsignal sizes a time series for the (2,2) mode, and longer modes would wrap round into the merger.
        if parameters.get("condition") and APPROXIMANTS[self._name].modes is None:
            return generate_conditioned_td_waveform_from_fd(parameters, self)
        request = Request.of(self._name, parameters)
        step = number("deltaT", in_units("deltaT", parameters.get("deltaT"), units.s, None), *DELTA_F_RANGE, "s")
        try:
            (plus, cross), start = (whole_band if parameters.get("condition", 1) else from_one_orbit)(request, step)
        except ParameterError as error:
            raise for_gwsignal(error) from None
        return TimeSeries(plus, name="hplus", t0=start, dt=step), TimeSeries(cross, name="hcross", t0=start, dt=step)


class KAN22(_Generator):
    """Give an instance to `GenerateFDWaveform` or `GenerateTDWaveform`."""

    _name = "KAN22"


class KANHM(_Generator):
    """As `KAN22`, with all the model's modes, or with those of `ModeArray` or up to `lmax`."""

    _name = "KANHM"


class KANPHM(_Generator):
    """As `KANHM`, with `spin1x`, `spin1y`, `spin2x` and `spin2y`. All six components hold at `f22_ref`."""

    _name = "KANPHM"
