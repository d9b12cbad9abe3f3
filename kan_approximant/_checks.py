"""The one parameter check that every interface shares."""

from __future__ import annotations

import math
import warnings
from typing import Any

from ._constants import DISTANCE_RANGE, MASS_RANGE
from ._domain import Domain
from ._errors import DomainError, ExtrapolationWarning, ParameterError

# Masses and spins on a limit may pass it by this much: template banks hold them as float32.
ROUNDING = 1 + 1e-6

_warned: set[str] = set()


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf, unit: str = "") -> float:
    """`value` as a finite float within [low, high]."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        raise ParameterError(f"{name} = {value!r} is not a real number") from None
    if not (low <= result <= high and math.isfinite(result)):
        limits = "" if low == -math.inf and high == math.inf else f" and within [{low:g}, {high:g}] {unit}".rstrip()
        raise ParameterError(f"{name} = {result!r} must be finite{limits}")
    return result


def check_binary(
    mass1: Any, mass2: Any, chi1: Any, chi2: Any, calibrated: Domain, limits: Domain
) -> tuple[float, float, float, float]:
    """The masses and spins as floats; an error past `limits`, and one warning per process past `calibrated`."""
    mass1, mass2 = number("mass1", mass1, *MASS_RANGE, "solar masses"), number("mass2", mass2, *MASS_RANGE, "solar masses")
    chi1, chi2 = number("chi1", chi1), number("chi2", chi2)
    ratio = max(mass1 / mass2, mass2 / mass1)
    if ratio > limits.mass_ratio * ROUNDING:
        raise DomainError(
            f"mass ratio {ratio:.7g} (mass1 = {mass1:g}, mass2 = {mass2:g}) is past the limit of {limits.mass_ratio:g}"
        )
    for name, chi in (("chi1", chi1), ("chi2", chi2)):
        if abs(chi) > limits.spin * ROUNDING:
            raise DomainError(f"spin {name} = {chi:.7g} is past the limit of +-{limits.spin:g}")
    if ratio > calibrated.mass_ratio * ROUNDING or max(abs(chi1), abs(chi2)) > calibrated.spin * ROUNDING:
        warn_once("domain", f"mass ratio {ratio:g} with spins {chi1:g}, {chi2:g} is outside the calibrated {calibrated}")
    return mass1, mass2, chi1, chi2


def check_view(distance: Any, inclination: Any, phase: Any) -> tuple[float, float, float]:
    """The distance and the two angles as floats."""
    return number("distance", distance, *DISTANCE_RANGE, "Mpc"), number("inclination", inclination), number("phase", phase)


def warn_once(topic: str, message: str) -> None:
    """Give an ExtrapolationWarning, the first time that `topic` comes up in this process."""
    if topic not in _warned:
        # Marked afterwards: a filter that turns the warning into an error must stop every such call.
        warnings.warn(f"KAN22: {message}; it is less accurate there (said once)", ExtrapolationWarning, stacklevel=2)
        _warned.add(topic)
