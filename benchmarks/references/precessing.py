"""Precessing references: real runs, a surrogate's outputs, and fresh draws of approximants."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.stats import qmc

from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._types import Complexes, Floats
from kan_approximant.training.sources.generators import SHORT_SURROGATES
from kan_approximant.training.sources.lvc.reader import read_simulation
from kan_approximant.training.sources.precessing.approximants import PrecessingApproximant
from kan_approximant.training.sources.precessing.single_spin import Run, read_runs
from kan_approximant.training.sources.precessing.systems import PrecessingSystem
from kan_approximant.training.study.comparing.noise import LOW_FREQUENCY
from kan_approximant.training.study.comparing.signals import Window, seen_from, time_domain, transform
from kan_approximant.training.study.comparing.spectra import Reference, band

STANDARD_MASS, STANDARD_INCLINATION = 100.0, math.radians(60)
RUN_MASS, SINGLE_SPIN_MASS = 200.0, 150.0
LIGHT = 60.0  # solar masses, below which a whole signal costs seconds


class Case(NamedTuple):
    """A binary as one observer sees it. The reference has modes up to `ell`; 2 means the symmetric (2,2) mode alone."""

    system: PrecessingSystem
    mass: float
    inclination: float
    phase: float
    ell: int


@dataclass(frozen=True)
class Sample:
    """Cases, and what makes the reference of each. `name` names it in the cache."""

    name: str
    cases: Sequence[Case]
    reference: Callable[[Case], Reference]


def draws(
    count: int, seed: int, mass_ratio: float, spins: tuple[float, float], ell: int, mass: float = STANDARD_MASS
) -> list[Case]:
    """Halton points, even in q, in the spins' sizes and directions, and in the phase. Fewer are the first of more.

    The spins hold at 20 Hz, or above the standard mass where they would at that mass.
    """
    x_ref, cases = LOW_FREQUENCY * min(mass, STANDARD_MASS) * SOLAR_MASS_SECONDS, []

    def spin(size: float, height: float, turn: float) -> tuple[float, float, float]:
        length, z = spins[0] + size * (spins[1] - spins[0]), 2 * height - 1
        across = length * math.sqrt(1 - z**2)
        return across * math.cos(2 * math.pi * turn), across * math.sin(2 * math.pi * turn), length * z

    for index, (ratio, *both, phase) in enumerate(qmc.Halton(8, seed=seed).random(count).tolist()):
        q = 1 + ratio * (mass_ratio - 1)
        system = PrecessingSystem(f"draw-{seed}-{index}", q, spin(*both[0::2]), spin(*both[1::2]), x_ref)
        cases.append(Case(system, mass, STANDARD_INCLINATION, 2 * math.pi * phase, ell))
    return cases


def from_approximant(name: str, case: Case) -> Reference:
    """A surrogate's whole record, or another model from where (5,5) fills the band; (3,3) for a light binary."""
    x = band(case.mass)
    start = min(x[0] * 0.94 * 2 / (3 if case.mass < LIGHT else 5), 0.005)
    short, step = name in SHORT_SURROGATES, 1.6 if case.mass < LIGHT else 1.0
    signal = time_domain(PrecessingApproximant(name, 0.0 if short else start, step), case.system, case.ell)
    times, (strain,) = signal.series(case.inclination, np.array([case.phase]))
    return Reference(case.mass, transform(times, strain, x), Window.over(times) if short else None)


def surrogate_outputs(path: Path) -> Sample:
    """Stored polarisations of NRSur7dq4, each at its own inclination."""
    with np.load(path) as file:
        columns = [file[key].tolist() for key in ("q", "chi1", "chi2", "x_ref", "inclination", "phase")]
        series = {f"output-{index}": each for index, each in enumerate(zip(file["t"], file["h"], strict=True))}
    cases = [
        Case(PrecessingSystem(name, q, tuple(chi1), tuple(chi2), x_ref), STANDARD_MASS, inclination, phase, 4)
        for name, q, chi1, chi2, x_ref, inclination, phase in zip(series, *columns, strict=True)
    ]
    return Sample(path.stem, cases, partial(_from_series, series))


def lvc_run(path: Path, views: int = 6) -> Sample:
    """A run in the LVC format, from evenly spaced azimuths about its orbit."""
    system, (times, modes) = read_simulation(path).as_stated()
    ell = max(modes)[0]
    cases = [Case(system, RUN_MASS, STANDARD_INCLINATION, 2 * math.pi * i / views, ell) for i in range(views)]
    return Sample(path.stem, cases, partial(_from_modes, times, modes))


def single_spin_runs(path: Path, held_out: bool, views: int) -> Sample:
    """The usable runs that no fit has seen, or the others. The golden angle spreads the azimuths over them."""
    runs = {run.system.name: run for run in read_runs(path) if run.held_out == held_out and not run.fault}
    systems = [run.system for run in runs.values() for _ in range(views)]
    golden = math.pi * (3 - math.sqrt(5))
    cases = [Case(system, SINGLE_SPIN_MASS, STANDARD_INCLINATION, golden * i, 2) for i, system in enumerate(systems)]
    return Sample(f"{path.stem}-{'held-out' if held_out else 'fitted'}", cases, partial(_from_run, runs))


def _from_series(series: dict[str, tuple[Floats, Complexes]], case: Case) -> Reference:
    nodes, strain = series[case.system.name]
    times = np.arange(nodes[0], nodes[-1])
    even = make_interp_spline(nodes, strain, 5)(times)
    return Reference(case.mass, transform(times, even, band(case.mass)), Window.over(times))


def _from_modes(times: Floats, modes: dict[tuple[int, int], Complexes], case: Case) -> Reference:
    (strain,) = seen_from(modes, case.inclination, np.array([-case.phase]))
    return Reference(case.mass, transform(times, strain, band(case.mass)), Window.over(times))


def _from_run(runs: dict[str, Run], case: Case) -> Reference:
    """The mode is the transform of conj h_22, and of h_2,-2 too. The energy's mean time is put at t = 0."""
    run, x = runs[case.system.name], band(case.mass)
    x = x[x <= run.band[1]]
    power = (x**2 * abs(run.mode(x))) ** 2 * np.gradient(x)
    mode = run.mode(x) * np.exp(-1j * x * np.average(run.curves(x, 1)[1], weights=power))
    conjugates = {m: run.frame(x).turned(2, m, 2) * mode for m in range(-2, 3)}
    view = case.inclination, np.array([-case.phase])
    (forward,) = seen_from({(2, -m): (-1) ** m * h for m, h in conjugates.items()}, *view)
    (backward,) = seen_from({(2, m): h.conj() for m, h in conjugates.items()}, *view).conj()
    return Reference(case.mass, np.array([forward + backward, 1j * (forward - backward)]) / 2)
