"""The calls into PyCBC, LAL and pyseobnr that give an approximant in time, in units of the total mass.

Each takes a name, a system, the starting Mf of the (2,2) mode and the step in M.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from kan_approximant._physics.constants import MEGAPARSEC_SECONDS
from kan_approximant._physics.harmonics import DOMINANT, MODES
from kan_approximant._types import Complexes, Floats

from .scale import SECONDS, TOTAL_MASS
from .systems import System

Modes: TypeAlias = tuple[Floats, dict[tuple[int, int], Complexes]]


def polarisations(name: str, system: System, start: float, step: float, **options: Any) -> tuple[Floats, ...]:
    """Times, r h+ / M and r hx / M from PyCBC."""
    from pycbc.waveform import get_td_waveform

    plus, cross = get_td_waveform(
        approximant=name,
        mass1=TOTAL_MASS * system.q / (1 + system.q),
        mass2=TOTAL_MASS / (1 + system.q),
        spin1z=system.chi1,
        spin2z=system.chi2,
        f_lower=start / SECONDS,
        delta_t=step * SECONDS,
        lmax_nyquist=1,  # lets SEOBNRv5 sample a long inspiral too coarsely for its ringdown
        **options,
    )
    times = float(plus.start_time) / SECONDS + step * np.arange(len(plus))
    return times, plus.numpy() * (MEGAPARSEC_SECONDS / SECONDS), cross.numpy() * (MEGAPARSEC_SECONDS / SECONDS)


def _from_pyseobnr(name: str, system: System, start: float, step: float) -> Modes:
    from pyseobnr.generate_waveform import generate_modes_opt

    settings = {"M": TOTAL_MASS, "dt": step * SECONDS, "return_modes": list(MODES), "postadiabatic": True}
    times, modes = generate_modes_opt(*system[1:], math.pi * start, approximant=name, settings=settings)
    return _without_padding(times, {(ell, m): modes[f"{ell},{m}"] for ell, m in MODES})


def _from_lal_modes(name: str, system: System, start: float, step: float) -> Modes:
    import lalsimulation

    from .lal_models import MEGAPARSEC, lal_bodies

    f_start, approximant = start / SECONDS, lalsimulation.GetApproximantFromString(name)
    link = lalsimulation.SimInspiralChooseTDModes(
        0.0, step * SECONDS, *lal_bodies(system), f_start, f_start, MEGAPARSEC, None, 5, approximant
    )
    modes = {}
    while link is not None:
        modes[link.l, link.m] = link.mode.data.data * (MEGAPARSEC_SECONDS / SECONDS)
        link = link.next
    return _without_padding(step * np.arange(len(modes[DOMINANT])), {m: modes[m] for m in MODES if m in modes})


def _without_padding(times: Floats, modes: dict[tuple[int, int], Complexes]) -> Modes:
    first, last = np.flatnonzero(modes[DOMINANT])[[0, -1]]
    return times[first : last + 1], {mode: h[first : last + 1] for mode, h in modes.items()}


# These are a few thousand M long, and give all of that for a start of 0.
SHORT_SURROGATES = ("NRSur7dq2", "NRSur7dq4")

# The approximants whose higher modes can be had. An unknown one might ignore `mode_array`, and answer with (2,2).
GENERATORS: dict[str, Callable[[str, System, float, float], Modes]] = {
    "SEOBNRv5HM": _from_pyseobnr,
    **dict.fromkeys(("IMRPhenomTHM", "NRSur7dq2", "NRSur7dq4", "NRHybSur3dq8"), _from_lal_modes),
}
