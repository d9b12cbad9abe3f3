"""The functions behind each approximant in PyCBC, for `add_custom_waveform` and for direct calls.

Each takes PyCBC's keyword arguments. Those of a class give that model under any name: register `KANHM.fd_waveform`,
`KANHM.duration` and so on. None touches PyCBC or the model file until it is called.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from kan_approximant._approximants import APPROXIMANTS

from ._hosts.messages import PYCBC_LOG, log_once, models_that

__all__ = ["KAN22", "KANHM", "KANPHM", "duration", "end_frequency", "fd_sequence", "fd_waveform"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _self_checking(function: _Function) -> _Function:
    """PyCBC checks the names in `required`. The adapter checks them all anyway, and names the limit."""
    function.required = ()  # type: ignore[attr-defined]
    return function


class _Functions:
    _name: ClassVar[str]

    @classmethod
    @_self_checking
    def fd_waveform(cls, **params: Any) -> tuple[Any, Any]:
        """Two FrequencySeries, laid out as IMRPhenomXAS's. They wrap the arrays `out`, if that is given."""
        return _call("fd_waveform", cls._name, params)

    @classmethod
    @_self_checking
    def fd_sequence(cls, **params: Any) -> tuple[Any, Any]:
        """Two Arrays at the frequencies `sample_points`."""
        return _call("fd_sequence", cls._name, params)

    @classmethod
    def duration(cls, **params: Any) -> float:
        """An upper bound on the time in seconds from `f_lower` to the end of the ringdown."""
        return _call("duration", cls._name, params)

    @classmethod
    def end_frequency(cls, **params: Any) -> float:
        """The frequency in Hz above which the waveform is zero."""
        return _call("end_frequency", cls._name, params)


class KAN22(_Functions):
    """`fd_waveform`, `fd_sequence`, `duration` and `end_frequency` of the (2,2) mode."""

    _name = "KAN22"


class KANHM(_Functions):
    """The same four functions, with all the model's modes or those of `mode_array`."""

    _name = "KANHM"


class KANPHM(_Functions):
    """The same four functions as `KANHM`'s, with in-plane spins, which hold at `f_ref`."""

    _name = "KANPHM"


@_self_checking
def fd_waveform(**params: Any) -> tuple[Any, Any]:
    """`KAN22.fd_waveform`, or that of the model that `approximant` names. Any other name gets KAN22 and a warning."""
    return _by_name("fd_waveform", params)


@_self_checking
def fd_sequence(**params: Any) -> tuple[Any, Any]:
    """`KAN22.fd_sequence`, or that of the model that `approximant` names, as for `fd_waveform`."""
    return _by_name("fd_sequence", params)


def duration(**params: Any) -> float:
    """`KAN22.duration`, or that of the model that `approximant` names. PyCBC itself never passes that name."""
    return _by_name("duration", params)


def end_frequency(**params: Any) -> float:
    """`KAN22.end_frequency`, which every model shares."""
    return KAN22.end_frequency(**params)


def _by_name(function: str, params: dict[str, Any]) -> Any:
    name = params.get("approximant")
    if name not in APPROXIMANTS:
        log_once(
            PYCBC_LOG,
            f"{__name__}.{function} is giving KAN22, because approximant = {name!r} is not"
            f" {models_that(lambda _: True)}. Choose a model with KAN22.{function}, KANHM.{function} and so on.",
        )
        name = "KAN22"
    return _call(function, name, params)


def _call(function: str, approximant: str, params: dict[str, Any]) -> Any:
    from . import _pycbc  # it imports pycbc.waveform, which takes seconds

    return getattr(_pycbc, function)(approximant, params)
