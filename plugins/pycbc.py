"""`approximant="KAN22"` in PyCBC, which finds these four functions by their entry points.

Every `import pycbc.waveform` imports this module, so it touches neither PyCBC nor the model file until it is called.
"""

from __future__ import annotations

from functools import cache
from types import ModuleType
from typing import Any

__all__ = ["duration", "end_frequency", "fd_sequence", "fd_waveform"]


def fd_waveform(**params: Any) -> tuple[Any, Any]:
    """Two FrequencySeries, laid out as IMRPhenomXAS's. They wrap the arrays `out`, if that is given."""
    return _adapter().fd_waveform(params)


def fd_sequence(**params: Any) -> tuple[Any, Any]:
    """Two Arrays at the frequencies `sample_points`."""
    return _adapter().fd_sequence(params)


def duration(**params: Any) -> float:
    """An upper bound on the time in seconds from `f_lower` to the end of the ringdown."""
    return _adapter().duration(params)


def end_frequency(**params: Any) -> float:
    """The frequency in Hz above which the waveform is zero."""
    return _adapter().cutoff_frequency(params["mass1"], params["mass2"])


# PyCBC checks the names in `required`. The adapter checks them all anyway, and names the limit.
fd_waveform.required = fd_sequence.required = ()  # type: ignore[attr-defined]


@cache
def _adapter() -> ModuleType:
    from . import _pycbc

    return _pycbc
