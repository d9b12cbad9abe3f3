"""bilby's standard likelihood, with the inner products summed in the kernel."""

from __future__ import annotations

import inspect
import math
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from bilby.gw.detector import Interferometer
from bilby.gw.likelihood import GravitationalWaveTransient
from bilby.gw.waveform_generator import WaveformGenerator

from kan_approximant._calls.frequencies import check_frequencies
from kan_approximant._calls.modes import DOMINANT_MASK
from kan_approximant._calls.overlaps import DetectorData
from kan_approximant._calls.sources import check_source
from kan_approximant._errors import ParameterError
from kan_approximant._model import Model, load_model
from kan_approximant._types import Floats

from ..arguments import say_once
from .binary import Reader, reader_for
from .calibration import Calibration, is_calibrated
from .marginals import Marginals, distance_table
from .request import checked_request
from .sky import Sky
from .watch import Watch

_ARGUMENTS = inspect.signature(GravitationalWaveTransient.__init__)
# What bilby's log_likelihood_ratio calls and the fast path does not.
_BYPASSED = (
    *("calculate_snrs", "_compute_full_waveform", "get_sky_frame_parameters", "compute_log_likelihood_from_snrs"),
    *(f"{name}_marginalized_likelihood" for name in ("time", "distance", "phase")),
    "_setup_rho",
)
_SLOW = "KANLikelihood runs bilby's own, slower code"
TABLE_SHAPE = (400, 800)  # bilby's, in <h|h> and <d|h>
ZERO_LIKELIHOOD = -sys.float_info.max  # bilby's answer to a source model's None


class KANLikelihood(GravitationalWaveTransient):
    """bilby's `GravitationalWaveTransient`, with the same arguments and values, made fast for KAN22 and KANHM.

    With `kan22_binary_black_hole` or `kanhm_binary_black_hole` as the generator's source model, the kernel sums each
    detector's inner products over every frequency bin, and no waveform is stored. There is no fiducial waveform and
    nothing to tune. For any other source model, and any option that this cannot honour exactly, the class runs bilby's
    own code and logs the reason once.

    Raises
    ------
    ParameterError
        For `phase_marginalization` with higher modes, where bilby's formula does not hold.
    """

    __module__ = "kan_approximant.plugins.bilby"
    if not TYPE_CHECKING:
        __slots__ = ("_prepared",)  # outside `vars`, which is pickled
    _dist_margd_loglikelihood_array: Floats
    _prepared: tuple[Model, Watch, _FastPath | None]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        given = _ARGUMENTS.bind(self, *arguments, **options).arguments
        if given.get("phase_marginalization"):  # refused before bilby rewrites the priors and builds its table
            _refuse_higher_modes(given["waveform_generator"])
        super().__init__(*arguments, **options)

    __init__.__signature__ = _ARGUMENTS  # type: ignore[attr-defined]  # bilby_pipe passes only what it finds here

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self))

    def log_likelihood_ratio(self, parameters: dict[str, Any] | None = None) -> float:
        """ln L of the signal less ln L of noise alone."""
        model, watch, fast_path = getattr(self, "_prepared", (None, None, None))
        if watch is None or model is not load_model() or not watch.unchanged(self):
            fast_path = self._prepare()
        if fast_path is None:
            return super().log_likelihood_ratio(parameters)
        try:
            return fast_path(self.parameters if parameters is None else parameters)
        except (KeyError, TypeError, ValueError, ArithmeticError) as error:
            cause = f"the parameter {error} is missing" if isinstance(error, KeyError) else str(error)
        # The source model and bilby decide between an error, zero likelihood and a value.
        ratio = super().log_likelihood_ratio(parameters)
        if ratio > ZERO_LIKELIHOOD:
            say_once(f"{_SLOW} for samples in which {cause}")
        return ratio

    # bilby's samplers ask for the signature before every call, and to work it out costs half as much as the call.
    log_likelihood_ratio.__signature__ = inspect.signature(log_likelihood_ratio)  # type: ignore[attr-defined]

    def _prepare(self) -> _FastPath | None:
        if self.phase_marginalization:
            _refuse_higher_modes(self.waveform_generator)
        model, fast_path = load_model(), None
        if obstacle := next(_obstacles(self), None):
            say_once(f"{_SLOW} because {obstacle}")
        else:
            fast_path = _FastPath(self, model)
        self._prepared = model, Watch(self), fast_path
        return fast_path

    def _create_lookup_table(self) -> None:
        """bilby's table for the marginalisation over distance, in a tenth of the time."""
        self._dist_margd_loglikelihood_array = np.empty(TABLE_SHAPE)  # bilby sizes both axes by it
        self._dist_margd_loglikelihood_array = distance_table(
            self._d_inner_h_ref_array,
            self._optimal_snr_squared_ref_array,
            self._ref_dist / self._distance_array,
            self.distance_prior_array,
            over_phase=self.phase_marginalization,
        )
        self.cache_lookup_table()


class _FastPath:
    """The log-likelihood ratio of a likelihood as it stands now. It raises for any sample that is not plainly good."""

    def __init__(self, likelihood: KANLikelihood, model: Model) -> None:
        generator, detectors = likelihood.waveform_generator, likelihood.interferometers
        self._mask, f_ref, f_min, f_max = _request(generator)
        grid = generator.frequency_array
        (*_, f_min, f_max), _, self._lowest = check_frequencies(grid, f_min, f_max, model._evaluator.survey)
        self._f_ref, self._bins = f_ref, grid.size
        self._data = DetectorData.from_spectra(
            1 / float(generator.duration),
            [detector.frequency_domain_strain for detector in detectors],
            [detector.power_spectral_density_array for detector in detectors],
            [detector.frequency_mask & (grid >= f_min) & (grid <= f_max) for detector in detectors],
        )
        self._description, self._overlaps = model._description, model._evaluator.overlaps
        self._conversion = generator.parameter_conversion
        self._readers: dict[tuple[str, ...], Reader] = {}
        self._sky, self._marginals = Sky(likelihood), Marginals(likelihood)
        self._calibration = Calibration(detectors, self._data) if any(map(is_calibrated, detectors)) else None
        self._over_time, self._over_distance = likelihood.time_marginalization, likelihood.distance_marginalization
        self._jitters = likelihood.time_marginalization and likelihood.jitter_time

    def __call__(self, parameters: Mapping[str, Any]) -> float:
        read = self._readers.get(tuple(parameters)) or self._new_reader(parameters)
        source = check_source(self._description, (*read(parameters), self._f_ref), self._lowest, self._mask)
        jitter = float(parameters["time_jitter"]) if self._jitters else 0.0
        ra, dec, time, psi = self._sky.locate(parameters, jitter)
        responses = self._sky.responses(ra, dec, time, psi)
        if not math.isfinite(sum(responses)):
            raise ValueError("an angle is not finite")
        data = self._data
        if self._calibration is not None:
            data = self._calibration.applied({**parameters, "ra": ra, "dec": dec, "geocent_time": time})
        distance = float(parameters["luminosity_distance"]) if self._over_distance else math.nan
        if not self._over_time:
            d_h, h_h = self._overlaps(data, source, self._mask, responses)
            return self._marginals.at_one_time(sum(d_h), sum(h_h), distance)
        integrand = np.zeros(self._bins, complex)
        span = integrand[data.first : data.first + data.weights.shape[-1]]
        _, h_h = self._overlaps(data, source, self._mask, responses, span)
        return self._marginals.over_time(integrand, sum(h_h), distance, jitter)

    def _new_reader(self, parameters: Mapping[str, Any]) -> Reader:
        if "recalib_index" in parameters:
            raise ValueError("recalib_index chooses a calibration curve")
        self._readers[tuple(parameters)] = read = reader_for(parameters.keys(), self._conversion)
        return read


def _request(generator: Any) -> Any:
    return checked_request(getattr(generator, "frequency_domain_source_model", None), generator.waveform_arguments)


def _refuse_higher_modes(generator: Any) -> None:
    request = _request(generator)
    if request is not None and request[0] != DOMINANT_MASK:
        raise ParameterError(
            "phase_marginalization = True is refused with higher modes: bilby's formula holds for (2, 2) alone."
            " Sample the phase, or use kan22_binary_black_hole"
        )


def _obstacles(likelihood: KANLikelihood) -> Iterator[str]:
    """Each reason why the fast path might not give bilby's value. A later test may rely on the earlier ones."""
    generator, detectors = likelihood.waveform_generator, likelihood.interferometers
    if not _is_plain(generator, WaveformGenerator):
        yield f"the generator, a {type(generator).__name__}, is not bilby's plain WaveformGenerator"
    if _request(generator) is None:
        yield "the source model is not KAN22 or KANHM on the detectors' frequencies"
    if fixed := sorted(generator.source_parameter_keys & generator.waveform_arguments.keys()):
        yield f"the waveform argument {fixed[0]!r} overrides a parameter"
    if likelihood.calibration_marginalization:
        yield "it marginalises over calibration"
    for name in _BYPASSED:
        if inspect.getattr_static(likelihood, name) is not getattr(GravitationalWaveTransient, name):
            yield f"its method {name} has been replaced"
    grid = generator.frequency_array
    if not np.allclose(grid * generator.duration, np.arange(grid.size), rtol=1e-14, atol=0):
        yield "the frequencies are not the multiples of 1 / duration from 0 Hz"
    for detector in detectors:
        if not _is_plain(detector, Interferometer):
            yield f"{detector.name}, a {type(detector).__name__}, is not bilby's plain Interferometer"
        if detector.duration != generator.duration or not np.array_equal(detector.frequency_array, grid):
            yield f"the frequencies of {detector.name} are not the generator's"
        mask = detector.frequency_mask
        if not ((detector.power_spectral_density_array > 0) & np.isfinite(detector.frequency_domain_strain))[
            mask
        ].all():
            yield f"the band of {detector.name} has a bin without a finite strain and a positive noise spectrum"
        if detector.reference_time != detectors[0].reference_time:
            yield "the detectors differ in their reference_time"
    if likelihood.time_marginalization and len(likelihood._times) != grid.size - 1:
        yield "its grid of times does not belong to these frequencies"


def _is_plain(thing: object, kind: type) -> bool:
    """Whether it is of that very class, with none of its methods replaced."""
    return type(thing) is kind and vars(thing).keys().isdisjoint(vars(kind))
