"""Calibration models, applied to the detectors' weights in place of the signal."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from bilby.gw.detector.calibration import CubicSpline, Recalibrate

from kan_approximant._calls.overlaps import DetectorData
from kan_approximant._types import Floats

Factor = tuple[Floats, Floats]  # its real and imaginary parts in each bin of the data


class Calibration:
    """The calibration models of some detectors, for their data."""

    def __init__(self, detectors: Sequence[Any], data: DetectorData) -> None:
        self._data = data
        self._factors = [
            (_Spline if type(detector.calibration_model) is CubicSpline else _AnyModel)(detector, data)
            for detector in detectors
        ]

    def applied(self, parameters: Mapping[str, Any]) -> DetectorData:
        """The data whose inner products with h are the true data's with the calibration factor times h."""
        weights = np.empty_like(self._data.weights)
        for factor, (real, imaginary, power), rows in zip(self._factors, self._data.weights, weights, strict=True):
            a, b = factor(parameters)
            np.subtract(real * a, imaginary * b, out=rows[0])
            np.add(real * b, imaginary * a, out=rows[1])
            np.multiply(power, a * a + b * b, out=rows[2])
        return DetectorData(self._data.delta_f, self._data.first, weights)


def is_calibrated(detector: Any) -> bool:
    """Whether its model is any but bilby's default, whose factor is 1."""
    return type(detector.calibration_model) is not Recalibrate


class _AnyModel:
    """Asks the model itself, with the frequencies and arguments that bilby gives it."""

    def __init__(self, detector: Any, data: DetectorData) -> None:
        self._model, self._prefix = detector.calibration_model, f"recalib_{detector.name}_"
        self._mask = detector.frequency_mask
        self._frequencies = detector.frequency_array[self._mask]
        self._span = slice(data.first, data.first + data.weights.shape[-1])

    def __call__(self, parameters: Mapping[str, Any]) -> Factor:
        factor = np.zeros(self._mask.size, complex)
        factor[self._mask] = self._model.get_calibration_factor(self._frequencies, prefix=self._prefix, **parameters)
        return factor.real[self._span], factor.imag[self._span]


class _Spline:
    """bilby's (1 + a) (2 + i p) / (2 - i p), in which the curves a and p are linear in the values at the nodes."""

    def __init__(self, detector: Any, data: DetectorData) -> None:
        model = copy.deepcopy(detector.calibration_model)  # it remembers the values that it is given
        nodes = range(model.n_points)
        names = [f"{model.prefix}{kind}_{node}" for kind in ("amplitude", "phase") for node in nodes]
        self._read, frequencies, zeros = itemgetter(*names), data.frequencies, dict.fromkeys(names, 0.0)
        self._basis = np.array(
            [model.get_calibration_factor(frequencies, **zeros | {names[node]: 1.0}).real - 1 for node in nodes]
        )

    def __call__(self, parameters: Mapping[str, Any]) -> Factor:
        amplitude, phase = np.array(self._read(parameters), float).reshape(2, -1) @ self._basis
        square = phase * phase
        scale = (1 + amplitude) / (4 + square)
        return scale * (4 - square), 4 * scale * phase
