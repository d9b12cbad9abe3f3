"""Calibration models, applied to the detectors' weights in place of the signal."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from bilby.gw.detector.calibration import CubicSpline, Recalibrate

from kan_approximant._calls.evaluators import Evaluator
from kan_approximant._calls.overlaps import DetectorData, put_factor
from kan_approximant._types import Floats

from .obstacles import is_plain

CUBIC_POINTS = np.linspace(0.1, 0.9, 4)  # within an interval; they fix its cubic


class Calibration:
    """The calibration models of some detectors, for their data."""

    def __init__(self, detectors: Sequence[Any], data: DetectorData, evaluator: Evaluator) -> None:
        self._data = data
        self._models = [
            _Spline(detector, data, evaluator)
            if is_plain(detector.calibration_model, CubicSpline)
            else _AnyModel(detector, data)
            for detector in detectors
        ]

    def applied(self, sample: Mapping[str, Any], sky: Mapping[str, float]) -> DetectorData:
        """The data whose inner products with h are the true data's with the calibration factor times h.

        `sky` is the sample's ra, dec and geocent_time, which bilby adds before it asks a model.
        """
        weights = np.empty_like(self._data.weights)
        for index, model in enumerate(self._models):
            model.apply(sample, sky, self._data.weights[index], weights[index])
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

    def apply(self, sample: Mapping[str, Any], sky: Mapping[str, float], weights: Floats, out: Floats) -> None:
        factor, parameters = np.zeros(self._mask.size, complex), {**sample, **sky}
        factor[self._mask] = self._model.get_calibration_factor(self._frequencies, prefix=self._prefix, **parameters)
        if not np.isfinite(factor).all():
            raise ValueError("a calibration factor is not finite")
        put_factor(weights, factor[self._span], out)


class _Spline:
    """bilby's (1 + a) (2 + i p) / (2 - i p), in which a and p are splines in log f through values at the nodes.

    The model keeps the last values that it was given, and uses them for a sample that has none. Post-processing relies
    on that for an injection's parameters, so the values go through the model's own store.
    """

    def __init__(self, detector: Any, data: DetectorData, evaluator: Evaluator) -> None:
        self._calibrate = evaluator.calibrate
        self._prefix, self._store = detector.calibration_model.prefix, detector.calibration_model.params
        self._stored_names: dict[tuple[str, ...], list[tuple[str, str]]] = {}
        probe = copy.deepcopy(detector.calibration_model)
        nodes = range(probe.n_points)
        names = [f"{kind}_{node}" for kind in ("amplitude", "phase") for node in nodes]
        first, step = probe.log_spline_points[0], probe.delta_log_spline_points
        self._read, self._positions = itemgetter(*names), (np.log10(data.frequencies) - first) / step
        points, cubics = np.add.outer(nodes[:-1], CUBIC_POINTS), []
        for node in nodes:
            probe.params = dict.fromkeys(names, 0.0) | {names[node]: 1.0}
            curve = probe.get_calibration_factor(10 ** (first + step * points.ravel())).real.reshape(points.shape) - 1
            cubics.append(np.polynomial.polynomial.polyfit(CUBIC_POINTS, curve.T, 3).T)
        self._basis = np.stack(cubics, 1)  # (intervals, nodes, powers)

    def apply(self, sample: Mapping[str, Any], sky: Mapping[str, float], weights: Floats, out: Floats) -> None:
        store, names = self._store, tuple(sample)
        if (pairs := self._stored_names.get(names)) is None:
            pairs = self._stored_names[names] = [(n[len(self._prefix) :], n) for n in names if self._prefix in n]
        for stored, name in pairs:
            store[stored] = sample[name]
        values = self._read(store)
        if not math.isfinite(sum(values)):
            raise ValueError("a calibration parameter is not finite")
        self._calibrate(weights, self._positions, np.array(values, float).reshape(2, -1) @ self._basis, out)
