"""Wrapping arrays as PyCBC's series. Its constructor's checks would take a tenth of a short call."""

from __future__ import annotations

import numpy as np
from pycbc import scheme
from pycbc.opt import LimitedSizeDict
from pycbc.types import FrequencySeries

from kan_approximant._types import Complexes

Series = tuple[FrequencySeries, FrequencySeries]
CACHED_SLICES = 32  # PyCBC's


def as_series(first: Complexes, second: Complexes, delta_f: float) -> Series:
    """Both as IMRPhenomXAS's would be, without a copy."""
    epoch = np.float64(-1 / delta_f)
    wrap = _assembled if CAN_ASSEMBLE and isinstance(scheme.mgr.state, scheme.CPUScheme) else _constructed
    return wrap(first, delta_f, epoch), wrap(second, delta_f, epoch)


def _constructed(values: Complexes, delta_f: float, epoch: float) -> FrequencySeries:
    return FrequencySeries(values, delta_f, epoch, copy=False)


def _assembled(values: Complexes, delta_f: float, epoch: float) -> FrequencySeries:
    series, saved = FrequencySeries.__new__(FrequencySeries), LimitedSizeDict.__new__(LimitedSizeDict)
    saved.size_limit = CACHED_SLICES
    series._scheme, series._saved, series._data = scheme.mgr.state, saved, values
    series._delta_f, series._epoch = delta_f, epoch
    return series


def _gives_the_constructors_series() -> bool:
    """Whether this version of PyCBC has exactly the attributes that `_assembled` sets."""
    arguments = np.zeros(1, complex), 0.5, np.float64(-2)
    try:
        ours, theirs = (dict(vars(wrap(*arguments))) for wrap in (_assembled, _constructed))
        caches = [(type(saved := each.pop("_saved")), vars(saved), len(saved)) for each in (ours, theirs)]
    except (AttributeError, KeyError, TypeError):
        return False
    return caches[0] == caches[1] and ours.keys() == theirs.keys() and all(ours[key] is theirs[key] for key in ours)


CAN_ASSEMBLE = _gives_the_constructors_series()
