"""A request in time: each function gives h+ and hx as rows, and the first sample's time in seconds from the peak."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

import numpy as np

from kan_approximant._calls.checks import number
from kan_approximant._calls.frequencies import DELTA_F_RANGE
from kan_approximant._calls.sources import check_masses
from kan_approximant._calls.time_domain import TURN_ON, Layout, is_cut_short
from kan_approximant._errors import EmptyBandError
from kan_approximant._model import load_model
from kan_approximant._types import Floats

from .._hosts.duration import signal_duration
from .._hosts.mode_array import listed
from .parameters import Request

# An unconditioned series fades in over this fraction of its length and this many cycles, as LAL's do.
FADE_FRACTION, FADE_CYCLES = 0.1, 1.0


def whole_band(request: Request, step: float) -> tuple[Floats, float]:
    """Every mode whole from `f22_start` up, at `step` seconds. The highest m sets the length."""
    f_start, highest = _start(request, step), max(m for _, m in listed(request.modes))
    layout = _layout(request, step, f_start, 2 / highest)
    return _from(request, layout, step, f_start), layout.times()[0]


def from_one_orbit(request: Request, step: float) -> tuple[Floats, float]:
    """Every mode from the time at which the (2,2) mode is at `f22_start`, as a model in time would give them.

    It is no longer than it must be, because bilby keeps only the start of a series that is longer than its data.
    """
    f_start, modes = _start(request, step), listed(request.modes)
    request.polarisations(np.array([f_start]), 0.0, math.inf)  # refuses what it would refuse in frequency
    orders = sorted({m for _, m in modes})
    earlier = TURN_ON * f_start  # so that the spectrum's taper has stopped ringing by then
    layout = _layout(request, step, earlier * orders[0] / 2, 2 / orders[0])
    series = np.zeros((2, layout.size))
    for order in orders:
        with suppress(EmptyBandError):  # these modes have ended by then, or lie above the Nyquist frequency
            some = request._replace(modes=[mode for mode in modes if mode[1] == order])
            series += _from(some, layout, step, earlier * order / 2)
    mass1, mass2, chi1, chi2 = (request.values[name] for name in ("mass1", "mass2", "spin1z", "spin2z"))
    duration = signal_duration(load_model(), mass1, mass2, chi1, chi2, f_start, **request.in_plane)
    fade, times = FADE_FRACTION * duration + FADE_CYCLES / f_start, layout.times()
    kept = times > -duration - fade
    rise = np.sin(math.pi / 2 * np.minimum((times[kept] + duration) / fade + 1, 1)) ** 2
    return series[:, kept] * rise, times[kept][0]


def _start(request: Request, step: float) -> float:
    return number("f22_start", request.values["f22_start"], DELTA_F_RANGE[0], 0.5 / step, "Hz")


def _layout(request: Request, step: float, f_min: float, orbit: float) -> Layout:
    masses, f_start = check_masses(request.values["mass1"], request.values["mass2"]), request.values["f22_start"]
    whole = partial(request.polarisations, f_min=f_start, f_max=math.inf)
    cut_short = is_cut_short(whole, sum(masses), f_start, 0.5 / step, f"deltaT = {step:g} s")
    return Layout.holding(*masses, f_min, 1 / step, orbit, cut_short)


def _from(request: Request, layout: Layout, step: float, f_min: float) -> Floats:
    spectra = request.polarisations(layout.grid, TURN_ON * f_min, 0.5 / step)
    return np.array([layout.to_time(spectrum, f_min) for spectrum in spectra])
