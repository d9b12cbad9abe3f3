"""The models as waveform classes of ripple, and so of Jim. It needs the extra `ripple`.

Importing this module registers them, so that `ripplegw.waveform("KAN22", f_ref=20.0)` finds them.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
import ripplegw

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._calls.checks import number
from kan_approximant._calls.sources import ROUNDING
from kan_approximant._errors import ParameterError
from kan_approximant._model import Model, load_model
from kan_approximant._physics.harmonics import DOMINANT, MODES, modes_of
from kan_approximant.jax import _traced, amplitude_and_phase, check_max_nodes, require_double_precision, waveform

from ._hosts.callers import calling_object
from ._hosts.messages import models_that
from ._hosts.options import IN_PLANE, is_harmless, unmodelled
from ._hosts.shortcuts import check_shortcuts

__all__ = ["KAN22", "KANHM", "KANPHM"]

_NAMES = ("M_c", "eta", "s1_z", "s2_z", "d_L", "phase_c", "iota")
_IN_PLANE = {"chi1x": "s1_x", "chi1y": "s1_y", "chi2x": "s2_x", "chi2y": "s2_y"}
_PRECESSING_NAMES = ("M_c", "eta", "s1_x", "s1_y", "s1_z", "s2_x", "s2_y", "s2_z", "d_L", "phase_c", "iota")
_JIM = {"_evaluate", "_generate_waveform"}  # where its likelihoods ask for a waveform


class _Waveform(ripplegw.FrequencyDomainWaveform, ripplegw.DistanceScaledWaveform):
    _name: ClassVar[str]

    def __init__(self, f_ref: Any = 20.0, *, model: Model | None = None) -> None:
        self.f_ref, self._model = _reference(f_ref), model or load_model()
        self._model._mask(APPROXIMANTS[self._name].modes)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(f_ref={self.f_ref})"

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """Chirp mass in solar masses, eta, the heavier and the lighter body's spins, Mpc, phase and inclination."""
        return _PRECESSING_NAMES if APPROXIMANTS[self._name].precessing else _NAMES

    def __call__(self, frequency: Any, params: Mapping[str, Any]) -> dict[str, jax.Array]:
        """h+ and hx in 1/Hz, under "p" and "c", at frequencies in Hz; NaN past the model's limits."""
        modes = APPROXIMANTS[self._name].modes
        if modes is not None and (likelihood := calling_object("jimgw", _JIM)) is not None:
            check_shortcuts(
                self._name,
                list(modes_of(self._model._mask(modes))),
                warnings.warn,
                phase_option="phase_marginalization" if getattr(likelihood, "phase_marginalization", False) else None,
                highest_mode=getattr(likelihood, "highest_mode", None),
            )
        *_, phase, inclination = self._read(params, *self.parameter_names)
        source = self._source(params, inclination, phase)
        plus, cross = waveform(frequency, *source, model=self._model, modes=modes, **self._precession(params))
        return {"p": plus, "c": cross}

    def _precession(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments of `waveform` that precession adds."""
        return {}

    def _read(self, params: Mapping[str, Any], *names: str) -> list[Any]:
        if missing := [name for name in names if name not in params]:
            takes = ", ".join(self.parameter_names)
            raise ParameterError(f"the parameter {missing[0]!r} is missing; the model takes {takes}")
        return [params[name] for name in names]

    def _source(self, params: Mapping[str, Any], inclination: Any, phase: Any) -> tuple[Any, ...]:
        """The eight parameters of `waveform`."""
        mass1, *others = _binary(*self._read(params, *_NAMES[:5]))
        f_ref = _reference(self.f_ref)  # it may have been set since
        if _traced(f_ref):
            f_ref = jnp.where(f_ref > 0, f_ref, math.nan)
        unread = {name: value for name, value in params.items() if name not in self.parameter_names}
        return mass1 * _validity(self._name, unread), *others, inclination, phase, f_ref


def _registered(kind: Any) -> Any:
    approximant = APPROXIMANTS[kind._name]
    modes = MODES if approximant.modes else [DOMINANT]
    metadata = {"is_tidal": False, "is_precessing": approximant.precessing, "highest_mode": max(m for _, m in modes)}
    return ripplegw.register(override=True, source_type="cbc", **metadata)(kind)


@_registered
class KAN22(_Waveform, ripplegw.AmplitudePhaseWaveform):
    """The (2,2) mode, with the interface of ripple's IMRPhenomXAS. `f_ref` is in Hz, above 0, and may be traced."""

    _name = "KAN22"

    def amplitude(self, frequency: Any, params: Mapping[str, Any]) -> jax.Array:
        """The amplitude of `strain` in 1/Hz. As in ripple, `strain` is minus the face-on h+."""
        return amplitude_and_phase(self._model, frequency, *self._source(params, 0.0, 0.0))[0]

    def phase(self, frequency: Any, params: Mapping[str, Any]) -> jax.Array:
        """The phase of `strain` in radians, unwrapped; zero where the amplitude is."""
        turned = self._read(params, "phase_c")[0] + math.pi / 2
        return amplitude_and_phase(self._model, frequency, *self._source(params, 0.0, turned))[1]


@_registered
class KANHM(_Waveform):
    """All the model's modes, with the interface of ripple's IMRPhenomXHM. `f_ref` is as for `KAN22`."""

    _name = "KANHM"


@_registered
class KANPHM(_Waveform):
    """All the modes with precession, with the interface of ripple's IMRPhenomXPHM.

    The spins and `iota` hold at `f_ref`, which is as for `KAN22`. `max_nodes` is that of
    `kan_approximant.jax.waveform`: under `jit`, a binary that is too light or too unequal for it gives NaN.
    """

    _name = "KANPHM"

    def __init__(self, f_ref: Any = 20.0, *, model: Model | None = None, max_nodes: int | None = None) -> None:
        super().__init__(f_ref, model=model)
        self.max_nodes = check_max_nodes(max_nodes)
        if self._model._network.precession is None:
            raise ParameterError(f"the model {self._model.id} has no precessing part, so it cannot serve KANPHM")

    def __repr__(self) -> str:
        return f"KANPHM(f_ref={self.f_ref}, max_nodes={self.max_nodes})"

    def _precession(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return {ours: params[theirs] for ours, theirs in _IN_PLANE.items()} | {"max_nodes": self.max_nodes}


def _reference(f_ref: Any) -> Any:
    if _traced(f_ref):
        return f_ref
    if f_ref is None or (f_ref := number("f_ref", f_ref, 0.0, unit="Hz")) == 0:
        raise ParameterError(
            f"f_ref = {f_ref} is refused: it must be above 0 Hz. Otherwise each array of frequencies would have its own"
            " reference, and a likelihood that uses several would mix different binaries"
        )
    return f_ref


def _validity(approximant: str, params: Mapping[str, Any]) -> Any:
    """Refuse tides, and whatever else the model lacks. A traced value cannot be refused: this is NaN where one asks."""
    factor: Any = 1.0
    for name, value in params.items():
        if (meaning := unmodelled(name)) is None or value is None:
            continue
        lack, advice = f"{approximant} has no {meaning}", ""
        if meaning == IN_PLANE and APPROXIMANTS[approximant].precessing:
            lack = f"{approximant} takes {meaning} from {', '.join(_IN_PLANE.values())}"
        elif meaning == IN_PLANE:
            advice = f". For precession, use {models_that(lambda model: model.precessing)}"
        if _traced(value):
            warnings.warn(f"{lack}: the waveform is NaN wherever {name} is not 0{advice}", stacklevel=4)
            factor *= jnp.where(is_harmless(name, value), 1.0, math.nan)
        elif not np.all(is_harmless(name, np.asarray(value))):
            raise ParameterError(f"{name} = {value} is refused: {lack}, so it must be 0 or unset{advice}")
    return factor


def _binary(*values: Any) -> tuple[Any, ...]:
    """The masses, axial spins and distance, from the first five of `_NAMES`."""
    require_double_precision()
    chirp_mass, eta, *rest = (jnp.asarray(value, float) for value in values)
    # The slope of the mass difference is infinite at eta = 1/4, so there the masses are held equal.
    unequal = eta < 0.25
    delta = jnp.where(unequal, jnp.sqrt(jnp.where(unequal, 1 - 4 * eta, 1.0)), 0.0)
    total = jnp.where(eta <= 0.25 * ROUNDING, chirp_mass * eta**-0.6, math.nan)
    return total * (1 + delta) / 2, total * (1 - delta) / 2, *rest
