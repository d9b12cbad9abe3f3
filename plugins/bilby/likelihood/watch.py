"""Noticing, in a few microseconds, that something from which a likelihood's weights were made has changed."""

from __future__ import annotations

from collections.abc import Collection, Mapping, MutableSequence, MutableSet
from itertools import chain
from operator import is_, itemgetter
from typing import Any

import numpy as np
from bilby.core.series import CoupledTimeAndFrequencySeries as Grids
from bilby.gw.detector import Interferometer
from bilby.gw.detector.calibration import CubicSpline, Recalibrate

_SETTINGS = {
    *("waveform_generator", "_interferometers", "_prior", "_reference_frame", "time_reference", "reference_ifo"),
    *(f"{name}_marginalization" for name in ("time", "distance", "phase", "calibration")),
    *("jitter_time", "_times", "_delta_tc", "_ref_dist", "_interp_dist_margd_loglikelihood"),
}
# To compare all of the detectors' arrays at every call would slow a sampler by a fifth. So the masks and a few bins of
# the strain are compared always, and the rest in the first calls, which covers work by hand, and then at intervals.
# bilby calls a likelihood more than 100 times before it starts to sample.
BINS_ALWAYS_COMPARED, FIRST_CALLS, INTERVAL = 32, 20, 100


class Watch:
    """A likelihood's settings, generator and detectors as they are now. Users inject signals and move bands later."""

    def __init__(self, likelihood: Any) -> None:
        generator, frame, clock = likelihood.waveform_generator, likelihood.reference_frame, likelihood.reference_ifo
        self._settings_of = itemgetter(*vars(likelihood).keys() & _SETTINGS)
        self._live: list[Collection[object]] = [likelihood.interferometers]
        self._arrays: list[np.ndarray] = []  # compared at every call
        self._other_arrays: list[np.ndarray] = []
        self._add_attributes(generator)
        self._add_nested(getattr(generator, "waveform_arguments", None), set())
        for detector in likelihood.interferometers:
            if type(detector) is Interferometer:  # any other goes bilby's way, and may keep its data elsewhere
                self._add_detector(detector)
        self._references = [] if clock is None else [clock]  # the detectors whose places set the frame and the clock
        if not isinstance(frame, str):
            self._live.append(frame)
            self._references += frame
        self._live.append([object()])  # out of place as soon as anything before it grows or shrinks

        self._attribute_count = len(vars(likelihood))  # a method that is replaced is one more
        self._objects = list(chain(self._settings_of(vars(likelihood)), *self._live))
        self._contents = [array.tobytes() for array in self._arrays]
        self._other_contents = [array.tobytes() for array in self._others()]
        self._calls = 0

    def unchanged(self, likelihood: Any) -> bool:
        """Whether each attribute is the very same object, and each array holds the same numbers."""
        attributes = likelihood.__dict__
        self._calls = calls = self._calls + 1
        return (
            len(attributes) == self._attribute_count
            and all(map(is_, chain(self._settings_of(attributes), *self._live), self._objects))
            and list(map(np.ndarray.tobytes, self._arrays)) == self._contents
            and ((calls > FIRST_CALLS and calls % INTERVAL > 0) or self._others_unchanged())
        )

    def _others(self) -> list[np.ndarray]:
        return self._other_arrays + [detector.vertex for detector in self._references]

    def _others_unchanged(self) -> bool:
        pairs = zip(self._other_contents, self._others(), strict=True)
        return all(old.startswith(np.ascontiguousarray(new).data) for old, new in pairs)  # which copies nothing

    def _add_detector(self, detector: Any) -> None:
        noise, calibration = detector.power_spectral_density, detector.calibration_model
        strains = [array for array in _arrays_of(detector.strain_data) if array.dtype.kind == "c"]
        self._arrays.append(np.asarray(detector.frequency_mask))
        self._arrays += [strain[:: len(strain) // BINS_ALWAYS_COMPARED + 1] for strain in strains]
        self._other_arrays += [*strains, detector.vertex, detector.detector_tensor]
        self._other_arrays.append(noise.get_power_spectral_density_array(frequency_array=detector.frequency_array))
        self._add_attributes(detector, detector.strain_data, detector.geometry, noise)
        if type(calibration) in (Recalibrate, CubicSpline):  # any other is asked anew at each call
            self._add_attributes(calibration)
            self._other_arrays += _arrays_of(calibration)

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
