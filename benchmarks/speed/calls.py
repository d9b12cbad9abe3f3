"""The calls that the speed benchmark times. All start at 20 Hz and give both polarisations in double precision."""

from __future__ import annotations

import math
from functools import cache, partial
from typing import Any, NamedTuple

import bilby
import numpy as np
from pycbc.types import Array, FrequencySeries
from pycbc.waveform import add_custom_waveform, get_fd_waveform, get_fd_waveform_sequence

import kan_approximant
from kan_approximant._calls.evaluators import REFERENCE, evaluator_for

from .families import Family
from .timing import Call, Draw

F_LOW = 20.0
IDLE = "idle plugin"


class Segment(NamedTuple):
    masses: tuple[float, float]
    duration: float
    f_high: float

    @property
    def grid(self) -> kan_approximant.UniformGrid:
        return kan_approximant.UniformGrid(1 / self.duration, round(self.f_high * self.duration) + 1)

    @property
    def frequencies(self) -> np.ndarray:
        return np.arange(self.grid.size) / self.duration

    def __str__(self) -> str:
        return f"{self.masses[0]:g} + {self.masses[1]:g}, {self.duration:g} s, to {self.f_high:g} Hz"


def through_pycbc(segment: Segment, family: Family, *, into_arrays: bool = False) -> dict[str, Call]:
    """`get_fd_waveform`, also with an idle plugin, and the floor: making the two outputs and writing to each bin."""
    size, band = segment.grid.size, {"delta_f": 1 / segment.duration, "f_lower": F_LOW, "f_final": segment.f_high}
    names, band = family.names, band | family.in_plane("spin")
    calls: dict[str, Call] = {name: partial(_pycbc, get_fd_waveform, name, band) for name in names}
    calls[IDLE] = partial(_pycbc, get_fd_waveform, _idle_plugin(), band)
    calls["floor"] = lambda _: (np.full(size, 1j), np.full(size, 1j))
    if into_arrays:
        both = np.empty((2, size), complex)
        calls[names[0]] = partial(_pycbc, get_fd_waveform, names[0], band | {"out": tuple(both)})
        calls["floor"] = lambda _: both.fill(1j)
    return calls


def numpy_reference(segment: Segment, family: Family) -> dict[str, Call]:
    """What an install with no kernel runs, called without a host."""
    model = kan_approximant.load_model(kan_approximant.load_model().path)
    model._evaluator = evaluator_for(model._network, REFERENCE)
    options: dict[str, Any] = family.keywords(F_LOW) | {"f_min": F_LOW}
    return {"NumPy reference": lambda d: model.waveform(segment.grid, *d[:4], 400.0, *d[4:], **options)}


def at_uneven_frequencies(segment: Segment, family: Family, count: int) -> dict[str, Call]:
    """`get_fd_waveform_sequence`, which PyCBC's relative binning calls."""
    points = {"sample_points": Array(np.geomspace(F_LOW, segment.f_high, count))} | family.in_plane("spin")
    return {name: partial(_pycbc, get_fd_waveform_sequence, name, points) for name in family.names}


def bilby_source_models(segment: Segment, family: Family, edges: int = 0) -> dict[str, Call]:
    """On the whole grid, or at `edges` frequencies as in relative binning."""
    frequencies, lal_model = segment.frequencies, bilby.gw.source.lal_binary_black_hole
    options: dict[str, Any] = {"minimum_frequency": F_LOW, "reference_frequency": F_LOW}
    if edges:
        lal_model = bilby.gw.source.lal_binary_black_hole_relative_binning
        options |= {"fiducial": 0, "frequency_bin_edges": np.geomspace(F_LOW, segment.f_high, edges)}

    models = {family.ours.name: family.source_model} | dict.fromkeys(family.rivals, lal_model)
    across_1, across_2 = family.in_plane_sizes()

    def call(name: str, draw: Draw) -> object:
        tilt_1, tilt_2 = math.atan2(across_1, draw.chi1), math.atan2(across_2, draw.chi2)
        spins = math.hypot(across_1, draw.chi1), tilt_1, 0.0, math.hypot(across_2, draw.chi2), tilt_2, 0.0
        return models[name](frequencies, *draw[:2], 400.0, *spins, *draw[4:], waveform_approximant=name, **options)

    return {name: partial(call, name) for name in models}


@cache
def _idle_plugin() -> str:
    """The name of an approximant that returns two series which it made beforehand."""
    ready = FrequencySeries([1j], 1.0), FrequencySeries([1j], 1.0)

    def idle(**_: Any) -> object:
        return ready

    idle.required = ()  # type: ignore[attr-defined]
    add_custom_waveform("Idle", idle, "frequency", force=True)
    return "Idle"


def _pycbc(generate: Any, name: str, options: dict[str, Any], draw: Draw) -> object:
    return generate(
        approximant=name,
        mass1=draw.mass1,
        mass2=draw.mass2,
        spin1z=draw.chi1,
        spin2z=draw.chi2,
        inclination=draw.inclination,
        coa_phase=draw.phase,
        **options,
    )
