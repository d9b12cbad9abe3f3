"""Which modes a call asks for."""

from __future__ import annotations

import operator
from typing import Any

from .._errors import ParameterError
from .._physics.harmonics import DOMINANT, MODES, modes_of
from .._physics.network import Network

DOMINANT_MASK = 1
_BITS = {mode: 1 << bit for bit, mode in enumerate(MODES)}


def available_mask(network: Network) -> int:
    """The mask of all the modes that a network has."""
    return sum(_BITS[mode] for mode in (DOMINANT, *(network.higher.ratios if network.higher else ())))


def check_modes(modes: Any, available: int, model_id: str) -> int:
    """The mask for None, "all" or pairs (l, m), among the `available` modes of a model."""
    if modes is None:
        return DOMINANT_MASK
    if isinstance(modes, str) and modes == "all":
        if available == DOMINANT_MASK:
            raise ParameterError(
                f"the model {model_id} has no higher modes: ask for (2, 2) alone, or load a model that has them"
            )
        return available
    try:
        pairs = {(operator.index(ell), operator.index(m)) for ell, m in modes}
    except (TypeError, ValueError):
        pairs = set()
    if not pairs:
        raise ParameterError(f"modes = {modes!r} must be 'all' or a list of pairs (l, m), such as [(2, 2), (3, 3)]")
    mask = 0
    for ell, m in sorted(pairs):
        bit = _BITS.get((ell, abs(m)), 0)
        if not bit & available:
            has = ", ".join(map(str, modes_of(available)))
            raise ParameterError(f"the model {model_id} has no mode ({ell}, {m}); it has {has}")
        if (ell, abs(m)) not in pairs:
            raise ParameterError(f"the mode ({ell}, {m}) cannot come alone: ask for ({ell}, {-m}), which includes it")
        mask |= bit
    return mask


def lowest_orbit(mask: int) -> float:
    """The (2,2) frequency of the earliest orbit that these modes show at a frequency of 1."""
    return _LOWEST_ORBITS[mask]


_LOWEST_ORBITS = [2 / max((m for _, m in modes_of(mask)), default=2) for mask in range(2 ** len(MODES))]
