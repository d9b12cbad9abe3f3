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
from .._physics.harmonics import MODES
from .._types import Complexes, Floats
from .waveform_request import Request

SIZE: dict[str, Any] = {"width": 8.0, "height": 2.9}  # inches, of each panel
# The two may coincide.
STYLES: dict[str, dict[str, Any]] = {"plus": {"color": "k"}, "cross": {"color": "darkorange", "linestyle": (0, (4, 2))}}
FIXED = ", fixed frame"
POINTS = 2000  # in frequency
DEPTH = 1e-4  # a logarithmic axis reaches this far below the largest value in the merger

# In M from the peak.
INSPIRAL, MERGER, END = -2000.0, -200.0, 80.0
SAMPLES_AN_M = 2.0
SILENT = 0.01  # of the peak: the plot starts where the signal first passes this


class Series(NamedTuple):
    """Seconds from the peak, the two polarisations by name, and each |h_lm|: with precession, those of l = 2."""

    times: Floats
    polarisations: dict[str, Floats]
    amplitudes: dict[tuple[int, int], Floats]


def plot_in_frequency(path: Path, request: Request, f_max: float) -> None:
    """The amplitudes of the polarisations; then of each mode, or with precession of each m in a fixed frame."""
    frequencies = np.geomspace(request.f_min, min(f_max, CUTOFF_MF / request.seconds), POINTS)
    merger = frequencies >= min(0.05 / request.seconds, frequencies[-1])
    with panels(path, 1 + _shows_modes(request), sharex=True, **SIZE) as rows:
        amplitudes = dict(zip(STYLES, map(np.abs, request.polarisations(frequencies)), strict=True))
        _draw_amplitudes(rows[0], frequencies, amplitudes, merger)
        rows[0].set(ylabel="amplitude / Hz$^{-1}$")
        rows[0].figure.suptitle(_title(request))
        if _shows_modes(request):
            if request.precesses:
                of_modes = {mode: np.abs(u - 1j * v) for mode, (u, v) in _fixed_modes(request, frequencies).items()}
            else:
                of_modes = {mode: np.abs(_mode(request, mode, frequencies)) for mode in request.modes}
            _draw_amplitudes(rows[1], frequencies, of_modes, merger)
            rows[1].set(ylabel="$|H_{lm}|$ / Hz$^{-1}$" + FIXED * request.precesses)
        _label_frequencies(rows[-1], math.log10(frequencies[-1] / frequencies[0]))


def plot_in_time(path: Path, request: Request) -> None:
    """The last orbits, the merger and the amplitudes of the modes that `plot_in_frequency` shows."""
    times, polarisations, amplitudes = last_orbits(request)
    loudness = np.max(list(amplitudes.values()), axis=0)
    start = int(np.argmax(loudness >= SILENT * loudness.max()))
    whole, merger = times >= times[start], times >= max(times[start], MERGER * request.seconds)
    with panels(path, 2 + _shows_modes(request), **SIZE) as rows:
        for axes, shown in zip(rows, (whole, merger), strict=False):
            for name, strain in polarisations.items():
                axes.plot(times[shown], strain[shown], label=name, linewidth=1.0, **STYLES[name])
            axes.set(ylabel="strain")
            _frame(axes)
        rows[0].figure.suptitle(_title(request))
        rows[0].set(xlabel="time after the peak / s" + " (the last orbits only)" * (start == 0))
        if _shows_modes(request):
            shown = whole if request.precesses else merger
            _draw_amplitudes(rows[2], times[shown], {mode: values[shown] for mode, values in amplitudes.items()})
            rows[2].set(ylabel="$|h_{lm}|$" + FIXED * request.precesses)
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
        spectra = request._replace(modes=(mode,)).polarisations(layout.grid, TURN_ON * start)
        for name, spectrum in zip(STYLES, spectra, strict=True):
            polarisations[name] += layout.to_time(spectrum, start)[shown]
        if not request.precesses:
            spectrum = _mode(request, mode, layout.grid, TURN_ON * start)
            amplitudes[mode] = np.hypot(*(layout.to_time(spectrum * turn, start)[shown] for turn in (0.5, -0.5j)))
    if request.precesses:
        start = max(request.f_min, early * max(1, min(request.modes)[0] / 2))
        for mode, parts in _fixed_modes(request, layout.grid, TURN_ON * start).items():
            amplitudes[mode] = np.hypot(*(layout.to_time(part, start)[shown] for part in parts))
    return Series(times[shown], polarisations, amplitudes)


def _shows_modes(request: Request) -> bool:
    return request.has_higher_modes or request.precesses


def _mode(request: Request, mode: tuple[int, int], frequencies: Floats | UniformGrid, f_min: float = 0.0) -> Complexes:
    return request.model.modes(frequencies, **_of_the_binary(request), f_min=f_min, modes=[mode])[mode]


def _fixed_modes(
    request: Request, frequencies: Floats | UniformGrid, f_min: float = 0.0
) -> dict[tuple[int, int], tuple[Complexes, Complexes]]:
    """Those of the lowest l, highest m first. As the orbit tilts, the power moves from one m to the next."""
    lowest = [mode for mode in request.modes if mode[0] == min(request.modes)[0]]
    modes = request.model.inertial_modes(frequencies, **_of_the_binary(request), f_min=f_min, modes=lowest)
    return dict(reversed(modes.items()))


def _of_the_binary(request: Request) -> dict[str, Any]:
    return {name: value for name, value in request.parameters.items() if name != "inclination"}


def _draw_amplitudes(axes: Any, x: Floats, amplitudes: Mapping[Any, Floats], merger: Any = slice(None)) -> None:
    floor = DEPTH * max(values[merger].max() for values in amplitudes.values())
    in_order = MODES if amplitudes.keys() <= set(MODES) else list(amplitudes)
    for name, values in amplitudes.items():
        style = STYLES.get(name) or {"color": f"C{in_order.index(name)}"}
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
    spins = "({chi1x:g}, {chi1y:g}, {chi1:g}) and ({chi2x:g}, {chi2y:g}, {chi2:g})"
    spins = f"\nspins {spins} at {{f_ref:g}} Hz" if request.precesses else " spins {chi1:g} and {chi2:g}"
    binary = "{mass1:g} + {mass2:g} solar masses," + spins + ", inclination {inclination:.3g}"
    return f"{request.name}: {binary.format(**request.parameters)}"
