"""Noticing, in a few microseconds, that something from which a likelihood's weights were made has changed."""

from __future__ import annotations

from collections.abc import Collection, Mapping, MutableSequence, MutableSet
from itertools import chain
from operator import attrgetter, is_
from typing import Any

import numpy as np
from bilby.core.series import CoupledTimeAndFrequencySeries as Grids
from bilby.gw.detector import Interferometer
from bilby.gw.detector.calibration import CubicSpline, Recalibrate

_SETTINGS = (
    *("waveform_generator", "interferometers", "priors", "reference_frame", "time_reference", "reference_ifo"),
    *(f"{name}_marginalization" for name in ("time", "distance", "phase", "calibration")),
    "jitter_time",
)
_OF_MARGINALS = ("_times", "_delta_tc", "_ref_dist", "_interp_dist_margd_loglikelihood")
_vertex_of, _tensor_of = attrgetter("geometry.vertex"), attrgetter("geometry.detector_tensor")
# To compare whole spectra at every call would slow a sampler by a tenth. So a few bins of the strain are compared
# always, and the rest in the first calls, which covers work by hand, and at intervals. bilby calls a likelihood more
# than 100 times before it starts to sample.
BINS_ALWAYS_COMPARED, FIRST_CALLS, INTERVAL = 32, 20, 100


class Watch:
    """A likelihood's settings, generator and detectors as they are now. Users inject signals and move bands later."""

    def __init__(self, likelihood: Any) -> None:
        generator, frame, clock = likelihood.waveform_generator, likelihood.reference_frame, likelihood.reference_ifo
        self._settings_of = attrgetter(*_SETTINGS, *vars(likelihood).keys() & _OF_MARGINALS)
        self._detectors = likelihood.interferometers
        self._live: list[Collection[object]] = [self._detectors]
        self._arrays: list[np.ndarray] = []  # short or strided
        self._masks: list[np.ndarray] = []
        self._spectra: list[np.ndarray] = []
        self._add_attributes(generator)
        self._add_nested(getattr(generator, "waveform_arguments", None), set())
        for detector in self._detectors:
            if type(detector) is Interferometer:  # any other goes bilby's way, and may keep its data elsewhere
                self._add_detector(detector)
        self._places = [*self._detectors, *[clock] * (clock is not None)]
        if not isinstance(frame, str):
            self._live.append(frame)
            self._places += frame

        self._live.append([object()])  # out of place as soon as anything before it grows or shrinks
        self._attribute_count = len(vars(likelihood))  # a method that is replaced is one more
        self._objects = list(chain(self._settings_of(likelihood), *self._live))
        self._contents, self._calls = self._short_contents(), 0
        self._mask_contents = [mask.tobytes() for mask in self._masks]
        self._spectrum_contents = [spectrum.tobytes() for spectrum in self._spectra]

    def unchanged(self, likelihood: Any) -> bool:
        """Whether each attribute is the very same object, and each array holds the same numbers."""
        self._calls = calls = self._calls + 1
        return (
            len(vars(likelihood)) == self._attribute_count
            and all(map(is_, chain(self._settings_of(likelihood), *self._live), self._objects))
            and self._short_contents() == self._contents
            and _hold(self._masks, self._mask_contents)
            and ((calls > FIRST_CALLS and calls % INTERVAL > 0) or _hold(self._spectra, self._spectrum_contents))
        )

    def _short_contents(self) -> list[bytes]:
        geometry = chain(map(_vertex_of, self._places), map(_tensor_of, self._detectors))
        return list(map(np.ndarray.tobytes, chain(self._arrays, geometry)))

    def _add_detector(self, detector: Any) -> None:
        noise, calibration = detector.power_spectral_density, detector.calibration_model
        self._masks.append(np.asarray(detector.frequency_mask))
        self._spectra.append(noise.get_power_spectral_density_array(frequency_array=detector.frequency_array))
        strains = [array for array in _arrays_of(detector.strain_data) if array.dtype.kind == "c"]
        self._spectra += strains
        self._arrays += [strain[:: len(strain) // BINS_ALWAYS_COMPARED + 1] for strain in strains]
        self._add_attributes(detector, detector.strain_data, noise)
        if type(calibration) in (Recalibrate, CubicSpline):  # any other is asked anew at each call
            self._add_attributes(calibration)
            self._arrays += _arrays_of(calibration)

    def _add_attributes(self, *owners: object) -> None:
        for owner in owners:
            values = getattr(owner, "__dict__", {}).values()
            self._live += [values, *(vars(value).values() for value in values if isinstance(value, Grids))]

    def _add_nested(self, value: object, seen: set[int]) -> None:
        """Every container and array within `value`, at any depth."""
        if id(value) in seen:
            return
        seen.add(id(value))
        items: Any = ()
        if isinstance(value, Mapping):
            items = value.values()
            self._live += [value, items]
        elif isinstance(value, MutableSequence | MutableSet):
            self._live.append(items := value)
        elif isinstance(value, tuple):
            items = value
        elif isinstance(value, np.ndarray):
            self._arrays.append(value)
            items = value.flat if value.dtype == object else ()
        for item in items:
            self._add_nested(item, seen)


def _arrays_of(owner: object) -> list[np.ndarray]:
    return [value for value in vars(owner).values() if isinstance(value, np.ndarray)]


def _hold(arrays: list[Any], contents: list[bytes]) -> bool:
    """Whether each array still has these bytes. `startswith` compares them without a copy."""
    return all(map(bytes.startswith, contents, map(np.ascontiguousarray, arrays)))  # type: ignore[arg-type]
