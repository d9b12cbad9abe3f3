"""What is timed together: each of our models, the models of LAL that it stands in for, and the spins that they get."""

from __future__ import annotations

from typing import Any, NamedTuple

from kan_approximant._approximants import APPROXIMANTS, Approximant
from kan_approximant.plugins import bilby

OTHER_RIVALS = {"KAN22": ("IMRPhenomD",)}  # older than the counterpart, and quicker on a grid
IN_PLANE = {"1x": 0.5, "1y": 0.2, "2x": -0.1, "2y": 0.4}


class Family(NamedTuple):
    ours: Approximant

    @property
    def rivals(self) -> tuple[str, ...]:
        """The counterpart comes last."""
        return *OTHER_RIVALS.get(self.ours.name, ()), self.ours.counterpart

    @property
    def names(self) -> tuple[str, ...]:
        return self.ours.name, *self.rivals

    @property
    def source_model(self) -> Any:
        """Ours, for bilby."""
        return getattr(bilby, f"{self.ours.name.lower()}_binary_black_hole")

    def in_plane(self, prefix: str) -> dict[str, float]:
        """The spins in the orbit's plane as keywords, such as `spin1x`; none for aligned models."""
        return {prefix + name: value for name, value in IN_PLANE.items() if self.ours.precessing}

    def in_plane_sizes(self) -> tuple[float, float]:
        """Their magnitudes, for each body."""
        x1, y1, x2, y2 = self.in_plane("").values() or (0.0,) * 4
        return abs(complex(x1, y1)), abs(complex(x2, y2))

    def keywords(self, f_ref: float) -> dict[str, Any]:
        """What makes `kan_approximant.waveform` give this model."""
        return {"modes": self.ours.modes, **self.in_plane("chi"), **({"f_ref": f_ref} if self.ours.precessing else {})}


FAMILIES = {name: Family(approximant) for name, approximant in APPROXIMANTS.items()}
