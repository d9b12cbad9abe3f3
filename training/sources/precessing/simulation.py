"""A simulation in whatever axes it was run, and turning it into LAL's frame. The rotations are those of `sxs`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import quaternionic
import sxs
from scipy.interpolate import make_interp_spline

from kan_approximant._types import Complexes, Floats

from ..catalog import LARGEST_IN_PLANE_SPIN
from ..generators import Modes
from ..strain import UnusableWaveformError
from .systems import PrecessingSystem

SHORTEST, SHORTEST_RINGDOWN, RINGDOWN = 400.0, 50.0, 200.0  # M before the peak; needed after it; kept after it
SMOOTHED_ORBITS = 2.0  # over which the axis and the frequency are freed of nutation and eccentricity
# How far the waveform may contradict its metadata: in radians, and in the logarithm of the frequency.
AXIS_TOLERANCE, FREQUENCY_TOLERANCE = 0.25, 0.1


class Orbit(NamedTuple):
    """The binary at its reference time, in the axes of its modes. Either body may be the heavier."""

    name: str
    ratio: float  # m1 / m2
    spins: Floats  # (2, 3), dimensionless
    axis: Floats
    separation: Floats  # from the second body to the first
    x_ref: float  # Mf of the (2,2) mode

    @property
    def basis(self) -> Floats:
        """LAL's axes, as rows: z along the orbit's axis, and x towards the heavier body."""
        sideways = np.cross(self.axis, self.separation if self.ratio >= 1 else -self.separation)
        rows = np.array([np.cross(sideways, self.axis), sideways, self.axis])
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    @property
    def system(self) -> PrecessingSystem:
        first, second = (self.spins @ self.basis.T)[:: 1 if self.ratio >= 1 else -1].tolist()
        return PrecessingSystem(self.name, max(self.ratio, 1 / self.ratio), tuple(first), tuple(second), self.x_ref)

    @property
    def precesses(self) -> bool:
        return bool(np.linalg.norm(self.spins @ self.basis[:2].T, axis=1).max() >= LARGEST_IN_PLANE_SPIN)

    @property
    def is_mirror_symmetric(self) -> bool:
        """Whether the orbit stays in the plane z = 0, so that the mode (l, -m) follows from (l, m)."""
        return not self.precesses and math.hypot(*self.basis[2, :2]) < LARGEST_IN_PLANE_SPIN

    @property
    def fault(self) -> str | None:
        """Why these numbers describe no binary, or None."""
        if not all(np.isfinite(value).all() for value in self[1:]) or min(self.ratio, self.x_ref) <= 0:
            return "its masses, spins, axes or frequency are missing or not finite"
        if not np.linalg.norm(np.cross(self.axis, self.separation)) > 0:
            return "its orbit's axis and its separation span no plane"
        return None


class Simulation(NamedTuple):
    """r h_lm / M from the reference time through the ringdown, in steps of 1 M from the peak of l = 2."""

    orbit: Orbit
    times: Floats
    modes: dict[tuple[int, int], Complexes]

    @classmethod
    def of(cls, orbit: Orbit, times: Floats, modes: Mapping[tuple[int, int], Complexes]) -> Simulation:
        """From modes at any rising times, of which the first is the reference time."""
        values = np.array(list(modes.values())).T
        if len(times) < 8 or not np.isfinite(values).all():
            raise UnusableWaveformError("the waveform is empty or not finite")
        peak = times[(abs(values[:, [ell == 2 for ell, _ in modes]]) ** 2).sum(1).argmax()]
        if (after := times[-1] - peak) < SHORTEST_RINGDOWN:
            raise UnusableWaveformError(f"ends {after:.0f} M after its peak, and {SHORTEST_RINGDOWN:g} are needed")
        if (before := peak - times[0]) < SHORTEST:
            raise UnusableWaveformError(f"too short: {before:.0f} M before the peak, and {SHORTEST:g} are needed")
        even = np.arange(math.ceil(-before), min(after, RINGDOWN))
        return cls(orbit, even, dict(zip(modes, make_interp_spline(times - peak, values, 5)(even).T, strict=True)))

    def determines(self, mode: tuple[int, int]) -> bool:
        """Whether this mode is known in LAL's frame. Any turn but one about z mixes all m."""
        needed = [mode[1]] if self.orbit.is_mirror_symmetric else range(-mode[0], mode[0] + 1)
        return all((mode[0], m) in self.modes for m in needed)

    def as_stated(self) -> tuple[PrecessingSystem, Modes]:
        """In LAL's frame as the metadata define it, which is what LAL's NR_hdf5 gives. Absent modes count as zero."""
        self._radiating_orbit()
        return self._in_frame_of(self.orbit)

    def as_radiated(self) -> tuple[PrecessingSystem, Modes]:
        """With the axis and the frequency that the waveform itself shows, which do not depend on the run's coordinates.

        The model's frame is that of the radiation, so a fit could not learn the difference.
        """
        return self._in_frame_of(self._radiating_orbit())

    def radiating(self) -> tuple[Floats, float]:
        """The axis of the co-precessing frame at the first time, and Mf of the (2,2) mode in that frame."""
        count = round(min(2 * SMOOTHED_ORBITS / self.orbit.x_ref, -0.4 * self.times[0]))
        times, some = self.times[:count:2] - self.times[0], {key: h[:count:2] for key, h in self.modes.items()}
        axes, rates = rotation_of(times, some)
        axis = np.polyfit(times, axes, 2)[-1]
        time_left = np.polyfit(times, rates ** (-8 / 3), 1)[-1]  # up to a factor, at leading order
        return axis / np.linalg.norm(axis), abs(time_left) ** (-3 / 8) / math.pi

    def _radiating_orbit(self) -> Orbit:
        (axis, x_ref), stated = self.radiating(), self.orbit
        if not (angle := math.acos(min(axis @ stated.basis[2], 1.0))) < AXIS_TOLERANCE:
            raise UnusableWaveformError(
                f"its waveform turns about an axis {angle:.2f} rad from the stated one; the limit is {AXIS_TOLERANCE}"
            )
        if stated.precesses and not abs(math.log(x_ref / stated.x_ref)) < FREQUENCY_TOLERANCE:
            raise UnusableWaveformError(
                f"its waveform starts at Mf = {x_ref:.4g}, and its spins hold at {stated.x_ref:.4g}"
            )
        return stated._replace(axis=axis, x_ref=x_ref)

    def _in_frame_of(self, orbit: Orbit) -> tuple[PrecessingSystem, Modes]:
        turned = waveform_of(self.times, self.modes).rotate(quaternionic.array.from_rotation_matrix(orbit.basis.T))
        return orbit.system, (self.times, modes_of(turned))


def rotation_of(times: Floats, modes: Mapping[tuple[int, int], Complexes]) -> tuple[Floats, Floats]:
    """At each time, the axis of the co-precessing frame of l = 2, and the orbit's angular velocity about it."""
    quadrupole = waveform_of(times, {key: h for key, h in modes.items() if key[0] == 2})
    try:
        turning, axes = quadrupole.angular_velocity, np.array(quadrupole.dominant_eigenvector_LL())
    except np.linalg.LinAlgError:
        raise UnusableWaveformError("its modes with l = 2 vanish") from None
    rates = (turning * axes).sum(1)
    return axes * math.copysign(1, np.median(rates)), abs(rates)


def waveform_of(times: Floats, modes: Mapping[tuple[int, int], Complexes], **more: object) -> sxs.WaveformModes:
    """The modes as `sxs` holds them; those that are absent are zero."""
    top = max(ell for ell, _ in modes)
    data = np.zeros((len(times), (top + 1) ** 2 - 4), complex)
    for (ell, m), h in modes.items():
        data[:, ell * (ell + 1) - 4 + m] = h
    shape = {"time_axis": 0, "modes_axis": 1, "ell_min": 2, "ell_max": top, "spin_weight": -2, "data_type": "h"}
    return sxs.WaveformModes(data, time=np.array(times), **shape, **more)


def modes_of(waveform: sxs.WaveformModes) -> dict[tuple[int, int], Complexes]:
    """The inverse of `waveform_of`."""
    data = np.asarray(waveform.data)
    return {(ell, m): data[:, index] for index, (ell, m) in enumerate(waveform.LM.tolist()) if ell >= 2}
