"""The signal that `kan22 waveform` is asked for, checked against the model."""

from __future__ import annotations

import argparse
import re
from typing import Any, NamedTuple

from .._approximants import APPROXIMANTS
from .._calls.checks import number
from .._calls.modes import lowest_orbit
from .._calls.sources import check_masses
from .._errors import ParameterError
from .._frequencies import UniformGrid
from .._model import Model, load_model
from .._physics.constants import CUTOFF_MF, MIN_MF, SOLAR_MASS_SECONDS
from .._physics.harmonics import DOMINANT, modes_of
from .._physics.precession.twist import InPlane
from .._types import Complexes, Floats

PARAMETERS = ("mass1", "mass2", "chi1", "chi2", "distance", "inclination", "phase", "f_ref")
IN_PLANE = InPlane._fields


class Request(NamedTuple):
    """`parameters` are arguments of `Model.waveform`, and every one of the `modes` starts at `f_min` Hz."""

    model: Model
    parameters: dict[str, Any]
    modes: tuple[tuple[int, int], ...]
    f_min: float

    @classmethod
    def checked(cls, options: argparse.Namespace) -> Request:
        """Raises, or warns, as the model would, under the names of the flags."""
        model = load_model()
        try:
            mass = sum(check_masses(options.mass1, options.mass2))
            lowest, highest = (limit / (mass * SOLAR_MASS_SECONDS) for limit in (MIN_MF, CUTOFF_MF))
            f_min = number("--f-min", options.f_min, lowest, highest, f"Hz, the signal's band at {mass:g} solar masses")
            parameters = {name: getattr(options, name) for name in PARAMETERS} | {"f_ref": options.f_ref or f_min}
            in_plane = {name: getattr(options, name, 0.0) for name in IN_PLANE}
            tilted = any(in_plane.values())
            modes = modes_of(model._mask(options.modes or ("all" if tilted else None)))
            request = cls(model, parameters | (in_plane if tilted else {}), modes, f_min)
            request.polarisations(UniformGrid(f_min, 2))
        except ParameterError as error:
            flagged = re.sub(
                rf"\b({'|'.join(PARAMETERS + IN_PLANE)}) =", lambda name: f"--{name[0]}".replace("_", "-"), str(error)
            )
            raise type(error)(flagged) from None
        return request

    @property
    def masses(self) -> tuple[float, float]:
        return self.parameters["mass1"], self.parameters["mass2"]

    @property
    def seconds(self) -> float:
        """The total mass as a time."""
        return sum(self.masses) * SOLAR_MASS_SECONDS

    @property
    def orbit(self) -> float:
        """The (2,2) frequency, over `f_min`, at which the first mode comes into the band."""
        return lowest_orbit(self.model._mask(self.modes))

    @property
    def has_higher_modes(self) -> bool:
        return self.modes != (DOMINANT,)

    @property
    def precesses(self) -> bool:
        return IN_PLANE[0] in self.parameters

    @property
    def name(self) -> str:
        """That of the simplest model that gives this signal."""
        wanted = self.has_higher_modes or self.precesses, self.precesses
        return next(name for name, each in APPROXIMANTS.items() if (each.modes is not None, each.precessing) == wanted)

    def polarisations(self, frequencies: Floats | UniformGrid, f_min: float = 0.0) -> tuple[Complexes, Complexes]:
        return self.model.waveform(frequencies, **self.parameters, f_min=f_min, modes=self.modes)


def parse_modes(text: str) -> str | list[tuple[int, int]]:
    """`all`, or pairs of digits however they are set apart: `22,33` and `(2, 2) (3, 3)` are the same."""
    if text.strip().lower() == "all":
        return "all"
    pair = r"(\d)[\s,'\"]*(-?\d)"
    if not re.fullmatch(rf"([\s,;()\[\]'\"]*{pair})+[\s,;()\[\]'\"]*", text):
        raise argparse.ArgumentTypeError(f"{text!r} must be all, or modes such as 22,21,33")
    return [(int(ell), int(m)) for ell, m in re.findall(pair, text)]
