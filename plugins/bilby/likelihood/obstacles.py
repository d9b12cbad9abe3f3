"""The reasons for which a likelihood must run bilby's own code."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from typing import Any

import numpy as np
from bilby.core.utils import infer_parameters_from_function
from bilby.gw.detector import Interferometer
from bilby.gw.detector.calibration import CubicSpline
from bilby.gw.likelihood import GravitationalWaveTransient
from bilby.gw.waveform_generator import WaveformGenerator

from ..arguments import own_frequencies
from .request import approximant_in

# What bilby's log_likelihood_ratio calls and the fast path does not.
_BYPASSED = (
    *("calculate_snrs", "_compute_full_waveform", "get_sky_frame_parameters", "compute_log_likelihood_from_snrs"),
    *(f"{name}_marginalized_likelihood" for name in ("time", "distance", "phase")),
    "_setup_rho",
)


def obstacles(likelihood: Any) -> Iterator[str]:
    """Each reason why the fast path might not give bilby's value. Take the first: later tests rely on earlier ones."""
    generator, detectors = likelihood.waveform_generator, likelihood.interferometers
    yield from _in_generator(generator)
    if likelihood.calibration_marginalization:
        yield "it marginalises over calibration"
    for name in _BYPASSED:
        if inspect.getattr_static(likelihood, name) is not getattr(GravitationalWaveTransient, name):
            yield f"its method {name} has been replaced"
    for detector in detectors:
        yield from _in_detector(detector, generator, over_time=likelihood.time_marginalization)
        if detector.reference_time != detectors[0].reference_time:
            yield "the detectors differ in their reference_time"
    if likelihood.time_marginalization and len(likelihood._times) != generator.frequency_array.size - 1:
        yield "its grid of times does not belong to these frequencies"


def is_plain(thing: object, kind: type) -> bool:
    """Whether it is of that very class, with none of its methods replaced."""
    return type(thing) is kind and not any(inspect.isfunction(getattr(kind, name, None)) for name in vars(thing))


def _in_generator(generator: Any) -> Iterator[str]:
    if not is_plain(generator, WaveformGenerator):
        yield f"the generator, a {type(generator).__name__}, is not bilby's plain WaveformGenerator"
    approximant, arguments = approximant_in(generator), generator.waveform_arguments
    if approximant is None:
        yield "the source model is not one of kan_approximant's"
    elif approximant.precessing and not np.any(arguments.get("reference_frequency", True)):
        yield "reference_frequency is 0, with which the source model refuses tilted spins"
    if own_frequencies(arguments)[0] is not None:
        yield "the waveform arguments give the source model frequencies of their own"
    if generator.source_parameter_keys != set(infer_parameters_from_function(generator.frequency_domain_source_model)):
        yield "the generator was made for a source model with other parameters"
    if fixed := sorted(generator.source_parameter_keys & arguments.keys()):
        yield f"the waveform argument {fixed[0]!r} overrides a parameter"
    grid = generator.frequency_array
    if not np.allclose(grid * generator.duration, np.arange(grid.size), rtol=1e-14, atol=0):
        yield "the frequencies are not the multiples of 1 / duration from 0 Hz"


def _in_detector(detector: Any, generator: Any, *, over_time: bool) -> Iterator[str]:
    if not is_plain(detector, Interferometer):
        yield f"{detector.name}, a {type(detector).__name__}, is not bilby's plain Interferometer"
    if detector.duration != generator.duration or not np.array_equal(
        detector.frequency_array, generator.frequency_array
    ):
        yield f"the frequencies of {detector.name} are not the generator's"
    # bilby's value is NaN in the cases below. To sample with a finite one would lose the run in post-processing.
    usable = (detector.power_spectral_density_array > 0) & np.isfinite(detector.frequency_domain_strain)
    if not usable[detector.frequency_mask].all():
        yield f"the band of {detector.name} has a bin without a finite strain and a positive noise spectrum"
    if over_time and not usable[:-1].all():
        yield f"time is marginalised, and {detector.name} has a bin without a finite strain and a positive spectrum"
    if isinstance(detector.calibration_model, CubicSpline) and detector.frequency_mask[0]:
        yield f"the band of {detector.name} includes 0 Hz, where its calibration spline has no value"
