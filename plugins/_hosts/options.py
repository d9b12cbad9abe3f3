"""Options that the hosts pass and the models cannot honour. Ignoring one would give a silently wrong waveform."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._calls.checks import number
from kan_approximant._errors import ParameterError
from kan_approximant._types import Complexes

from .messages import models_that
from .mode_array import Modes, chosen_modes
from .scalars import scalar

# The sine of a float32 pi is 9e-8.
IN_PLANE_ROUNDING = 1e-6
IN_PLANE = "in-plane spin"
# The model's name for each in-plane component, and PyCBC's and gwsignal's.
IN_PLANE_NAMES = {"chi1x": "spin1x", "chi1y": "spin1y", "chi2x": "spin2x", "chi2y": "spin2y"}

Screen = Callable[[Mapping[str, Any]], Modes]


class _Rule(NamedTuple):
    """The names that PyCBC, bilby, LAL and ripple use for something, and the values that do not ask for it."""

    names: str
    meaning: str
    is_harmless: Callable[[float], bool] = lambda value: value == 0
    harmless: str = "0"


def _order(names: str, highest: int, defaults: tuple[int, ...] = (-1,)) -> _Rule:
    """A post-Newtonian order, in half steps. From `highest` up it truncates nothing."""
    harmless = f"{', '.join(map(str, defaults))}, at least {highest},"
    return _Rule(names, "choice of PN order", lambda order: order in defaults or highest <= order < math.inf, harmless)


_IN_PLANE = _Rule(r"(spin|chi)[12][xy]|s[12]_[xy]", IN_PLANE, lambda spin: abs(spin) <= IN_PLANE_ROUNDING)
_UNMODELLED = (
    _IN_PLANE,
    _Rule(r"(delta_)?lambda.*|dquad_?mon.*|(quad|octu)fmode.*|tidal.*(lambda|fmode).*", "tides"),
    _Rule(r"eccentricity", "eccentricity"),
    _Rule(r"d(chi|alpha|beta|sigma|xi|omega|tau).*|(alpha|beta)ppe.*|nongr.*|(enable)?liv(_.*)?", "deviations from GR"),
    _Rule(r"modes_?choice|side_?bands?", "choice of modes"),
    _Rule(r"numrel_?data|numerical_relativity_file", "input from a file"),
    _order(r"(pn_?)?(phase|spin)_?order", 7),
    _order(r"pn_amplitude_order", 6, defaults=(-1, 0)),  # bilby's default is 0
    _order(r"(pn)?amplitude_?order", 6),
    _order(r"(pn_?)?(tidal|eccentricity)_?order", 0),  # there are no such terms to truncate
)
_MODES = re.compile(r"mode_?array(jframe)?", re.IGNORECASE)


def is_screened(name: str) -> bool:
    """Whether `screen_for` knows this option."""
    return _rule(name) is not None or _MODES.fullmatch(name) is not None


def unmodelled(name: str) -> str | None:
    """The physics that this parameter asks for unless it is 0, if an aligned-spin model lacks it."""
    rule = _rule(name)
    return rule.meaning if rule is not None and rule.harmless == "0" else None


def is_harmless(name: str, value: Any) -> Any:
    """Where an array, which may be traced, does not ask for what is `unmodelled`."""
    rule = _rule(name)
    return rule is not None and rule.is_harmless(value)


def rotate_polarisations(plus: Complexes, cross: Complexes, name: str, angle: Any) -> None:
    """Turn them in place by the longitude of the ascending node, as LAL does."""
    turn = cmath.exp(1j * number(name, angle)) ** 2
    plus[:], cross[:] = plus * turn.real + cross * turn.imag, cross * turn.real - plus * turn.imag


@lru_cache(maxsize=64)
def screen_for(approximant: str, names: tuple[str, ...], log: str, *, reads_in_plane: bool = False) -> Screen:
    """The check of options with these names. It refuses physics that the model lacks, and returns the modes to give.

    Names that it does not know pass. A host sends the same values at each call, so a repeat costs one comparison.
    `reads_in_plane` says that the adapter gives a precessing model the spins under `IN_PLANE_NAMES`.
    """
    model = APPROXIMANTS[approximant]
    read = IN_PLANE_NAMES.values() if reads_in_plane and model.precessing else ()
    screened = [name for name in names if is_screened(name) and name not in read]
    mode_names, default = [name for name in screened if _MODES.fullmatch(name)], model.modes
    physics = [name for name in screened if name not in mode_names]
    values_of = itemgetter(*physics, physics[0]) if physics else lambda options: ()
    passed = ()

    def screen(options: Mapping[str, Any]) -> Modes:
        nonlocal passed
        values = values_of(options)
        try:
            is_repeat = values == passed
        except ValueError:  # an array among them
            is_repeat = False
        if not is_repeat:
            for name in physics:
                _check(approximant, name, options[name])
            if all(value is None or isinstance(value, int | float | str) for value in values):  # an array could change
                passed = values
        modes: Modes = default
        for name in mode_names:
            if options[name] is not None:
                earlier, modes = modes, chosen_modes(approximant, name, options[name], log)
                if earlier not in (default, modes):
                    raise ParameterError(f"{name} = {options[name]} is refused: it contradicts {mode_names[0]}")
        return modes

    return screen


@lru_cache(maxsize=1024)
def _rule(name: str) -> _Rule | None:
    return next((rule for rule in _UNMODELLED if re.fullmatch(rule.names, name, re.IGNORECASE)), None)


def _check(approximant: str, name: str, value: Any) -> None:
    rule = _rule(name)
    if rule is None or value is None or (isinstance(value, str) and not value):
        return
    single = scalar(name, getattr(value, "value", value))  # gwsignal's are quantities
    try:
        if rule.is_harmless(float(single)):
            return
    except (TypeError, ValueError):
        pass
    lack, advice = f"has no {rule.meaning}", ""
    if rule is _IN_PLANE and APPROXIMANTS[approximant].precessing:
        lack = "takes in-plane spin from the host's usual parameters"
    elif rule is _IN_PLANE:
        advice = f". For precession, use {models_that(lambda model: model.precessing)}"
    raise ParameterError(
        f"{name} = {value} is refused: {approximant} {lack}, so it must be {rule.harmless} or unset{advice}"
    )
