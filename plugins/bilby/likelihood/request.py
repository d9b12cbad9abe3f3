"""What a generator asks of our model: its modes and its band."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from kan_approximant._calls.checks import number
from kan_approximant._model import load_model

from ..arguments import checked_arguments, own_frequencies
from ..source_models import approximant_of


def checked_request(source_model: object, arguments: Mapping[str, Any]) -> tuple[int, float, float, float] | None:
    """The mask of modes, f_ref, f_min and f_max that a source model would use on the whole grid.

    None if it is not one of ours, or if the arguments carry frequencies of their own. f_ref is 0 only if f_min is.
    """
    approximant = approximant_of(source_model)
    if approximant is None:
        return None
    modes, f_ref, f_min, f_max = checked_arguments(approximant.name, arguments)
    if own_frequencies(arguments)[0] is not None:
        return None
    f_min = number("minimum_frequency", f_min, 0.0, unit="Hz")
    f_max = f_max if f_max == math.inf else number("maximum_frequency", f_max, 0.0, unit="Hz")
    return load_model()._mask(modes), number("reference_frequency", f_ref or f_min, 0.0, unit="Hz"), f_min, f_max
