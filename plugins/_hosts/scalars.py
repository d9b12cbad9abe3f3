"""A host asks for one waveform at a time, though its user may wrap each number in an array or a list."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from kan_approximant._errors import ParameterError

_PLAIN = frozenset({float, int, np.float64, type(None)})


def scalars(names: Sequence[str], values: Sequence[Any]) -> Sequence[Any]:
    """`scalar` of each."""
    return values if _PLAIN.issuperset(map(type, values)) else tuple(map(scalar, names, values))


def scalar(name: str, value: Any) -> Any:
    """The one item that `value` holds. Whether that is a fit number is for the model to say."""
    if type(value) in _PLAIN:
        return value
    if hasattr(value, "unit"):
        raise ParameterError(f"{name} = {value} has a unit: give plain numbers in Hz, solar masses, Mpc and radians")
    try:
        array = np.asarray(value)
    except ValueError:  # ragged
        array = np.asarray(value, object)
    if array.size != 1:
        raise ParameterError(
            f"{name} = an array of shape {array.shape} is refused: it must be one number."
            " kan_approximant.waveform takes arrays of binaries"
        )
    return array.item()
