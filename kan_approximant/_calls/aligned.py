"""The refusal of in-plane spin by the interfaces that do not run precession."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._errors import ParameterError
from .checks import real_array


def refuse_in_plane(interface: str, may_vary: Callable[[Any], bool], **spins: Any) -> None:
    """Pass only fixed zeros. The derivative in a spin that `may_vary` would be wrong even at zero."""
    for name, spin in spins.items():
        if may_vary(spin) or real_array(name, spin.tolist() if hasattr(spin, "tolist") else spin).any():
            raise ParameterError(
                f"{name} = {spin} is refused: {interface} does not run precession, so it must be a fixed 0 or unset."
                " kan_approximant.waveform gives KANPHM, without gradients"
            )
