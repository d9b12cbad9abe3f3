"""What `kan22 compare` does: read one simulation, and print how close each model comes to it."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from kan_approximant._model import Model
from kan_approximant._physics.harmonics import MODES

from .sources.catalog import entry, number_in
from .sources.downloads import fetch, not_cached
from .sources.lvc.reader import read_header, read_simulation
from .sources.precessing.catalog import LARGEST_ECCENTRICITY, PrecessingSXS
from .sources.precessing.simulation import Simulation
from .sources.precessing.systems import PrecessingSystem
from .sources.simulations import SXS
from .sources.strain import UnusableWaveformError
from .sources.systems import System
from .study.comparing.approximants import is_precessing, signal_of
from .study.comparing.signals import KANPHM
from .study.comparing.simulation import Score, View, draw

ELL_MAX = 5
SXS_ID = re.compile(r"SXS:\w+:\d+", re.IGNORECASE)


def compare(
    name: str,
    model: Model,
    approximants: Sequence[str],
    masses: Sequence[float],
    angles: tuple[float, float],
    plot: Path | None,
) -> None:
    """`name` is an SXS id or a file of the LVC format, and `angles` are the inclination and the phase."""
    tilts = {model.id: model._description.precessing is not None} | {each: is_precessing(each) for each in approximants}
    try:
        simulation = _simulation(name)
        system, modes = simulation.as_stated()
    except UnusableWaveformError as error:
        raise ValueError(f"{name} cannot be compared: {error}") from error
    if lacking := [f"({ell},{m})" for ell, m in MODES if ell < ELL_MAX and not simulation.determines((ell, m))]:
        warnings.warn(f"{name} does not give {', '.join(lacking)}, which counts against models that do", stacklevel=2)

    view, scores, failures = View.of(modes, *angles), {}, []
    for each, takes_tilts in tilts.items():
        binary = system if takes_tilts and simulation.orbit.precesses else system.untilted
        label = each + " (aligned)" * (simulation.orbit.precesses and not takes_tilts)
        try:
            signal, ell = (KANPHM(binary, ELL_MAX, model), ELL_MAX) if each == model.id else signal_of(each, binary)
            scores[label] = [view.score(signal, ell, mass) for mass in masses]
        except ValueError as error:
            failures.append(f"no score for {each}: {error}")
    if scores:
        _print_table(system, -simulation.times[0], angles, masses, scores)
    if scores and plot:
        draw(plot, system.name, view, masses, scores)
    if failures:
        raise ValueError("; ".join(failures))


def _simulation(name: str) -> Simulation:
    if Path(name).is_file():
        eccentricity, simulation = read_header(Path(name)).eccentricity, read_simulation(Path(name), ELL_MAX)
    elif SXS_ID.fullmatch(name):
        row = entry(name := name.upper())
        if row.get("object_types") != "BHBH":
            raise UnusableWaveformError("it is not of two black holes")
        if missing := fetch(SXS().files(System(name, 1.0, 0.0, 0.0))).missing:
            raise not_cached(f"The strain of {name} is", next(iter(missing.values())))
        if "deprecated" in row.get("keywords", ()):
            warnings.warn(f"the catalog marks {name} as deprecated", stacklevel=2)
        eccentricity, simulation = number_in(row.get("reference_eccentricity")), PrecessingSXS(ELL_MAX).simulation(name)
    else:
        raise ValueError(f"{name} is no file, and no id like SXS:BBH:2325")
    if not eccentricity < LARGEST_ECCENTRICITY:
        known = "not known" if math.isnan(eccentricity) else f"{eccentricity:.2g}"
        warnings.warn(f"the eccentricity of {name} is {known}, and the models are circular", stacklevel=2)
    return simulation


def _print_table(
    system: PrecessingSystem,
    length: float,
    angles: tuple[float, float],
    masses: Sequence[float],
    scores: Mapping[str, Sequence[Score]],
) -> None:
    first, second = (", ".join(f"{round(part, 3) + 0.0:.3f}" for part in spin) for spin in (system.chi1, system.chi2))
    print(f"{system.name}: q = {system.q:.3f}, spins ({first}) and ({second}) at Mf = {system.x_ref:.5f}")
    print(
        f"{length:.0f} M to the peak; inclination {angles[0]:.3g}, phase {angles[1]:.3g}; mismatch in aLIGO from 20 Hz"
    )
    print("total mass", *(f"{label:>9}" for label in scores), sep="  ")
    for index, mass in enumerate(masses):
        cells = (f"{each[index].mismatch:{max(len(label), 9)}.2e}" for label, each in scores.items())
        print(f"{mass:10g}", *cells, sep="  ")
