"""KAN22 and KANHM as waveform classes of ripple. It needs the extra `ripple`.

Importing this module registers both, so that `ripplegw.waveform("KAN22", f_ref=20.0)` finds them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import ripplegw

from kan_approximant._calls.checks import number
from kan_approximant._calls.sources import ROUNDING
from kan_approximant._errors import ParameterError
from kan_approximant._model import Model, load_model
from kan_approximant.jax import amplitude_and_phase, require_double_precision, waveform

__all__ = ["KAN22", "KANHM"]

_NAMES = ("M_c", "eta", "s1_z", "s2_z", "d_L", "phase_c", "iota")
_register = partial(ripplegw.register, override=True, is_tidal=False, is_precessing=False, source_type="cbc")


class _Aligned(ripplegw.FrequencyDomainWaveform, ripplegw.DistanceScaledWaveform):
    _modes: ClassVar[str | None] = None

    def __init__(self, f_ref: float = 20.0, *, model: Model | None = None) -> None:
        self.f_ref, self._model = number("f_ref", f_ref, 0.0, unit="Hz"), model or load_model()
        self._model._mask(self._modes)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(f_ref={self.f_ref})"

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """Chirp mass in solar masses, eta, the heavier and the lighter body's spins, Mpc, phase and inclination."""
        return _NAMES

    def __call__(self, frequency: Any, params: Mapping[str, Any]) -> dict[str, jax.Array]:
        """h+ and hx in 1/Hz, under "p" and "c", at frequencies in Hz; NaN past the model's limits."""
        source = *_binary(params), *_read(params, "iota", "phase_c"), self.f_ref
        plus, cross = waveform(frequency, *source, model=self._model, modes=self._modes)
        return {"p": plus, "c": cross}


@_register(highest_mode=2)
class KAN22(_Aligned, ripplegw.AmplitudePhaseWaveform):
    """The (2,2) mode, with the interface of ripple's IMRPhenomXAS. `f_ref` is in Hz."""

    def amplitude(self, frequency: Any, params: Mapping[str, Any]) -> jax.Array:
        """The amplitude of `strain` in 1/Hz. As in ripple, `strain` is minus the face-on h+."""
        return amplitude_and_phase(self._model, frequency, *_binary(params), 0.0, 0.0, self.f_ref)[0]

    def phase(self, frequency: Any, params: Mapping[str, Any]) -> jax.Array:
        """The phase of `strain` in radians, unwrapped; zero where the amplitude is."""
        turned = _read(params, "phase_c")[0] + math.pi / 2
        return amplitude_and_phase(self._model, frequency, *_binary(params), 0.0, turned, self.f_ref)[1]


@_register(highest_mode=5)
class KANHM(_Aligned):
    """All the model's modes, with the interface of ripple's IMRPhenomXHM. `f_ref` is in Hz."""

    _modes = "all"


def _read(params: Mapping[str, Any], *names: str) -> list[Any]:
    if missing := [name for name in names if name not in params]:
        raise ParameterError(f"the parameter {missing[0]!r} is missing; the model takes {', '.join(_NAMES)}")
    return [params[name] for name in names]


def _binary(params: Mapping[str, Any]) -> tuple[Any, ...]:
    """The masses, spins and distance."""
    require_double_precision()
    chirp_mass, eta, *rest = (jnp.asarray(value, float) for value in _read(params, *_NAMES[:5]))
    # The slope of the mass difference is infinite at eta = 1/4, so there the masses are held equal.
    unequal = eta < 0.25
    delta = jnp.where(unequal, jnp.sqrt(jnp.where(unequal, 1 - 4 * eta, 1.0)), 0.0)
    total = jnp.where(eta <= 0.25 * ROUNDING, chirp_mass * eta**-0.6, math.nan)
    return total * (1 + delta) / 2, total * (1 - delta) / 2, *rest
