"""A loaded model, and the call that makes waveforms."""

from __future__ import annotations

import math
import os
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import check_binary, check_view, number, warn_once
from ._constants import CUTOFF_MF, MAX_BINS, MIN_MF, POST_NEWTONIAN_MF, SOLAR_MASS_SECONDS
from ._domain import Domain
from ._errors import EmptyBandError, ParameterError
from ._frequencies import UniformGrid
from ._model_file import read_model
from ._reference import Source, polarisations
from ._types import Complexes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

SHIPPED_MODEL = os.path.join(os.path.dirname(__file__), "data", "kan22.npz")


class Model:
    """A trained network with its domain and provenance. `load_model` makes one.

    Attributes
    ----------
    id, trained_on : str
        The model's name, and what it learned from.
    calibrated, limits : Domain
        Outside the first it warns, once per process; outside the second it refuses.
    path : str
        The file that it came from.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._network, self._description, self._content = read_model(path)
        self.path: str = os.path.abspath(path)
        self.id: str = self._description.id
        self.trained_on: str = self._description.trained_on
        self.calibrated: Domain = self._description.calibrated
        self.limits: Domain = self._description.limits

    def __repr__(self) -> str:
        return f"<KAN22 model {self.id}: {self.limits}>"

    @cached_property
    def checksum(self) -> str:
        """The SHA-256 of the model's file, in hexadecimal."""
        import hashlib  # slow to import, and a waveform does not need it

        return hashlib.sha256(self._content).hexdigest()

    def waveform(
        self,
        frequencies: ArrayLike | UniformGrid,
        mass1: ArrayLike,
        mass2: ArrayLike,
        chi1: ArrayLike = 0.0,
        chi2: ArrayLike = 0.0,
        distance: ArrayLike = 1.0,
        inclination: ArrayLike = 0.0,
        phase: ArrayLike = 0.0,
        f_ref: ArrayLike | None = None,
        *,
        f_min: float = 0.0,
        f_max: float = math.inf,
        out: tuple[Complexes, Complexes] | None = None,
        threads: int = 1,
    ) -> tuple[Complexes, Complexes]:
        """The same as `kan_approximant.waveform`, from this model."""
        binary = check_binary(mass1, mass2, chi1, chi2, self.calibrated, self.limits)
        view = check_view(distance, inclination, phase)
        if isinstance(frequencies, UniformGrid):
            if frequencies.size > MAX_BINS:
                raise ParameterError(f"{frequencies.size} bins are more than the limit of {MAX_BINS}")
            frequencies = np.arange(frequencies.size) * frequencies.delta_f
        values = np.asarray(frequencies, dtype=float)
        seconds = (binary[0] + binary[1]) * SOLAR_MASS_SECONDS
        lowest = values[(values > 0) & (values >= f_min) & (values <= f_max)].min(initial=math.inf)
        if lowest > CUTOFF_MF / seconds:
            raise EmptyBandError(f"no frequency lies below the cutoff of {CUTOFF_MF / seconds:g} Hz")
        if POST_NEWTONIAN_MF < self._description.lowest_mf > lowest * seconds:
            warn_once("frequency", f"{self.id} was fitted above Mf = {self._description.lowest_mf:g}")
        reference = number("f_ref", f_ref or lowest, MIN_MF / seconds)
        source = Source(*np.array([*binary, *view, reference])[:, None])
        plus, cross = polarisations(self._network, values, source, f_min, f_max)
        if out is None:
            return plus[0], cross[0]
        out[0][:], out[1][:] = plus[0], cross[0]
        return out


def load_model(path: str | os.PathLike[str] | None = None) -> Model:
    """Read a model file. With no path: the model that every host uses, `$KAN22_MODEL` or else the shipped one."""
    return _load_once(os.environ.get("KAN22_MODEL") or SHIPPED_MODEL) if path is None else Model(path)


_load_once = cache(Model)


def waveform(*args: Any, **kwargs: Any) -> tuple[Complexes, Complexes]:
    """The plus and cross polarisations in 1/Hz."""
    return load_model().waveform(*args, **kwargs)
