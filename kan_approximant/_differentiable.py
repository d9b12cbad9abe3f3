"""What PyTorch and JAX share: whether a call precesses, and the checks that then hold for its whole batch."""

from __future__ import annotations

import sys
from collections.abc import Sequence

import numpy as np

from ._calls.sources import check_batch
from ._errors import ParameterError
from ._files.model_file import Description
from ._physics.precession.twist import InPlane
from ._physics.reference import Source
from ._types import Floats


def precesses(model: Description, fixed_spins: Sequence[Floats | None], f_ref: Floats | None) -> bool:
    """Whether any of the four in-plane spins is more than a fixed 0. A call that cannot precess is then refused.

    None stands for a spin that may vary, since the derivative in it needs precession even at 0, and for an `f_ref`
    that is not yet known.
    """
    tilted = [name for name, spin in zip(InPlane._fields, fixed_spins, strict=True) if spin is None or spin.any()]
    if tilted and model.precessing is None:
        raise ParameterError(
            f"{tilted[0]} must be a fixed 0: the model {model.id} has no precessing part, so it cannot serve KANPHM"
        )
    if tilted and f_ref is not None and not f_ref.all():
        raise ParameterError(
            f"f_ref must be given for every binary, since {tilted[0]} is not a fixed 0:"
            " tilted spins hold at one frequency alone"
        )
    return bool(tilted)


def check_precessing_batch(
    model: Description, columns: Sequence[Floats], lowest: float, bins: int, mask: int
) -> Floats:
    """`check_batch` for a Source and InPlane. Aligned binaries are evolved too, so they count as tilted."""
    *source, chi1x = columns[: len(Source._fields) + 1]
    never_zero = np.where(chi1x == 0, sys.float_info.min, chi1x)
    return check_batch(model, [*source, never_zero, *columns[len(source) + 1 :]], lowest, bins, mask)
