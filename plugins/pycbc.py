"""The functions behind `approximant="KAN22"` in PyCBC, for `add_custom_waveform` and for direct calls.

Each takes PyCBC's keyword arguments, and serves KANHM if `approximant` names it. None touches PyCBC or the model file
until it is called.
"""

from __future__ import annotations

from typing import Any

__all__ = ["duration", "end_frequency", "fd_sequence", "fd_waveform"]


def fd_waveform(**params: Any) -> tuple[Any, Any]:
    """Two FrequencySeries, laid out as IMRPhenomXAS's. They wrap the arrays `out`, if that is given."""
    return _call("fd_waveform", params)


def fd_sequence(**params: Any) -> tuple[Any, Any]:
    """Two Arrays at the frequencies `sample_points`."""
    return _call("fd_sequence", params)


def duration(**params: Any) -> float:
    """An upper bound on the time in seconds from `f_lower` to the end of the ringdown."""
    return _call("duration", params)


def end_frequency(**params: Any) -> float:
    """The frequency in Hz above which the waveform is zero."""
    return _call("end_frequency", params)


# PyCBC checks the names in `required`. The adapter checks them all anyway, and names the limit.
fd_waveform.required = fd_sequence.required = ()  # type: ignore[attr-defined]


def _call(name: str, params: dict[str, Any]) -> Any:
    from . import _pycbc

    return getattr(_pycbc, name)("KANHM" if params.get("approximant") == "KANHM" else "KAN22", params)
