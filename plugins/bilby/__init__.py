"""The models in bilby: a sample goes in; polarisations come out of a source model, and ln L out of `KANLikelihood`.

Importing this module does not import bilby; asking for `KANLikelihood` does.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .source_models import kan22_binary_black_hole, kanhm_binary_black_hole, kanphm_binary_black_hole

if TYPE_CHECKING:
    from .likelihood.transient import KANLikelihood

__all__ = ["KANLikelihood", "kan22_binary_black_hole", "kanhm_binary_black_hole", "kanphm_binary_black_hole"]


def __getattr__(name: str) -> Any:
    if name == "KANLikelihood":
        from .likelihood.transient import KANLikelihood

        return KANLikelihood
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
