"""A loaded model, and the call that makes waveforms. Pickles name this module, so both stay here."""

from __future__ import annotations

import math
import os
import warnings
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ._calls.checks import poor_fit, real_array, warned
from ._calls.evaluators import evaluator_for
from ._calls.frequencies import check_frequencies
from ._calls.inertial import modes_of_degree
from ._calls.modes import DOMINANT_MASK, available_mask, check_modes
from ._calls.outputs import fill_batch, output_arrays
from ._calls.sources import check_batch, check_source, check_tilted, shortcut_bounds
from ._domain import Domain
from ._errors import ExtrapolationWarning, FileFormatError, ParameterError
from ._files.model_file import read_model
from ._frequencies import UniformGrid
from ._physics.harmonics import modes_of, polarisation_factors
from ._shipped import SHIPPED_PATHS, model_path
from ._types import Complexes

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import ArrayLike

ModeChoice: TypeAlias = "str | Sequence[tuple[int, int]] | None"

# Parameters of these types make one waveform; any others are treated as arrays.
SCALARS = frozenset({float, int, np.float64, np.float32, np.int64, type(None)})
NO_SPIN = 0.0  # the default of every in-plane spin, which the usual call recognises at the cost of one comparison
_VARIABLE = "KAN22_MODEL"
_ENCODED_VARIABLE = getattr(os.environ, "encodekey", str)(_VARIABLE)


class Model:
    """A trained network with its domain and provenance. `load_model` makes one.

    Attributes
    ----------
    id : str
        The model's name.
    trained_on : str
        What it learned from.
    calibrated : Domain
        Outside this it warns, once per process.
    limits : Domain
        Outside this it refuses.
    available_modes : tuple of (l, m)
        Its modes, each of which stands for (l, -m) too.
    path : str
        The file that it came from. A pickled model is this path, or the id of a shipped model.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        path = model_path(path)
        self._network, self._description, self._content = read_model(path)
        self._evaluator = evaluator_for(self._network)
        self.path: str = os.path.abspath(path)
        self.id: str = self._description.id
        self.trained_on: str = self._description.trained_on
        self.calibrated: Domain = self._description.calibrated
        self.limits: Domain = self._description.limits
        self._available = available_mask(self._network)
        self.available_modes: tuple[tuple[int, int], ...] = modes_of(self._available)
        self._bounds, self._higher_bounds = (
            [shortcut_bounds(self._description, mask, has_warned=has_warned) for has_warned in (False, True)]
            for mask in (DOMINANT_MASK, self._available)
        )
        if complaint := poor_fit(self._description):
            warnings.warn(f"KAN22: {complaint}", ExtrapolationWarning, stacklevel=2)

    def __repr__(self) -> str:
        return f"<KAN22 model {self.id}: {self.limits}>"

    def __reduce__(self) -> tuple[type[Model], tuple[str]]:
        return Model, (self.id if self.path in SHIPPED_PATHS else self.path,)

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
        chi1x: ArrayLike = NO_SPIN,
        chi1y: ArrayLike = NO_SPIN,
        chi2x: ArrayLike = NO_SPIN,
        chi2y: ArrayLike = NO_SPIN,
        f_min: float = 0.0,
        f_max: float = math.inf,
        out: tuple[Complexes, Complexes] | None = None,
        threads: int = 1,
        modes: ModeChoice = None,
    ) -> tuple[Complexes, Complexes]:
        """The same as `kan_approximant.waveform`, from this model."""
        mask, bounds = (DOMINANT_MASK, self._bounds) if modes is None else (self._mask(modes), self._higher_bounds)
        in_plane = () if chi1x is chi1y is chi2x is chi2y is NO_SPIN else (chi1x, chi1y, chi2x, chi2y)
        if out is None and threads == 1:
            result = self._evaluator.shortcut(
                bounds["domain" in warned], frequencies, f_min, f_max,
                mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref, mask, *in_plane,
            )  # fmt: skip
            if result is not None:
                return result
        band, shape, lowest = check_frequencies(frequencies, f_min, f_max, self._evaluator.survey)
        if threads != 1 and not (isinstance(threads, int | np.integer) and threads >= 1):
            raise ParameterError(f"threads = {threads!r} must be a whole number, at least 1")
        parameters = mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref, *in_plane
        if SCALARS.issuperset(map(type, parameters)):
            source = (check_tilted if in_plane else check_source)(self._description, parameters, lowest, mask)
            plus, cross = output_arrays(out, shape, band)
            self._evaluator.fill(band, source, plus, cross, mask)
        else:
            table = check_batch(self._description, parameters, lowest, math.prod(shape), mask)
            plus, cross = output_arrays(out, table.shape[:-1] + shape, band)
            fill_batch(self._evaluator, band, table, plus, cross, int(threads), mask)
        return plus, cross

    def modes(
        self,
        frequencies: ArrayLike | UniformGrid,
        mass1: ArrayLike,
        mass2: ArrayLike,
        chi1: ArrayLike = 0.0,
        chi2: ArrayLike = 0.0,
        distance: ArrayLike = 1.0,
        *,
        phase: ArrayLike = 0.0,
        f_ref: ArrayLike | None = None,
        f_min: float = 0.0,
        f_max: float = math.inf,
        modes: ModeChoice = "all",
    ) -> dict[tuple[int, int], Complexes]:
        """The same as `kan_approximant.modes`, from this model."""
        edge_on = math.pi / 2  # from where every mode shows in h+
        arguments = frequencies, mass1, mass2, chi1, chi2, distance, edge_on, phase, f_ref
        return {
            mode: self.waveform(*arguments, f_min=f_min, f_max=f_max, modes=[mode])[0]
            / polarisation_factors(mode, edge_on)[0]
            for mode in modes_of(self._mask(modes))
        }

    def inertial_modes(
        self,
        frequencies: ArrayLike | UniformGrid,
        mass1: ArrayLike,
        mass2: ArrayLike,
        chi1: ArrayLike = 0.0,
        chi2: ArrayLike = 0.0,
        distance: ArrayLike = 1.0,
        *,
        chi1x: ArrayLike = NO_SPIN,
        chi1y: ArrayLike = NO_SPIN,
        chi2x: ArrayLike = NO_SPIN,
        chi2y: ArrayLike = NO_SPIN,
        phase: ArrayLike = 0.0,
        f_ref: ArrayLike | None = None,
        f_min: float = 0.0,
        f_max: float = math.inf,
        modes: ModeChoice = "all",
    ) -> dict[tuple[int, int], tuple[Complexes, Complexes]]:
        """The same as `kan_approximant.inertial_modes`, from this model."""
        chosen, turn = modes_of(self._mask(modes)), np.exp(1j * real_array("phase", phase))

        def seen_from(degree: int, inclination: float, angle: float) -> tuple[Complexes, Complexes]:
            return self.waveform(
                frequencies, mass1, mass2, chi1, chi2, distance, inclination, np.angle(turn) + angle, f_ref,
                chi1x=chi1x, chi1y=chi1y, chi2x=chi2x, chi2y=chi2y,
                f_min=f_min, f_max=f_max, modes=[mode for mode in chosen if mode[0] == degree],
            )  # fmt: skip

        degrees = sorted({ell for ell, _ in chosen})
        return {mode: pair for ell in degrees for mode, pair in modes_of_degree(ell, partial(seen_from, ell)).items()}

    def _mask(self, modes: ModeChoice) -> int:
        return check_modes(modes, self._available, self.id)


def load_model(path: str | os.PathLike[str] | None = None) -> Model:
    """Read a model, given its file or the id of a shipped one.

    With no argument: the model that every host uses, which `$KAN22_MODEL` names, or else the newest shipped one.
    """
    if path is not None:
        return Model(path)
    try:  # `get` raises and catches an error if the variable is unset, at a thirtieth of a short call's cost
        name = os.environ._data.get(_ENCODED_VARIABLE)  # type: ignore[attr-defined]
    except AttributeError:
        name = os.environ.get(_VARIABLE)
    return _default_model(name)


@cache
def _default_model(name: str | bytes | None) -> Model:
    if not name:
        return Model(SHIPPED_PATHS[0])
    try:
        return Model(os.fsdecode(name))
    except (OSError, FileFormatError) as error:
        raise type(error)(f"KAN22_MODEL: {error}; correct the variable, or unset it for the default model") from None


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
    chi1x: ArrayLike = NO_SPIN,
    chi1y: ArrayLike = NO_SPIN,
    chi2x: ArrayLike = NO_SPIN,
    chi2y: ArrayLike = NO_SPIN,
    f_min: float = 0.0,
    f_max: float = math.inf,
    out: tuple[Complexes, Complexes] | None = None,
    threads: int = 1,
    modes: ModeChoice = None,
) -> tuple[Complexes, Complexes]:
    """The two polarisations in 1/Hz, with the conventions of IMRPhenomXAS, XHM and XPHM (see docs/conventions.md).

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
        In radians. The (2,2) part of h+ has the argument 2 `phase` - 3 pi / 4 at `f_ref`, and peaks at t = 0.
    f_ref : float or array, optional
        In Hz. None or 0 means the lowest positive frequency in the band.
    chi1x, chi1y, chi2x, chi2y : float or array
        The spins in the orbit's plane, in LAL's frame. They need `f_ref`, which is where all six components hold.
        With them the orbit precesses: `inclination` holds at `f_ref` too, and `modes` are the co-precessing ones.
    f_min, f_max : float
        The band in Hz, both ends included. The waveform is zero outside it.
    out : pair of complex128 arrays, optional
        Where to write the result.
    threads : int
        How many threads share a batch.
    modes : "all" or list of (l, m), optional
        The default is (2, 2) alone, which is KAN22; "all" is KANHM, or with in-plane spin KANPHM. Each (l, m) brings
        (l, -m) with it.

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
        chi1x=chi1x, chi1y=chi1y, chi2x=chi2x, chi2y=chi2y,
        f_min=f_min, f_max=f_max, out=out, threads=threads, modes=modes,
    )  # fmt: skip


def modes(
    frequencies: ArrayLike | UniformGrid,
    mass1: ArrayLike,
    mass2: ArrayLike,
    chi1: ArrayLike = 0.0,
    chi2: ArrayLike = 0.0,
    distance: ArrayLike = 1.0,
    *,
    phase: ArrayLike = 0.0,
    f_ref: ArrayLike | None = None,
    f_min: float = 0.0,
    f_max: float = math.inf,
    modes: ModeChoice = "all",
) -> dict[tuple[int, int], Complexes]:
    """Each mode H_lm in 1/Hz, under its (l, m), for m > 0. The arguments are those of `waveform`.

    H_lm is the Fourier transform of conj(h_lm), which is (-1)^l h_l,-m. With Y_lm the spherical harmonic of spin weight
    -2 at the inclination and at zero azimuth, the polarisations are the sums over the modes of::

        plus  =    (Y_lm + (-1)^l Y_l,-m) H_lm / 2
        cross = -i (Y_lm - (-1)^l Y_l,-m) H_lm / 2
    """
    return load_model().modes(
        frequencies, mass1, mass2, chi1, chi2, distance, phase=phase, f_ref=f_ref, f_min=f_min, f_max=f_max, modes=modes
    )


def inertial_modes(
    frequencies: ArrayLike | UniformGrid,
    mass1: ArrayLike,
    mass2: ArrayLike,
    chi1: ArrayLike = 0.0,
    chi2: ArrayLike = 0.0,
    distance: ArrayLike = 1.0,
    *,
    chi1x: ArrayLike = NO_SPIN,
    chi1y: ArrayLike = NO_SPIN,
    chi2x: ArrayLike = NO_SPIN,
    chi2y: ArrayLike = NO_SPIN,
    phase: ArrayLike = 0.0,
    f_ref: ArrayLike | None = None,
    f_min: float = 0.0,
    f_max: float = math.inf,
    modes: ModeChoice = "all",
) -> dict[tuple[int, int], tuple[Complexes, Complexes]]:
    """The modes h_lm in the frame of the orbit at `f_ref`, for every m. The arguments are those of `waveform`.

    Under each (l, m) are u and v in 1/Hz: the Fourier transforms of the real and of the imaginary part of h_lm. With
    precession neither follows from the other, or from (l, -m). With Y_lm the spherical harmonic of spin weight -2 at
    the inclination and at zero azimuth, which is real, the polarisations are the sums over the modes of::

        plus  =  Y_lm u
        cross = -Y_lm v

    For `phase` = pi / 2, the x and y axes are those of the spins.
    """
    return load_model().inertial_modes(
        frequencies, mass1, mass2, chi1, chi2, distance, chi1x=chi1x, chi1y=chi1y, chi2x=chi2x, chi2y=chi2y,
        phase=phase, f_ref=f_ref, f_min=f_min, f_max=f_max, modes=modes,
    )  # fmt: skip
