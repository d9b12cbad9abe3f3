"""The values that the fields of a recipe may take."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

# A field of one of these names means the same in every recipe.
COMMON_RANGES = {
    "steps": (1, math.inf),
    **dict.fromkeys(("n_eta", "n_chi", "n_zeta"), (4, 64)),
    "outer_weight": (1e-12, 1),
}


def check_ranges(recipe: Any, ranges: Mapping[str, tuple[float, float]]) -> None:
    """Raise a ValueError for a number in the dataclass `recipe` that is out of range; the default is from 0 up."""
    for field in fields(recipe):
        value = getattr(recipe, field.name)
        low, high = ranges.get(field.name) or COMMON_RANGES.get(field.name, (0, math.inf))
        numbers = value if isinstance(value, tuple) else () if isinstance(value, str) else (value,)
        if not all(low <= number <= high and math.isfinite(number) for number in numbers):
            raise ValueError(f"{field.name} = {value} must be finite and within [{low}, {high}]")
