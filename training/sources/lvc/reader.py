"""One file of the LVC format, in either spelling and with either sense of the phase."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from scipy.interpolate import InterpolatedUnivariateSpline

from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._types import Complexes, Floats

from ..catalog import number_in
from ..precessing.simulation import AXIS_TOLERANCE, Orbit, Simulation, rotation_of
from ..strain import UnusableWaveformError

AMPLITUDE = re.compile(r"amp_l(\d+)_m(-?\d+)")
SPELLINGS = (("X", "Y"), ("knots", "data"))  # the standard's, and the older one
LONGEST = 1e6  # M
STARTS_AT_REFERENCE = 0.98  # of the stated frequency; a waveform that starts lower reaches its reference later


class Header(NamedTuple):
    """What the attributes say. The eccentricity is NaN if they do not."""

    orbit: Orbit
    eccentricity: float


def read_header(path: Path, name: str | None = None) -> Header:
    """Raises UnusableWaveformError, with the reason, unless the file describes two black holes."""
    with _opened(path) as file:
        if "amp_l2_m2" not in file and "amp_l2_m-2" not in file:
            raise UnusableWaveformError("not a simulation in the LVC format: it has no amp_l2_m2")
        attributes = {key: _plain(value) for key, value in file.attrs.items()}
    objects = [str(attributes.get(f"object{body}", "BH")).strip().upper() for body in (1, 2)]
    if objects != ["BH", "BH"]:
        raise UnusableWaveformError(f"not two black holes, but {' and '.join(objects)}")

    def number(key: str) -> float:
        if not math.isfinite(value := number_in(attributes.get(key))):
            raise UnusableWaveformError(f"its attribute {key} is missing, or is no finite number")
        return value

    first, second, axis, separation = (
        np.array([number(key + letter) for letter in "xyz"]) for key in ("spin1", "spin2", "LNhat", "nhat")
    )
    if min(masses := (number("mass1"), number("mass2"))) <= 0:
        raise UnusableWaveformError(f"its masses are {masses[0]:g} and {masses[1]:g}, and must be positive")
    x_ref = number("f_lower_at_1MSUN") * SOLAR_MASS_SECONDS
    orbit = Orbit(name or path.stem, masses[0] / masses[1], np.array([first, second]), axis, separation, x_ref)
    if orbit.fault:
        raise UnusableWaveformError(orbit.fault)
    eccentricity = number_in(attributes.get("eccentricity"))
    return Header(orbit, eccentricity if eccentricity >= 0 else math.nan)


def read_simulation(path: Path, ell_max: int = 5, name: str | None = None) -> Simulation:
    """The modes that the file has, up to `ell_max`. They keep its overall sign, which each user of them finds."""
    orbit = read_header(path, name).orbit
    with _opened(path) as file:
        times, modes = _modes_in(file, ell_max)
    if orbit.is_mirror_symmetric:
        modes = {(ell, -m): (-1) ** ell * h.conj() for (ell, m), h in modes.items()} | modes
    return _with_sense_found(_from_reference(Simulation.of(orbit, times, modes)))


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (UnusableWaveformError, MemoryError):
        raise
    except PermissionError:
        raise UnusableWaveformError("there is no permission to read it") from None
    except Exception as error:  # damage shows in many ways
        raise UnusableWaveformError(f"damaged, or not HDF5: {error}") from error


def _plain(value: Any) -> Any:
    """An attribute as a number or as text, whether it was stored as bytes or in an array of one."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _modes_in(file: h5py.File, ell_max: int) -> tuple[Floats, dict[tuple[int, int], Complexes]]:
    """Over the times that all of them have."""
    found = ((int(name[1]), int(name[2])) for name in map(AMPLITUDE.fullmatch, file) if name)
    splines = {
        (ell, m): [_spline(file, f"{part}_l{ell}_m{m}") for part in ("amp", "phase")]
        for ell, m in sorted(found)
        if max(2, abs(m)) <= ell <= ell_max
    }
    starts, ends = np.transpose([spline.get_knots()[[0, -1]] for pair in splines.values() for spline in pair])
    if ends.min() - starts.max() > LONGEST:
        raise UnusableWaveformError(f"it lasts {ends.min() - starts.max():.3g} M; the limit is {LONGEST:g}")
    times = np.arange(starts.max(), ends.min())
    return times, {key: amplitude(times) * np.exp(1j * phase(times)) for key, (amplitude, phase) in splines.items()}


def _spline(file: Mapping[str, Any], name: str) -> InterpolatedUnivariateSpline:
    group = file.get(name, {})
    keys = next((pair for pair in SPELLINGS if all(key in group for key in pair)), None)
    if keys is None:
        raise UnusableWaveformError(f"damaged: it lacks the times or the values of {name}")
    times, values = (np.array(group[key], float) for key in keys)
    if not (times.shape == values.shape and np.isfinite([times, values]).all() and (np.diff(times) > 0).all()):
        raise UnusableWaveformError(f"damaged: {name} must have one finite value at each of its rising times")
    degree = int(_plain(group["deg"][()])) if "deg" in group else 5
    return InterpolatedUnivariateSpline(times, values, k=min(degree, len(times) - 1))


def _from_reference(whole: Simulation) -> Simulation:
    """The attributes hold at the stated frequency, which in most files is that of the first sample."""
    orbit, times, modes = whole
    if whole.radiating()[1] > STARTS_AT_REFERENCE * orbit.x_ref:
        return whole
    _, rates = rotation_of(times[times < 0], {key: h[times < 0] for key, h in modes.items()})
    first = int((rates < math.pi * orbit.x_ref).sum())  # a count, since junk crosses the frequency early
    return Simulation.of(orbit, times[first:], {key: h[first:] for key, h in modes.items()})


def _with_sense_found(simulation: Simulation) -> Simulation:
    """The modes or their conjugates: those that turn about the stated axis, and not about its mirror image."""
    both = simulation, simulation._replace(modes={key: h.conj() for key, h in simulation.modes.items()})
    angles = [math.acos(np.clip(each.radiating()[0] @ simulation.orbit.basis[2], -1, 1)) for each in both]
    if max(angles) < AXIS_TOLERANCE:
        raise UnusableWaveformError("its orbit's axis lies along y, where the sense of its phase cannot be told")
    return both[int(np.argmin(angles))]
