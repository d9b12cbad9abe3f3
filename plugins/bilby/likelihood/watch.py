"""Noticing, in a few microseconds, that something from which a likelihood's weights were made has changed."""

from __future__ import annotations

from collections.abc import Collection
from itertools import chain
from operator import attrgetter, is_
from typing import Any

import numpy as np
from bilby.core.series import CoupledTimeAndFrequencySeries as Grids
from bilby.gw.detector.calibration import CubicSpline

_settings_of = attrgetter(
    *("waveform_generator", "interferometers", "priors", "reference_frame", "time_reference", "jitter_time"),
    *(f"{name}_marginalization" for name in ("time", "distance", "phase", "calibration")),
)
STRAIN_BINS_WATCHED = 32


class Watch:
    """A likelihood's settings, generator and detectors as they are now. Users inject signals and move bands later."""

    def __init__(self, likelihood: Any) -> None:
        generator, detectors = likelihood.waveform_generator, likelihood.interferometers
        arguments, owners = generator.waveform_arguments, [generator]
        self._arrays = [value for value in arguments.values() if isinstance(value, np.ndarray)]
        for detector in detectors:
            owners += [detector, detector.strain_data, detector.power_spectral_density, detector.geometry]
            if type(detector.calibration_model) is CubicSpline:
                owners.append(detector.calibration_model)
            self._arrays.append(detector.frequency_mask)
            # To compare a whole strain would cost as much as the likelihood, and bilby itself only ever replaces it.
            for value in vars(detector.strain_data).values():
                if isinstance(value, np.ndarray) and value.dtype.kind == "c":
                    self._arrays.append(value[:: len(value) // STRAIN_BINS_WATCHED + 1])
        owners += [part for owner in owners for part in vars(owner).values() if isinstance(part, Grids)]
        self._live: list[Collection[object]] = [vars(owner).values() for owner in owners]
        self._live += [detectors, arguments, arguments.values()]
        self._live += [value for value in arguments.values() if isinstance(value, list)]
        self._sizes = list(map(len, self._live))
        self._objects = list(chain(_settings_of(likelihood), *self._live))
        self._contents = list(map(np.ndarray.tobytes, self._arrays))

    def unchanged(self, likelihood: Any) -> bool:
        """Whether each attribute is the very same object, and each array holds the same numbers."""
        return (
            list(map(len, self._live)) == self._sizes
            and all(map(is_, chain(_settings_of(likelihood), *self._live), self._objects))
            and list(map(np.ndarray.tobytes, self._arrays)) == self._contents
        )
