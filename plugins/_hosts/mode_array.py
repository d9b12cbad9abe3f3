"""A host's list of modes, as the model's `modes`."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

from kan_approximant._errors import ParameterError
from kan_approximant._model import load_model
from kan_approximant._physics.harmonics import DOMINANT

from .messages import log_once

Modes: TypeAlias = "str | list[tuple[int, int]] | None"

DEFAULT_MODES = {"KAN22": None, "KANHM": "all"}


def chosen_modes(approximant: str, name: str, value: Any, log: str) -> Modes:
    """The modes that the option `name` asks of KAN22 or KANHM.

    (l, m) brings (l, -m) with it, as in IMRPhenomHM and SEOBNRv5HM. IMRPhenomXHM gives only the signs that are listed,
    so KANHM warns of a missing -m and refuses a lone one. For KAN22, as for IMRPhenomXAS, either sign is the model.
    """
    if value is None or (isinstance(value, str) and not value):
        return DEFAULT_MODES[approximant]
    refused = f"{name} = {value!r} is refused"
    pairs = _pairs(value)
    if not pairs:
        raise ParameterError(f"{refused}: it must be a list of pairs (l, m), such as [(2, 2), (2, -2)]")
    modes = sorted({(ell, abs(m)) for ell, m in pairs})
    if approximant == "KAN22":
        if modes != [DOMINANT]:
            raise ParameterError(f"{refused}: KAN22 has only the modes (2, 2) and (2, -2). KANHM has higher ones")
        return None
    model = load_model()
    for ell, m in modes:
        if (ell, m) not in model.available_modes:
            has = ", ".join(map(str, model.available_modes))
            raise ParameterError(f"{refused}: the model {model.id} has no mode ({ell}, {m}); it has {has}")
        if (ell, m) not in pairs:
            raise ParameterError(f"{refused}: KANHM gives ({ell}, {-m}) only together with ({ell}, {m}); list both")
    if len(pairs) < 2 * len(modes):
        log_once(
            log,
            f"KANHM gives each mode (l, m) of {name} together with (l, -m), which IMRPhenomXHM would leave out."
            " List both signs, and the two models mean the same.",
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
