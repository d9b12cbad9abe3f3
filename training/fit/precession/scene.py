"""The records' baseline, and how each coefficient of a term would show on it."""

from __future__ import annotations

import numpy as np

from kan_approximant._physics.learned_precession import GAIN, KINDS, REMNANT, TILT, Precession, levelled, monomials
from kan_approximant._types import Complexes, Floats

from ...data.precessing.records import ORBITS
from .comparison import Comparison
from .curves import FADING, STRAIGHT, splines_at
from .lessons import Aligned, Lessons


class Scene:
    """All that stays fixed once the constants and the reach are. A design has the shape (n, orbits, columns)."""

    def __init__(self, lessons: Lessons, precession: Precession) -> None:
        self.lessons, self.baseline = lessons, lessons.baseline(precession.constants)
        self.variables = levelled(self.baseline.variables, precession.reach)
        self._aligned = Aligned.of(lessons.network, self.baseline.binary)
        self._w = ORBITS / self._aligned.x_rd
        self._spins = self.baseline.nodes.spline(self.baseline.spins, np.tile(ORBITS, (len(self._w), 1)))
        self._splines = splines_at(self._w)

    def compared(self, precession: Precession, apart: np.ndarray | bool = False) -> Comparison:
        return Comparison(self.lessons, self.baseline, self._aligned, precession, apart)

    def design(self, name: str, ties: Floats) -> Complexes:
        """A term, for each free coefficient of each of its curves."""
        return _design(name, self._spins, self._splines @ ties)

    def tilt_design(self, precession: Precession, frame_a: Complexes) -> tuple[Complexes, Complexes]:
        """The design, and what it gives for `precession`. A tilt at the reference turns the whole frame back."""
        here = np.s_[..., self.baseline.nodes.origin, None]
        splines = splines_at(self.baseline.orbits[here] / self._aligned.x_rd) @ FADING
        at_reference = _design(TILT, self.baseline.spins[here], splines)
        design = self.design(TILT, FADING) - (frame_a.conj() ** 2)[..., None] * at_reference
        if TILT not in precession.terms:
            return design, 0 * frame_a
        free = np.concatenate([product.collapse(self.variables) @ FADING for product in precession.terms[TILT]], 1)
        return design, (design @ free[..., None])[..., 0]

    def gain_design(self, precession: Precession, whole: Precession) -> tuple[Complexes, Complexes]:
        """The same for the logarithm of the (2,2) mode: its amplitude, its phase, and the remnant.

        That is to first order about the remnant of `whole`, of which `precession` is all or a part.
        """
        first = self._spins[..., :1], self._w[:, :1]
        shift, about = (each.term(REMNANT, self.variables, *first) for each in (precession, whole))
        x_rd, width = (field[:, None] for field in self.lessons.network.ringdown(self.baseline.binary))
        parts = np.stack([x_rd * np.exp(about.real), 1j * width * np.exp(about.imag)], -1)
        moving = parts * (1 / parts.sum(-1) - 1 / (parts.sum(-1) - ORBITS))[..., None]
        now = precession.term(GAIN, self.variables, self._spins, self._w) + (moving * shift.view(float)[:, None]).sum(
            -1
        )
        return np.concatenate([self._splines @ FADING, 1j * (self._splines @ STRAIGHT), moving], -1), now


def _design(name: str, spins: Complexes, curves: Floats) -> Complexes:
    return np.concatenate([monomial[..., None] * curves for monomial in monomials(KINDS[name].charge, spins)], -1)
