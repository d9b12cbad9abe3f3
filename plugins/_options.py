"""Options that the hosts pass and KAN22 cannot honour. Ignoring one would give a silently wrong waveform."""

from __future__ import annotations

import cmath
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from operator import itemgetter
from typing import Any

from kan_approximant._calls.checks import number
from kan_approximant._errors import ParameterError
from kan_approximant._types import Complexes

# The sine of a float32 pi is 9e-8.
IN_PLANE_ROUNDING = 1e-6

# The names that PyCBC, bilby and LAL use, what they stand for, and the range of values that ask for nothing.
_UNMODELLED = (
    (r"spin[12][xy]", "in-plane spin", -IN_PLANE_ROUNDING, IN_PLANE_ROUNDING),
    (r"(delta_)?lambda.*|dquad_?mon.*|(quad|octu)fmode.*|tidal.*(lambda|fmode).*", "tides", 0, 0),
    (r"eccentricity", "eccentricity", 0, 0),
    (
        r"d(chi|alpha|beta|sigma|xi|omega|tau).*|(alpha|beta)ppe.*|nongr.*|(enable)?liv(_.*)?",
        "deviations from GR",
        0,
        0,
    ),
    (r"modes_?choice|side_?bands?", "choice of modes", 0, 0),
    (r"numrel_?data|numerical_relativity_file", "input from a file", 0, 0),
    (r"pn_amplitude_order", "choice of PN order", -1, 0),  # bilby's default is 0
    (r"(pn_?)?(phase|spin|tidal|amplitude|eccentricity)_?order", "choice of PN order", -1, -1),
)
_MODES = re.compile(r"mode_?array(jframe)?", re.IGNORECASE)


def refuse_unmodelled(options: Mapping[str, Any]) -> None:
    """Raise a ParameterError if any option asks for physics that the model lacks. Other names pass."""
    screen_for(tuple(options))(options)


def is_screened(name: str) -> bool:
    """Whether `refuse_unmodelled` knows this option."""
    return _rule(name) is not None or _MODES.fullmatch(name) is not None


def rotate_polarisations(plus: Complexes, cross: Complexes, name: str, angle: Any) -> None:
    """Turn them in place by the longitude of the ascending node, as LAL does."""
    turn = cmath.exp(1j * number(name, angle)) ** 2
    plus[:], cross[:] = plus * turn.real + cross * turn.imag, cross * turn.real - plus * turn.imag


def renamed(error: ParameterError, names: Mapping[str, str]) -> ParameterError:
    """The same error, with each parameter under the host's own name for it."""
    return type(error)(re.sub(r"\w+(?= =)", lambda match: names.get(match[0], match[0]), str(error)))


@lru_cache(maxsize=64)
def screen_for(names: tuple[str, ...]) -> Callable[[Mapping[str, Any]], None]:
    """`refuse_unmodelled` for these names. A host sends the same values at each call; a repeat costs one comparison."""
    screened = [name for name in names if is_screened(name)]
    if not screened:
        return lambda options: None
    values_of, passed = itemgetter(*screened, screened[0]), ()

    def screen(options: Mapping[str, Any]) -> None:
        nonlocal passed
        values = values_of(options)
        try:
            if values == passed:
                return
        except ValueError:  # an array among them
            pass
        for name in screened:
            _check(name, options[name])
        if all(value is None or isinstance(value, int | float | str) for value in values):  # a list could change
            passed = values

    return screen


@lru_cache(maxsize=1024)
def _rule(name: str) -> tuple[str, float, float] | None:
    return next((rule[1:] for rule in _UNMODELLED if re.fullmatch(rule[0], name, re.IGNORECASE)), None)


def _check(name: str, value: Any) -> None:
    if value is None or (isinstance(value, str) and not value):
        return
    rule = _rule(name)
    if rule is None:
        if not _is_dominant_mode(value):
            raise ParameterError(f"{name} = {value!r} is refused: KAN22 has only the modes (2, 2) and (2, -2)")
        return
    meaning, low, high = rule
    try:
        if low <= float(value) <= high:
            return
    except (TypeError, ValueError):
        pass
    allowed = "-1" if low == high == -1 else "-1 or 0" if low == -1 else "0"
    raise ParameterError(f"{name} = {value} is refused: KAN22 has no {meaning}, so it must be {allowed} or unset")


def _is_dominant_mode(modes: Any) -> bool:
    try:
        listed = modes.split() if isinstance(modes, str) else modes
        pairs = {(float(mode[0]), abs(float(mode[1:]))) if isinstance(mode, str) else _pair(*mode) for mode in listed}
    except (TypeError, ValueError, IndexError):
        return False
    return pairs == {(2, 2)}


def _pair(ell: Any, m: Any) -> tuple[float, float]:
    return float(ell), abs(float(m))
