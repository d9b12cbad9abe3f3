"""What a generator asks of our model: its modes and its band, and whether bilby can marginalise over its phase."""

from __future__ import annotations

import math
from typing import Any

from kan_approximant._approximants import Approximant
from kan_approximant._calls.checks import number
from kan_approximant._errors import ParameterError
from kan_approximant._model import load_model
from kan_approximant._physics.harmonics import modes_of

from ..arguments import checked_arguments
from ..source_models import approximant_of


def approximant_in(generator: Any) -> Approximant | None:
    """The model that a generator of any class runs, if its source model is one of ours."""
    return approximant_of(getattr(generator, "frequency_domain_source_model", None))


def checked_request(generator: Any) -> tuple[int, float, float, float]:
    """The mask of modes, f_ref, f_min and f_max that our source model uses on the whole grid.

    f_ref is 0 only if f_min is.
    """
    approximant = approximant_in(generator)
    assert approximant is not None
    modes, f_ref, f_min, f_max = checked_arguments(approximant.name, generator.waveform_arguments)
    f_min = number("minimum_frequency", f_min, 0.0, unit="Hz")
    f_max = f_max if f_max == math.inf else number("maximum_frequency", f_max, 0.0, unit="Hz")
    return load_model()._mask(modes), number("reference_frequency", f_ref or f_min, 0.0, unit="Hz"), f_min, f_max


def check_phase_marginalisation(generator: Any) -> None:
    """Refuse a waveform of ours that does not turn as exp(2 i phase). bilby would give a wrong posterior for it."""
    approximant = approximant_in(generator)
    if approximant is None:
        return
    if approximant.precessing:
        raise ParameterError(
            f"phase_marginalization = True is refused with {approximant.name}: when spins precess, the phase is no"
            " overall factor of the waveform, even with the (2, 2) mode alone. Sample the phase"
        )
    modes = modes_of(checked_request(generator)[0])
    if not approximant.phase_is_a_factor(modes):
        others = ", ".join(str(mode) for mode in modes if not approximant.phase_is_a_factor([mode]))
        raise ParameterError(
            f"phase_marginalization = True is refused with higher modes: bilby's formula holds only if every m is 2,"
            f" and {approximant.name} here has {others}. Sample the phase, or leave those out of mode_array"
        )
