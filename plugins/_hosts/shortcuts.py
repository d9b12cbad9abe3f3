"""Shortcuts of the hosts' likelihoods that hold only for the (2,2) mode. Several are on by default."""

from __future__ import annotations

from collections.abc import Callable

from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._errors import ParameterError
from kan_approximant._physics.harmonics import DOMINANT

from .mode_array import Modes, listed


def check_shortcuts(
    approximant: str,
    modes: Modes,
    warn: Callable[[str], None],
    *,
    phase_option: str | None = None,
    face_on_class: str | None = None,
    highest_mode: int | None = None,
) -> None:
    """Object to a likelihood that will make a wrong posterior of these modes.

    `phase_option` names what has it marginalise over the phase, `face_on_class` is its name if it scales a face-on
    waveform to any inclination, and `highest_mode` is the m for which its bands are long enough. Higher modes get a
    warning, since programs that ran must keep running. Precession is refused.
    """
    if not (phase_option or face_on_class or highest_mode):
        return
    model, pairs = APPROXIMANTS[approximant], listed(modes)
    cause = "precession" if model.precessing else "these modes"
    faults = []
    if phase_option and not model.phase_is_a_factor(pairs):
        faults.append(
            f"{phase_option} assumes that the waveform turns as exp(2 i phase), and with {cause} it does not."
            " Sample the phase"
        )
    if face_on_class and (model.precessing or pairs != (DOMINANT,)):
        faults.append(
            f"{face_on_class} assumes that the waveform depends on the inclination as the (2,2) mode does, and with"
            f" {cause} it does not. Choose another likelihood"
        )
    for fault in faults:
        if model.precessing:
            raise ParameterError(f"{approximant} is refused here: {fault}")
        warn(f"{approximant} will give a wrong posterior here: {fault}")
    if highest_mode and highest_mode < (needed := max(m for _, m in pairs)):
        warn(
            f"{approximant} may give a wrong posterior here: the bands of highest_mode = {highest_mode} are too short"
            f" for its modes. Give the likelihood highest_mode={needed}"
        )
