"""The frequencies of a request, and their checks."""

from __future__ import annotations

import math
import operator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._errors import ParameterError
from .._frequencies import UniformGrid
from .checks import check_bin_count, number, real_array

if TYPE_CHECKING:
    from collections.abc import Callable

    from .._types import Floats

# Checked frequencies as an evaluator takes them: (values or None, delta_f, size, ascending, f_min, f_max).
Band: TypeAlias = "tuple[Floats | None, float, int, bool, float, float]"
Survey: TypeAlias = "Callable[[Floats, float, float], tuple[float, bool, bool]]"

DELTA_F_RANGE = (1e-30, 1e30)  # Hz


def check_frequencies(frequencies: Any, f_min: Any, f_max: Any, survey: Survey) -> tuple[Band, tuple[int, ...], float]:
    """The band, the shape of one waveform, and the lowest positive frequency in the band (infinite if none)."""
    f_min = number("f_min", f_min, 0.0, unit="Hz")
    f_max = math.inf if f_max == math.inf else number("f_max", f_max, 0.0, unit="Hz")
    if isinstance(frequencies, UniformGrid):
        delta_f, size = check_delta_f(frequencies.delta_f), _whole(frequencies.size)
        check_bin_count(size)
        first = max(math.ceil(min(f_min / delta_f, size)) - 1, 1)
        while first < size and first * delta_f < f_min:
            first += 1
        lowest = first * delta_f if first < size and first * delta_f <= f_max else math.inf
        return (None, delta_f, size, True, f_min, f_max), (size,), lowest

    values = real_array("frequencies", frequencies)
    lowest, ascending, valid = survey(values, f_min, f_max)
    if not valid:
        index = int(np.argmin((values >= 0) & (values < math.inf)))
        number(f"frequencies[{index}]", values.flat[index], 0.0, unit="Hz")
    return (values, 0.0, values.size, ascending, f_min, f_max), values.shape, lowest


def check_delta_f(delta_f: Any) -> float:
    """The step of a uniform grid, as a float."""
    return number("delta_f", delta_f, *DELTA_F_RANGE, "Hz")


def survey_frequencies(values: Floats, f_min: float, f_max: float) -> tuple[float, bool, bool]:
    """The lowest positive frequency in the band, whether all are known to ascend, and whether all are valid."""
    lowest = values.min(initial=math.inf, where=(values > 0) & (values >= f_min) & (values <= f_max))
    return float(lowest), False, bool(((values >= 0) & (values < math.inf)).all())


def _whole(size: Any) -> int:
    try:
        if operator.index(size) >= 0:
            return operator.index(size)
    except TypeError:
        pass
    raise ParameterError(f"size = {size!r} must be a whole number of bins, at least 0")
