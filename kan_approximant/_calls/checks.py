"""Checks of single numbers and arrays, which every interface shares."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import ExtrapolationWarning, ParameterError
from .._physics.constants import MAX_BINS

if TYPE_CHECKING:
    from .._files.model_file import Description
    from .._types import Floats

# A mismatch of 1e-3 can bias an analysis from an SNR of about 50, and one of 1e-2 from about 15.
POOR_MEDIAN, POOR_P90 = 1e-3, 1e-2
POOR_PRECESSION = 5e-3, 5e-2  # about where the post-Newtonian precession stands with nothing learned

_DOUBLE = np.dtype(float)
warned: set[str] = set()


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf, unit: str = "") -> float:
    """`value` as a finite float within [low, high]."""
    if type(value) is not float:
        try:
            if isinstance(value, np.complexfloating):  # float() would drop the imaginary part
                raise TypeError
            value = float(value)
        except (TypeError, ValueError, OverflowError):
            raise ParameterError(f"{name} = {value!r} must be a real number") from None
    if low <= value <= high and value - value == 0:
        return value
    limits = f" and within [{low:g}, {high:g}]" if high < math.inf else f" and at least {low:g}" * (low > -math.inf)
    raise ParameterError(f"{name} = {value!r} must be finite{limits} {unit}".rstrip())


def check_bin_count(count: float) -> None:
    """Refuse an absurd request before any memory is taken for it."""
    if count > MAX_BINS:
        raise ParameterError(f"{count:.4g} frequency bins are more than the limit of {MAX_BINS} for one call")


def real_array(name: str, values: Any) -> Floats:
    """`values` as a contiguous array of doubles, without a copy if it is one."""
    if isinstance(values, (np.ndarray, range)):  # either can be huge without taking memory
        check_bin_count(values.size if isinstance(values, np.ndarray) else len(values))
    try:
        array = np.asarray(values, order="C")
    except (TypeError, ValueError) as error:
        raise ParameterError(f"{name} must be an array of real numbers: {error}") from None
    if array.dtype.kind not in "fiu":
        raise ParameterError(f"{name} must hold real numbers, not {array.dtype}")
    if type(values) is not np.ndarray and hasattr(values, "unit"):
        raise ParameterError(
            f"{name} has the unit {values.unit}: give plain numbers in Hz, solar masses, Mpc and radians"
        )
    return array if array.dtype is _DOUBLE and array.flags.aligned else array.astype(_DOUBLE)


def poor_fit(model: Description) -> str | None:
    """What to tell the user of a model that missed its own held-out waveforms, or None if it did not."""
    for which, scores, median, p90 in (
        ("", model.held_out, POOR_MEDIAN, POOR_P90),
        (" with higher modes", model.modes_held_out, POOR_MEDIAN, POOR_P90),
        (" with precession", model.precession_held_out, *POOR_PRECESSION),
    ):
        if scores and (scores["median"] > median or scores["p90"] > p90):
            return (
                f"the model {model.id} fits poorly{which}: its held-out mismatches have a median of"
                f" {scores['median']:.1e} and a 90th percentile of {scores['p90']:.1e}, past {median:.0e} or"
                f" {p90:.0e}. Train it on more waveforms, or on a smaller box"
            )
    return None


def warn_once(topic: str, message: str) -> None:
    """Give an ExtrapolationWarning the first time that `topic` comes up in this process."""
    if topic not in warned:
        # Marked afterwards: a filter that turns the warning into an error must stop every such call.
        warnings.warn(f"KAN22: {message}; it is less accurate there (said once)", ExtrapolationWarning, stacklevel=2)
        warned.add(topic)
