"""From a sample's sky position and time to each detector's response, as bilby computes them, but in plain floats."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import cos, sin
from operator import itemgetter
from typing import Any

import numpy as np
from bilby.gw.utils import greenwich_mean_sidereal_time, zenith_azimuth_to_theta_phi

SPEED_OF_LIGHT = 299792458.0  # m/s
EARTH_RATE = 7.292115855e-5  # radians of mean sidereal time in a second
QUARTER_TURN, TURN = math.pi / 2, 2 * math.pi


class Sky:
    """The geometry of one likelihood: its detectors, and the frame and clock in which it samples."""

    def __init__(self, likelihood: Any) -> None:
        frame = likelihood.reference_frame
        self._rotation = None if frame == "sky" else _rotation_from(frame)
        angles = ("ra", "dec") if self._rotation is None else ("azimuth", "zenith")
        self._read = itemgetter(*angles, f"{likelihood.time_reference}_time", "psi")
        self._clock = None if "geocent" in likelihood.time_reference else _light_seconds(likelihood.reference_ifo)
        self._antenna_time = likelihood.interferometers[0].reference_time  # the same for all
        self._detectors = [
            (*_tensor_terms(detector.detector_tensor), *_light_seconds(detector), float(detector.start_time))
            for detector in likelihood.interferometers
        ]

    def locate(self, parameters: Mapping[str, Any], jitter: float) -> tuple[float, float, float, float]:
        """Right ascension, declination, GPS time at the geocentre and polarisation angle."""
        ra, dec, time, psi = map(float, self._read(parameters))
        time += jitter
        if self._rotation is None and self._clock is None:
            return ra, dec, time, psi
        sidereal = sidereal_time(time)
        if self._rotation is not None:
            azimuth, zenith = ra, dec
            a, b, c = sin(zenith) * cos(azimuth), sin(zenith) * sin(azimuth), cos(zenith)
            xa, xb, xc, ya, yb, yc, za, zb, zc = self._rotation
            x, y, z = xa * a + xb * b + xc * c, ya * a + yb * b + yc * c, za * a + zb * b + zc * c
            ra, dec = (math.atan2(y, x) + sidereal) % TURN, math.atan2(z, math.hypot(x, y))
        if self._clock is not None:
            # Rounded to a GPS time, as bilby rounds it: that last bit, 2e-7 s, shows in a loud signal's likelihood.
            x, y, z = self._clock
            time += (x * cos(ra - sidereal) + y * sin(ra - sidereal)) * cos(dec) + z * sin(dec)
        return ra, dec, time, psi

    def responses(self, ra: float, dec: float, time: float, psi: float) -> tuple[float, ...]:
        """For each detector in turn: F+, Fx, and the seconds from the start of its data to the signal's arrival.

        The wave's axes m and n are those of Nishizawa et al. (arXiv:0903.0528), which bilby follows.
        """
        longitude = ra - sidereal_time(time)
        cos_lon, sin_lon, cos_dec, sin_dec = cos(longitude), sin(longitude), cos(dec), sin(dec)
        to_x, to_y = cos_dec * cos_lon, cos_dec * sin_lon
        if self._antenna_time is not None:
            longitude = ra - sidereal_time(self._antenna_time)
            cos_lon, sin_lon = cos(longitude), sin(longitude)
        cos_psi, sin_psi, south_x, south_y = cos(psi), sin(psi), sin_dec * cos_lon, sin_dec * sin_lon
        # With e = m + i n, F+ + i Fx is the detector's tensor contracted with e twice.
        turn = complex(cos_psi, -sin_psi)
        ex, ey, ez = complex(sin_lon, -south_x) * turn, complex(-cos_lon, -south_y) * turn, 1j * cos_dec * turn
        found: tuple[float, ...] = ()
        for xx, yy, zz, xy, xz, yz, x, y, z, start in self._detectors:
            pattern = ex * (xx * ex + xy * ey + xz * ez) + ey * (yy * ey + yz * ez) + zz * ez * ez
            found += (pattern.real, pattern.imag, (time - start) - (x * to_x + y * to_y + z * sin_dec))
        return found


def sidereal_time(gps: float) -> float:
    """Greenwich mean sidereal time in radians. bilby's is linear within each second, so it is asked once for each."""
    second = gps // 1
    anchor = gps if gps == second else second + 0.5  # before 1980 bilby's whole seconds lie off the line
    return _sidereal_time_at(anchor) + EARTH_RATE * (gps - anchor)


@lru_cache(maxsize=1024)
def _sidereal_time_at(gps: float) -> float:
    if not math.isfinite(gps):
        raise ValueError(f"the time {gps} is not finite")
    return float(greenwich_mean_sidereal_time(gps)) % TURN


def _light_seconds(detector: Any) -> list[float]:
    return (detector.vertex / SPEED_OF_LIGHT).tolist()


def _tensor_terms(tensor: Any) -> list[float]:
    """The coefficients of xx, yy, zz, xy, xz and yz in the tensor's quadratic form."""
    return [*np.diag(tensor).tolist(), *(tensor + tensor.T)[np.triu_indices(3, 1)].tolist()]


def _rotation_from(pair: Sequence[Any]) -> list[float]:
    """The matrix, row by row, from the frame of a pair of detectors to the Earth's: where bilby takes three axes."""
    axes = ((QUARTER_TURN, 0.0), (QUARTER_TURN, QUARTER_TURN), (0.0, 0.0))
    theta, phi = np.transpose([zenith_azimuth_to_theta_phi(zenith, azimuth, pair) for zenith, azimuth in axes])
    return np.ravel([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]).tolist()
