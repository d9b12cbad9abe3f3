"""KANHM beside KAN22, IMRPhenomXHM and SEOBNRv5HM, with all modes and both polarisations."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from kan_approximant._files.atomic import write_json
from kan_approximant._physics.harmonics import MODES
from kan_approximant._types import Floats
from kan_approximant.training.data.shipped import LIMITS
from kan_approximant.training.data.shipped_modes import MODE_APPROXIMANT, mode_teacher
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.dansur import DANSUR_DOMAIN
from kan_approximant.training.sources.strain import Source, UnusableWaveformError
from kan_approximant.training.sources.systems import System, sample_box
from kan_approximant.training.study.evaluation import summary

from ..mismatch.both_polarisations import GRID, PHASES, by_order, mismatch_in_noise, mismatch_in_time
from ..mismatch.one_mode import Scores
from ..models.face_on_spectra import Surrogate
from ..models.polarisations import KAN, Modes, PhenomXHM, Signal
from ..references.cache import Cache, Row
from ..references.waveforms import REAL_MERGER, REAL_RUN, read_merger
from ..reports.pages import circumstances, publish, table
from ..reports.tables import score_table, summaries
from . import figures
from .ringdowns import FROM_ZERO, compare_ringdowns


class View(NamedTuple):
    """A total mass in solar masses and an inclination in degrees."""

    mass: float = 150.0
    inclination: float = 60.0


Views = dict[View, Scores]

STANDARD = View()
INCLINATIONS = (0.0, 30.0, 45.0, 60.0, 75.0, 90.0)
PAIR = ("KANHM", "IMRPhenomXHM")
OURS: dict[str, Callable[[System], Signal]] = {"KANHM": KAN, "KAN22": partial(KAN, modes=None)}
RIVALS = ("IMRPhenomXHM", "SEOBNRv5HM")
HIGHEST_ELL, SURROGATE_ELL = 6, 4


def views_from(lightest: float) -> list[View]:
    """Each mass at the standard inclination, and each inclination at the standard mass."""
    masses = [mass for mass in (30.0, 60.0, 100.0, 150.0, 220.0, 300.0) if mass >= lightest]
    return sorted({*(View(mass=mass) for mass in masses), *(View(inclination=angle) for angle in INCLINATIONS)})


def start_for(mass: float) -> float:
    """The Mf from which a source must run for its (5,5) mode to be clean from 20 Hz at `mass` solar masses."""
    return 3.2e-5 * mass


def from_source(source: Source, system: System) -> Modes:
    return Modes.of(source.strain(system))


def from_surrogate(surrogate: Surrogate, system: System) -> Modes:
    return Modes(*surrogate.modes(system, 1.0))


def from_simulation(system: System, highest_ell: int = HIGHEST_ELL) -> Modes:
    """The highest resolution, after its junk radiation."""
    import sxs

    simulation = sxs.load(system.name, progress=False)
    modes = simulation.h[:, : simulation.h.index(highest_ell, highest_ell) + 1]
    times = np.arange(float(simulation.metadata.reference_time), modes.t[-1])
    even = CubicSpline(modes.t, np.array(modes.data))(times)
    return Modes(times, dict(zip(map(tuple, modes.LM.tolist()), even.T, strict=True)))


def rival(name: str, system: System, lightest: float) -> Signal:
    if name == "IMRPhenomXHM":
        return PhenomXHM(system)
    return from_source(Approximant(name, start_for(lightest), step=1.0, higher=True), system)


class WholeSignal:
    """Collects the scores, and writes them into `docs`."""

    def __init__(self, docs: Path, cache: Cache, rivals: Sequence[str] = RIVALS) -> None:
        self._docs, self._cache, self._rivals = docs, cache, tuple(rivals)
        self.relativity: dict[str, Scores] = {}
        self.teachers: dict[str, Scores] = {}
        self.curves: dict[str, Views] = {}
        self.regions: dict[str, tuple[list[System], Floats]] = {}
        self.ringdowns: dict[tuple[int, int], Scores] = {}

    def add_real_run(self) -> None:
        from kan_approximant.training.sources.catalog import system_of

        scores = self.compare("simulation", from_simulation, [system_of(REAL_RUN)], views_from(100.0))[1]
        self.relativity[f"{REAL_RUN}, modes to l = {HIGHEST_ELL}"] = scores[STANDARD]
        self.curves[REAL_RUN] = scores

    def add_merger(self, path: Path) -> None:
        system, times, modes = read_merger(path)
        merger, inclination = Modes(times, modes), math.radians(STANDARD.inclination)
        signals = {name: make(system) for name, make in OURS.items()}
        signals |= {name: rival(name, system, 60.0) for name in self._rivals}
        against = partial(mismatch_in_time, merger.times, merger.in_time(inclination, PHASES), inclination=inclination)
        self.relativity[REAL_MERGER] = {name: np.array([against(signal)]) for name, signal in signals.items()}

    def add_surrogate(self, surrogate: Surrogate, count: int = 100) -> None:
        systems, make = sample_box(surrogate.domain, count, 101, overshoot=0), partial(from_surrogate, surrogate)
        shared = OURS | {"KANHM": partial(KAN, modes=tuple(mode for mode in MODES if mode[0] <= SURROGATE_ELL))}
        for title, ours in ((f"with KANHM's modes to l = {SURROGATE_ELL}", shared), ("with (5,5) too", OURS)):
            scores = self.compare(surrogate.name, make, systems, ours=ours)[1][STANDARD]
            self.teachers[f"{surrogate.name}, {title}"] = scores

    def add_ringdowns(self, path: Path) -> None:
        self.ringdowns = compare_ringdowns(path, (PAIR[0], FROM_ZERO, *self._rivals), self._cache)

    def add_teacher(self, dansur: Path) -> None:
        def against(name: str, systems: Sequence[System], views: Sequence[View]) -> tuple[list[System], Views]:
            teacher = mode_teacher(dansur, min(start_for(min(views).mass), MODE_APPROXIMANT.start))
            return self.compare(name, partial(from_source, teacher), systems, views)

        outside = [s for s in sample_box(LIMITS, 320, 109, overshoot=0) if not s.within(DANSUR_DOMAIN)][:200]
        for region, systems in (("inner box", sample_box(DANSUR_DOMAIN, 400, 108)), ("outer domain", outside)):
            found, scores = against(region.replace(" ", "-"), systems, [STANDARD])
            self.teachers[f"its own teacher, {region}"] = scores[STANDARD]
            self.regions[f"{region}, against the teacher"] = found, scores[STANDARD][PAIR[0]]
        curves = against("teacher-views", sample_box(DANSUR_DOMAIN, 40, 110, overshoot=0), views_from(30.0))[1]
        self.curves["its own teacher"] = curves

    def compare(
        self,
        name: str,
        make: Callable[[System], Signal],
        systems: Sequence[System],
        views: Sequence[View] = (STANDARD,),
        ours: Mapping[str, Callable[[System], Signal]] = OURS,
    ) -> tuple[list[System], Views]:
        """The systems for which `make` has a reference, and every model's scores in each view."""
        work, key = partial(_reference_and_rivals, make, self._rivals, views), (self._rivals, list(map(tuple, views)))
        rows = self._cache.rows(f"whole-{name}", work, systems, key, probes=4)
        found = {
            system: {**_scores(row, {name: model(system) for name, model in ours.items()}, views), **row}
            for system, row in zip(systems, rows, strict=True)
            if row
        }
        return list(found), {
            view: {name: np.array([row[(name, *view)] for row in found.values()]) for name in (*OURS, *self._rivals)}
            for view in views
        }

    def write(self) -> None:
        if self.curves:
            figures.view_curves(self._docs / "figures/whole-signal-curves.png", self.curves, STANDARD)
        if self.regions:
            figures.error_map(self._docs / "figures/whole-signal-map.png", self.regions)
        ringdowns = {
            "({},{})".format(*mode): {name: summary(errors) for name, errors in scores.items() if len(errors)}
            for mode, scores in self.ringdowns.items()
        }
        results = {
            **circumstances(),
            "references": {name: summaries(s, *PAIR) for name, s in (self.relativity | self.teachers).items()},
            "ringdowns": ringdowns,
            "by_view": {
                name: {
                    "{:g} solar masses, {:g} degrees".format(*view): summaries(s, *PAIR) for view, s in curve.items()
                }
                for name, curve in self.curves.items()
            },
        }
        write_json(self._docs / "results/whole-signal.json", results)
        blocks = {
            "whole-relativity": score_table(self.relativity, ("median", "p90"), *PAIR),
            "whole-teachers": score_table(self.teachers, ("median", "p99", "worst"), *PAIR),
        }
        if ringdowns:
            names = (PAIR[0], FROM_ZERO, *self._rivals)
            rows = [
                [mode, found[PAIR[0]]["count"], *(f"{found[n]['median']:.1%}" if n in found else "" for n in names)]
                for mode, found in ringdowns.items()
            ]
            blocks["ringdowns"] = table(["mode", "runs", *names], rows)
        publish(self._docs / "accuracy.md", blocks)


def _reference_and_rivals(
    make: Callable[[System], Signal], rivals: Sequence[str], views: Sequence[View], system: System
) -> Row:
    """The reference at each inclination, and the rivals' scores; nothing if there is no reference."""
    try:
        reference = make(system)
        signals = {name: rival(name, system, min(views).mass) for name in rivals}
    except UnusableWaveformError as error:
        print(f"left out {system}: {error}", file=sys.stderr)
        return {}
    angles = {view.inclination for view in views}
    polarisations = {angle: reference(GRID, math.radians(angle), PHASES).astype(np.complex64) for angle in angles}
    return {**polarisations, **_scores(polarisations, signals, views)}


def _scores(polarisations: Row, signals: dict[str, Signal], views: Sequence[View]) -> Row:
    parts = cache(lambda name, angle: by_order(signals[name], GRID, math.radians(angle)))
    return {
        (name, mass, angle): mismatch_in_noise(polarisations[angle], parts(name, angle), mass)
        for name in signals
        for mass, angle in views
    }
