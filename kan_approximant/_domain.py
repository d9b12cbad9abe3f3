"""A box in mass ratio and spin. Pickles name this module, so the class stays here."""

from __future__ import annotations

from typing import NamedTuple


class Domain(NamedTuple):
    """Binaries with 1 <= heavier / lighter <= `mass_ratio` and both spins within +-`spin`."""

    mass_ratio: float
    spin: float

    def __str__(self) -> str:
        return f"mass ratio <= {self.mass_ratio:g}, spins within +-{self.spin:g}"


# The remnant fits and the bound on the duration hold this far, so no model may claim more.
WIDEST_DOMAIN = Domain(50.0, 0.998)
