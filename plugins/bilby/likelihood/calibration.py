"""Calibration models, applied to the detectors' weights in place of the signal."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from bilby.gw.detector.calibration import CubicSpline, Recalibrate

from kan_approximant._calls.overlaps import DetectorData
from kan_approximant._types import Floats

from .obstacles import is_plain

Factor = tuple[Floats, Floats, Floats]  # its real part, imaginary part and squared modulus in each bin of the data


class Calibration:
    """The calibration models of some detectors, for their data."""

    def __init__(self, detectors: Sequence[Any], data: DetectorData) -> None:
        self._data = data
        self._factors = [
            (_Spline if is_plain(detector.calibration_model, CubicSpline) else _AnyModel)(detector, data)
            for detector in detectors
        ]

    def applied(self, sample: Mapping[str, Any], sky: Mapping[str, float]) -> DetectorData:
        """The data whose inner products with h are the true data's with the calibration factor times h.

        `sky` is the sample's ra, dec and geocent_time, which bilby adds before it asks a model.
        """
        weights = np.empty_like(self._data.weights)
        for factor, (real, imaginary, power), rows in zip(self._factors, self._data.weights, weights, strict=True):
            a, b, squared = factor(sample, sky)
            np.subtract(real * a, imaginary * b, out=rows[0])
            np.add(real * b, imaginary * a, out=rows[1])
            np.multiply(power, squared, out=rows[2])
        return DetectorData(self._data.delta_f, self._data.first, weights)


def is_calibrated(detector: Any) -> bool:
    """Whether its model is any but bilby's default, whose factor is 1."""
    return not is_plain(detector.calibration_model, Recalibrate)


class _AnyModel:
    """Asks the model itself, with the frequencies and arguments that bilby gives it."""

    def __init__(self, detector: Any, data: DetectorData) -> None:
        self._model, self._prefix = detector.calibration_model, f"recalib_{detector.name}_"
        self._mask = detector.frequency_mask
        self._frequencies = detector.frequency_array[self._mask]
        self._span = slice(data.first, data.first + data.weights.shape[-1])

    def __call__(self, sample: Mapping[str, Any], sky: Mapping[str, float]) -> Factor:
        factor, parameters = np.zeros(self._mask.size, complex), {**sample, **sky}
        factor[self._mask] = self._model.get_calibration_factor(self._frequencies, prefix=self._prefix, **parameters)
        if not np.isfinite(factor).all():
            raise ValueError("a calibration factor is not finite")
        a, b = factor.real[self._span], factor.imag[self._span]
        return a, b, a * a + b * b


class _Spline:
    """bilby's (1 + a) (2 + i p) / (2 - i p), in which the curves a and p are linear in the values at the nodes.

    The model keeps the last values that it was given, and uses them for a sample that has none. Post-processing relies
    on that for an injection's parameters, so the values go through the model's own store.
    """

    def __init__(self, detector: Any, data: DetectorData) -> None:
        self._prefix, self._store = detector.calibration_model.prefix, detector.calibration_model.params
        self._stored_names: dict[tuple[str, ...], list[tuple[str, str]]] = {}
        probe = copy.deepcopy(detector.calibration_model)
        nodes = range(probe.n_points)
        names = [f"{kind}_{node}" for kind in ("amplitude", "phase") for node in nodes]
        self._read, frequencies, curves = itemgetter(*names), data.frequencies, []
        for node in nodes:
            probe.params = dict.fromkeys(names, 0.0) | {names[node]: 1.0}
            curves.append(probe.get_calibration_factor(frequencies).real - 1)
        self._basis = np.array(curves)

    def __call__(self, sample: Mapping[str, Any], sky: Mapping[str, float]) -> Factor:
        store, names = self._store, tuple(sample)
        if (pairs := self._stored_names.get(names)) is None:
            pairs = self._stored_names[names] = [(n[len(self._prefix) :], n) for n in names if self._prefix in n]
        for stored, name in pairs:
            store[stored] = sample[name]
        values = self._read(store)
        if not math.isfinite(sum(values)):
            raise ValueError("a calibration parameter is not finite")
        amplitude, phase = np.array(values, float).reshape(2, -1) @ self._basis
        amplitude += 1
        scale = 4 * amplitude / (4 + phase * phase)
        return 2 * scale - amplitude, scale * phase, amplitude * amplitude
