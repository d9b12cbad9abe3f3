"""From a sample to ln L, with the inner products summed in the kernel."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from kan_approximant._calls.frequencies import check_frequencies
from kan_approximant._calls.overlaps import DetectorData
from kan_approximant._calls.sources import check_source, check_tilted
from kan_approximant._model import Model

from .binary import Reader, reader_for
from .calibration import Calibration, is_calibrated
from .marginals import Marginals
from .request import approximant_in, checked_request
from .sky import Sky


class FastPath:
    """The log-likelihood ratio of a likelihood as it stands now. It raises for any sample that is not plainly good."""

    def __init__(self, likelihood: Any, model: Model) -> None:
        generator, detectors = likelihood.waveform_generator, likelihood.interferometers
        self._mask, f_ref, f_min, f_max = checked_request(generator)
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
        approximant = approximant_in(generator)
        self._precessing = approximant is not None and approximant.precessing
        self._check = check_tilted if self._precessing else check_source
        self._conversion, self._cache = generator.parameter_conversion, generator._cache
        self._readers: dict[tuple[str, ...], Reader] = {}
        self._sky, self._marginals = Sky(likelihood), Marginals(likelihood)
        calibrated = any(map(is_calibrated, detectors))
        self._calibration = Calibration(detectors, self._data, model._evaluator) if calibrated else None
        self._over_time, self._over_distance = likelihood.time_marginalization, likelihood.distance_marginalization
        self._jitters = likelihood.time_marginalization and likelihood.jitter_time

    def __call__(self, parameters: dict[str, Any]) -> float:
        # A generator that is given no parameters takes the last ones. With no model beside them, it computes anew.
        self._cache.update(parameters=dict.copy(parameters), waveform=None, model=None, transformed_model=None)
        read = self._readers.get(tuple(parameters)) or self._new_reader(parameters)
        source = self._check(self._description, read(parameters), self._lowest, self._mask)
        jitter = float(parameters["time_jitter"]) if self._jitters else 0.0
        ra, dec, time, psi = self._sky.locate(parameters, jitter)
        responses = self._sky.responses(ra, dec, time, psi)
        if not math.isfinite(sum(responses)):
            raise ValueError("an angle is not finite")
        data = self._data
        if self._calibration is not None:
            data = self._calibration.applied(parameters, {"ra": ra, "dec": dec, "geocent_time": time})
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
        read = reader_for(parameters.keys(), self._conversion, self._f_ref, precessing=self._precessing)
        self._readers[tuple(parameters)] = read
        return read
