"""A loaded model, and the call that makes waveforms."""

from __future__ import annotations

import math
import os
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from ._calls.checks import warned
from ._calls.evaluators import evaluator_for
from ._calls.frequencies import check_frequencies
from ._calls.outputs import fill_batch, output_arrays
from ._calls.sources import check_batch, check_source, shortcut_bounds
from ._domain import Domain
from ._errors import ParameterError
from ._files.model_file import read_model
from ._frequencies import UniformGrid
from ._types import Complexes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

SHIPPED_MODEL = os.path.join(os.path.dirname(__file__), "data", "kan22.npz")

# Parameters of these types make one waveform; any others are treated as arrays.
SCALARS = frozenset({float, int, np.float64, np.float32, np.int64, type(None)})


class Model:
    """A trained network with its domain and provenance. `load_model` makes one.

    Attributes
    ----------
    id, trained_on : str
        The model's name, and what it learned from.
    calibrated, limits : Domain
        Outside the first it warns, once per process; outside the second it refuses.
    path : str
        The file that it came from. A pickled model is this path.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._network, self._description, self._content = read_model(path)
        self._evaluator = evaluator_for(self._network)
        self.path: str = os.path.abspath(path)
        self.id: str = self._description.id
        self.trained_on: str = self._description.trained_on
        self.calibrated: Domain = self._description.calibrated
        self.limits: Domain = self._description.limits
        # Before and after the one warning about the calibrated box.
        self._bounds = [shortcut_bounds(self._description, domain) for domain in (self.calibrated, self.limits)]

    def __repr__(self) -> str:
        return f"<KAN22 model {self.id}: {self.limits}>"

    def __reduce__(self) -> tuple[type[Model], tuple[str]]:
        return Model, (self.path,)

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
        if out is None and threads == 1:
            result = self._evaluator.shortcut(
                self._bounds["domain" in warned], frequencies, f_min, f_max,
                mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref,
            )  # fmt: skip
            if result is not None:
                return result
        band, shape, lowest = check_frequencies(frequencies, f_min, f_max, self._evaluator.survey)
        if threads != 1 and not (isinstance(threads, int | np.integer) and threads >= 1):
            raise ParameterError(f"threads = {threads!r} must be a whole number, at least 1")
        parameters = mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref
        if SCALARS.issuperset(map(type, parameters)):
            source = check_source(self._description, parameters, lowest)
            plus, cross = output_arrays(out, shape, band)
            self._evaluator.fill(band, source, plus, cross)
        else:
            table = check_batch(self._description, parameters, lowest, math.prod(shape))
            plus, cross = output_arrays(out, table.shape[:-1] + shape, band)
            fill_batch(self._evaluator, band, table, plus, cross, int(threads))
        return plus, cross


def load_model(path: str | os.PathLike[str] | None = None) -> Model:
    """Read a model file. With no path: the model that every host uses, `$KAN22_MODEL` or else the shipped one."""
    if path is not None:
        return Model(path)
    if _RAW_ENVIRONMENT and b"KAN22_MODEL" not in _RAW_ENVIRONMENT:
        return _load_once(SHIPPED_MODEL)
    return _load_once(os.environ.get("KAN22_MODEL") or SHIPPED_MODEL)


_load_once = cache(Model)

# For an unset name os.environ raises and catches two exceptions, a tenth of a short call. Its own table does not.
_RAW_ENVIRONMENT = getattr(os.environ, "_data", None) if os.name == "posix" else None


def waveform(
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
    """The plus and cross polarisations in 1/Hz, with IMRPhenomXAS's conventions (see docs/conventions.md).

    Parameters
    ----------
    frequencies : array or UniformGrid
        In Hz, in any order. The waveform is zero at 0 Hz and above Mf = 0.3.
    mass1, mass2 : float or array
        Detector-frame masses in solar masses, in either order.
    chi1, chi2 : float or array
        Dimensionless spins along the orbital angular momentum.
    distance : float or array
        Luminosity distance in Mpc.
    inclination, phase : float or array
        In radians. The argument of h+ at `f_ref` is 2 `phase` - 3 pi / 4, and the amplitude peaks at t = 0.
    f_ref : float or array, optional
        In Hz. None or 0 means the lowest positive frequency in the band.
    f_min, f_max : float
        The band in Hz, both ends included. The waveform is zero outside it.
    out : pair of complex128 arrays, optional
        Where to write the result.
    threads : int
        How many threads share a batch.

    Returns
    -------
    plus, cross : complex arrays
        Arrays of parameters broadcast against each other, and their shape comes before that of the frequencies.

    Raises
    ------
    ParameterError
        For any bad argument; its subclasses are DomainError and EmptyBandError.
    """
    return load_model().waveform(
        frequencies, mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref,
        f_min=f_min, f_max=f_max, out=out, threads=threads,
    )  # fmt: skip
