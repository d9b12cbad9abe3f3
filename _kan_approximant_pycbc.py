"""Where PyCBC's entry points lead.

Every `import pycbc.waveform` imports this module, unguarded, whichever approximant its user wants. So it stands outside
the package and imports none of it until a waveform is asked for: a damaged or shadowed package cannot stop PyCBC.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType, SimpleNamespace
from typing import Any

# Those of kan_approximant._approximants, which cannot be imported here.
_APPROXIMANTS = ("KAN22", "KANHM", "KANPHM")
_FUNCTIONS = ("fd_waveform", "fd_sequence", "fd_modes", "duration", "end_frequency")


@cache
def _adapter() -> ModuleType:
    try:
        return import_module("kan_approximant.plugins._pycbc")
    except Exception as error:
        raise ImportError(
            f"kan-approximant cannot be loaded ({type(error).__name__}: {error}). Install kan-approximant again,"
            " and check that nothing else named kan_approximant is in the working folder or on PYTHONPATH"
        ) from error


def _deferred(name: str, approximant: str) -> Callable[..., Any]:
    def function(**params: Any) -> Any:
        return getattr(_adapter(), name)(approximant, params)

    # PyCBC checks the names in `required`. The adapter checks them all anyway, and names the limit.
    function.required = ()  # type: ignore[attr-defined]
    return function


_MODELS = {
    approximant: SimpleNamespace(**{name: _deferred(name, approximant) for name in _FUNCTIONS})
    for approximant in _APPROXIMANTS
}
globals().update(_MODELS)

# PyCBC 2.11 has no entry point for get_fd_waveform_modes, only this table. If it has gone, only that call is lost.
_mode_functions = getattr(sys.modules.get("pycbc.waveform.waveform_modes"), "_mode_waveform_fd", None)
if isinstance(_mode_functions, dict):
    _mode_functions.update({approximant: model.fd_modes for approximant, model in _MODELS.items()})
