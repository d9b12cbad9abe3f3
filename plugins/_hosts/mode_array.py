"""A host's list of modes, as the model's `modes`."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._errors import ParameterError
from kan_approximant._model import load_model
from kan_approximant._physics.harmonics import DOMINANT, modes_of

from .messages import log_once, models_that

Modes: TypeAlias = "str | list[tuple[int, int]] | None"


def listed(modes: Modes) -> tuple[tuple[int, int], ...]:
    """Each (l, m) that `modes` stands for in the default model."""
    return tuple(modes) if isinstance(modes, list) else modes_of(load_model()._mask(modes))


def chosen_modes(approximant: str, name: str, value: Any, log: str) -> Modes:
    """The modes that the option `name` asks of a model; with precession they are the co-precessing ones.

    (l, m) brings (l, -m) with it, as in IMRPhenomXPHM and SEOBNRv5HM, and a lone (l, -m) is refused. IMRPhenomXHM gives
    only the signs that are listed, so its stand-in warns of a missing -m. For IMRPhenomXAS either sign is the model.
    """
    described = APPROXIMANTS[approximant]
    if value is None or (isinstance(value, str) and not value):
        return described.modes
    refused = f"{name} = {value!r} is refused"
    pairs = _pairs(value)
    if not pairs:
        raise ParameterError(f"{refused}: it must be a list of pairs (l, m), such as [(2, 2), (2, -2)]")
    modes = sorted({(ell, abs(m)) for ell, m in pairs})
    if described.modes is None:
        if modes != [DOMINANT]:
            others = models_that(lambda other: other.modes is not None)
            raise ParameterError(f"{refused}: {approximant} has only the modes (2, 2) and (2, -2). Use {others}")
        return None
    model = load_model()
    for ell, m in modes:
        if (ell, m) not in model.available_modes:
            has = ", ".join(map(str, model.available_modes))
            raise ParameterError(f"{refused}: the model {model.id} has no mode ({ell}, {m}); it has {has}")
        if (ell, m) not in pairs:
            raise ParameterError(
                f"{refused}: {approximant} gives ({ell}, {-m}) only together with ({ell}, {m}); list both"
            )
    if len(pairs) < 2 * len(modes) and not described.precessing:
        log_once(
            log,
            f"{approximant} gives each mode (l, m) of {name} together with (l, -m), which {described.counterpart} would"
            " leave out. List both signs, and the two models mean the same.",
        )
    return modes


def _pairs(value: Any) -> set[tuple[int, int]]:
    """From pairs of numbers or of strings, from PyCBC's "22 2-2", or from LAL's "(2,2),(2,-2)". Empty if unreadable."""
    if isinstance(value, str):
        bracketed = r"[(\[]\s*(\d+)\s*,\s*([+-]?\d+)\s*[)\]]"
        only_pairs = not re.sub(bracketed, "", value).strip("[](), ")
        value = re.findall(bracketed, value) if only_pairs else value.split()
    try:
        listed = [(mode[0], mode[1:]) if isinstance(mode, str) else mode for mode in value]
        numbers = {(float(ell), float(m)) for ell, m in listed}
        pairs = {(int(ell), int(m)) for ell, m in numbers}
    except (TypeError, ValueError, IndexError, OverflowError):
        return set()
    return pairs if pairs == numbers else set()
