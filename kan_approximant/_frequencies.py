"""A grid of frequencies. Pickles name this module, so the class stays here."""

from typing import NamedTuple


class UniformGrid(NamedTuple):
    """The frequencies 0, `delta_f`, ..., (`size` - 1) `delta_f` in Hz, without an array that holds them."""

    delta_f: float
    size: int
