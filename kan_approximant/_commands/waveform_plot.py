"""The plots of `kan22 waveform`. Each evaluates only what it draws, so a long signal costs no more than a short one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._calls.time_domain import TURN_ON, Layout
from .._files.plotting import panels
from .._frequencies import UniformGrid
from .._physics.constants import CUTOFF_MF
from .._physics.harmonics import MODES, polarisation_factors
from .._types import Complexes, Floats
from .waveform_request import Request

SIZE: dict[str, Any] = {"width": 8.0, "height": 2.9}  # inches, of each panel
# The two may coincide.
STYLES: dict[str, dict[str, Any]] = {"plus": {"color": "k"}, "cross": {"color": "darkorange", "linestyle": (0, (4, 2))}}
POINTS = 2000  # in frequency
DEPTH = 1e-4  # a logarithmic axis reaches this far below the largest value in the merger

# In M from the peak.
INSPIRAL, MERGER, END = -2000.0, -200.0, 80.0
SAMPLES_AN_M = 2.0
SILENT = 0.01  # of the peak: the plot starts where the signal first passes this


class Series(NamedTuple):
    """Seconds from the peak, the two polarisations by name, and each |h_lm|."""

    times: Floats
    polarisations: dict[str, Floats]
    amplitudes: dict[tuple[int, int], Floats]


def plot_in_frequency(path: Path, request: Request, f_max: float) -> None:
    """The amplitudes of the polarisations and, if there are higher modes, of each mode."""
    frequencies = np.geomspace(request.f_min, min(f_max, CUTOFF_MF / request.seconds), POINTS)
    merger = frequencies >= min(0.05 / request.seconds, frequencies[-1])
    with panels(path, 1 + request.has_higher_modes, sharex=True, **SIZE) as rows:
        amplitudes = dict(zip(STYLES, map(np.abs, request.polarisations(frequencies)), strict=True))
        _draw_amplitudes(rows[0], frequencies, amplitudes, merger)
        rows[0].set(ylabel="amplitude / Hz$^{-1}$")
        rows[0].figure.suptitle(_title(request))
        if request.has_higher_modes:
            of_modes = {mode: np.abs(_mode(request, mode, frequencies)) for mode in request.modes}
            _draw_amplitudes(rows[1], frequencies, of_modes, merger)
            rows[1].set(ylabel="$|H_{lm}|$ / Hz$^{-1}$")
        _label_frequencies(rows[-1], math.log10(frequencies[-1] / frequencies[0]))


def plot_in_time(path: Path, request: Request) -> None:
    """The last orbits, the merger and, if there are higher modes, the amplitude of each mode."""
    times, polarisations, amplitudes = last_orbits(request)
    loudness = np.max(list(amplitudes.values()), axis=0)
    start = int(np.argmax(loudness >= SILENT * loudness.max()))
    whole, merger = times >= times[start], times >= max(times[start], MERGER * request.seconds)
    with panels(path, 2 + request.has_higher_modes, **SIZE) as rows:
        for axes, shown in zip(rows, (whole, merger), strict=False):
            for name, strain in polarisations.items():
                axes.plot(times[shown], strain[shown], label=name, linewidth=1.0, **STYLES[name])
            axes.set(ylabel="strain")
            _frame(axes)
        rows[0].figure.suptitle(_title(request))
        rows[0].set(xlabel="time after the peak / s" + " (the last orbits only)" * (start == 0))
        if request.has_higher_modes:
            _draw_amplitudes(rows[2], times[merger], {mode: values[merger] for mode, values in amplitudes.items()})
            rows[2].set(ylabel="$|h_{lm}|$")
        for axes in rows[1:]:
            axes.set(xlabel="time after the peak / s")


def last_orbits(request: Request) -> Series:
    """The signal from INSPIRAL to END, as the whole time series has it."""
    seconds, eta = request.seconds, math.prod(request.masses) / sum(request.masses) ** 2
    # The Newtonian chirp at four times the span: the true one is later, but still before the span, for any spins.
    early = (5 / (256 * eta * 4 * -INSPIRAL)) ** (3 / 8) / (math.pi * seconds)
    layout = Layout.holding(*request.masses, early, SAMPLES_AN_M / seconds)
    times = layout.times()
    shown = (times >= INSPIRAL * seconds) & (times <= END * seconds)
    polarisations, amplitudes = {name: np.zeros(shown.sum()) for name in STYLES}, {}
    for mode in request.modes:
        start = max(request.f_min, early * mode[1] / 2)
        spectrum = _mode(request, mode, layout.grid, TURN_ON * start)
        real, imaginary = (layout.to_time(spectrum * turn, start)[shown] for turn in (0.5, -0.5j))
        strain = real + 1j * imaginary  # conj(h_lm), which has only positive frequencies
        for name, factor in zip(STYLES, polarisation_factors(mode, request.parameters["inclination"]), strict=True):
            polarisations[name] += 2 * (factor * strain).real
        amplitudes[mode] = np.abs(strain)
    return Series(times[shown], polarisations, amplitudes)


def _mode(request: Request, mode: tuple[int, int], frequencies: Floats | UniformGrid, f_min: float = 0.0) -> Complexes:
    parameters = {name: value for name, value in request.parameters.items() if name != "inclination"}
    return request.model.modes(frequencies, **parameters, f_min=f_min, modes=[mode])[mode]


def _draw_amplitudes(axes: Any, x: Floats, amplitudes: Mapping[Any, Floats], merger: Any = slice(None)) -> None:
    floor = DEPTH * max(values[merger].max() for values in amplitudes.values())
    for name, values in amplitudes.items():
        style = STYLES.get(name) or {"color": f"C{MODES.index(name)}"}
        axes.plot(x, values, label=str(name) + ": too weak" * bool(values.max() <= floor), linewidth=1.3, **style)
    if floor > 0:
        lowest = min(values[values > floor].min(initial=math.inf) for values in amplitudes.values())
        axes.set(yscale="log", ylim=(lowest / 1.5, 1.5 * max(values.max() for values in amplitudes.values())))
    _frame(axes)


def _label_frequencies(axes: Any, decades: float) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    axes.set(xlabel="frequency / Hz", xscale="log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if decades > 3.5 else (1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def _frame(axes: Any) -> None:
    axes.margins(x=0)
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _title(request: Request) -> str:
    binary = "{mass1:g} + {mass2:g} solar masses, spins {chi1:g} and {chi2:g}, inclination {inclination:.3g}"
    return f"{'KANHM' if request.has_higher_modes else 'KAN22'}: {binary.format(**request.parameters)}"
