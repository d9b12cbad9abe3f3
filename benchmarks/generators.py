"""The calls that the speed benchmark times. All start at 20 Hz and give both polarisations in double precision."""

from __future__ import annotations

from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import bilby
import numpy as np
from pycbc.types import Array
from pycbc.waveform import get_fd_waveform, get_fd_waveform_sequence

import kan_approximant
from kan_approximant._calls.evaluators import REFERENCE, evaluator_for
from kan_approximant.plugins.bilby import kan22_binary_black_hole

from .timing import Call, Draw

LAL_MODELS = ("IMRPhenomD", "IMRPhenomXAS")
APPROXIMANTS = ("KAN22", *LAL_MODELS)
F_LOW = 20.0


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


def through_pycbc(segment: Segment, *, into_arrays: bool = False) -> dict[str, Call]:
    """`get_fd_waveform`, and the floor: making the two outputs and writing one value to each bin."""
    size, band = segment.grid.size, {"delta_f": 1 / segment.duration, "f_lower": F_LOW, "f_final": segment.f_high}
    calls: dict[str, Call] = {name: partial(_pycbc, get_fd_waveform, name, band) for name in APPROXIMANTS}
    calls["floor"] = lambda _: (np.full(size, 1j), np.full(size, 1j))
    if into_arrays:
        both = np.empty((2, size), complex)
        calls["KAN22"] = partial(_pycbc, get_fd_waveform, "KAN22", band | {"out": tuple(both)})
        calls["floor"] = lambda _: both.fill(1j)
    return calls


def without_host(segment: Segment) -> dict[str, Call]:
    """The NumPy reference, and ripple's IMRPhenomXAS if it is installed."""
    model = kan_approximant.load_model(kan_approximant.load_model().path)
    model._evaluator = evaluator_for(model._network, REFERENCE)
    calls: dict[str, Call] = {
        "NumPy reference": lambda d: model.waveform(segment.grid, *d[:4], 400.0, *d[4:], f_min=F_LOW),
    }
    return calls | ({"ripple": _ripple(segment)} if find_spec("ripplegw") else {})


def at_uneven_frequencies(segment: Segment, count: int) -> dict[str, Call]:
    """`get_fd_waveform_sequence`, which PyCBC's relative binning calls."""
    points = {"sample_points": Array(np.geomspace(F_LOW, segment.f_high, count))}
    return {name: partial(_pycbc, get_fd_waveform_sequence, name, points) for name in APPROXIMANTS}


def bilby_source_models(segment: Segment, edges: int = 0) -> dict[str, Call]:
    """On the whole grid, or at `edges` frequencies as in relative binning."""
    frequencies, lal_model = segment.frequencies, bilby.gw.source.lal_binary_black_hole
    options: dict[str, Any] = {"minimum_frequency": F_LOW, "reference_frequency": F_LOW}
    if edges:
        lal_model = bilby.gw.source.lal_binary_black_hole_relative_binning
        options |= {"fiducial": 0, "frequency_bin_edges": np.geomspace(F_LOW, segment.f_high, edges)}

    def call(name: str, draw: Draw) -> object:
        model = kan22_binary_black_hole if name == "KAN22" else lal_model
        tilt_1, tilt_2 = np.pi * (draw.chi1 < 0), np.pi * (draw.chi2 < 0)
        spins = abs(draw.chi1), tilt_1, 0.0, abs(draw.chi2), tilt_2, 0.0
        return model(frequencies, *draw[:2], 400.0, *spins, *draw[4:], waveform_approximant=name, **options)

    return {name: partial(call, name) for name in APPROXIMANTS}


def bilby_likelihoods(segment: Segment) -> dict[str, Call]:
    """One whole call of the standard likelihood, for two detectors."""
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    detectors.set_strain_data_from_zero_noise(2 * segment.f_high, segment.duration)
    sky = {"luminosity_distance": 400.0, "ra": 1.0, "dec": 0.5, "psi": 0.3, "geocent_time": segment.duration - 2}
    names = ("mass_1", "mass_2", "chi_1", "chi_2", "theta_jn", "phase")

    def likelihood(name: str) -> Call:
        generator = bilby.gw.WaveformGenerator(
            segment.duration,
            2 * segment.f_high,
            frequency_domain_source_model=kan22_binary_black_hole
            if name == "KAN22"
            else bilby.gw.source.lal_binary_black_hole,
            waveform_arguments={"waveform_approximant": name, "reference_frequency": F_LOW},
        )
        transient = bilby.gw.GravitationalWaveTransient(detectors, generator)
        return lambda draw: transient.log_likelihood_ratio(sky | dict(zip(names, draw, strict=True)))

    return {name: likelihood(name) for name in APPROXIMANTS}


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


def _ripple(segment: Segment) -> Call:
    import jax

    jax.config.update("jax_enable_x64", True)
    import ripplegw

    model, frequencies = ripplegw.waveform("IMRPhenomXAS", f_ref=F_LOW), segment.frequencies
    in_band, names = jax.numpy.asarray(frequencies[frequencies >= F_LOW]), model.parameter_names
    compiled = jax.jit(lambda f, row: model(f, dict(zip(names, row, strict=True))))

    def call(draw: Draw) -> object:
        total = draw.mass1 + draw.mass2
        eta = draw.mass1 * draw.mass2 / total**2
        row = np.array([total * eta**0.6, eta, draw.chi1, draw.chi2, 400.0, draw.phase, draw.inclination])
        return jax.block_until_ready(compiled(in_band, row))

    return call
