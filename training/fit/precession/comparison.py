"""Records as a model's own frame shows them, without their carriers: there each mode is one slow curve."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from kan_approximant._physics.harmonics import DOMINANT
from kan_approximant._physics.learned_precession import RATIOS, Precession
from kan_approximant._physics.precession.rotations import Rotation
from kan_approximant._physics.precession.track import Baseline, Track
from kan_approximant._types import Complexes, Floats

from ...data.precessing.records import GROUPS, ORBITS
from .lessons import Aligned, Lessons, held_outside, log_ratio, newtonian, quarter_turns, turned

Key = tuple[int, int, int]  # l, m and the carrier k


def in_frame(rows: Complexes, frame: Rotation, m: int) -> Complexes:
    """The mode m in `frame`, from the rows of a group in the fixed frame."""
    ell = len(rows) // 2
    return sum((frame.turned(ell, fixed, m).conj() * row for fixed, row in enumerate(rows, -ell)), np.array(0j))


def missing_tilt(lessons: Lessons, frame: Rotation) -> tuple[Complexes, Floats]:
    """To first order, the tilt that would take the (2,1) mode off the carrier k = 2; and the weight of its square."""
    dominant, leak = (in_frame(lessons.groups[DOMINANT], frame, m) for m in (2, 1))
    power = abs(dominant) ** 2 + abs(leak) ** 2 / 2
    return dominant * leak.conj() / (power + (power == 0)), lessons.weights[2] * power


def own_frame(lessons: Lessons, frame: Rotation, x_rd: Floats) -> Rotation:
    """The frame in which each record itself has no such tilt, turned as little about its axis as `frame` is."""
    own = frame
    for _ in range(3):
        own = own.tilted(held_outside(missing_tilt(lessons, own)[0], lessons.weights[2], x_rd))
    twist = np.cumsum(_turns_about_axis(frame) - _turns_about_axis(own), 1)
    return own.then(Rotation(np.exp(0.5j * np.pad(twist, ((0, 0), (1, 0)))), 0j * own.b))


def _turns_about_axis(frame: Rotation) -> Floats:
    earlier, later = (Rotation(*(part[:, span] for part in frame)) for span in (slice(-1), slice(1, None)))
    return 2 * np.angle(earlier.inverse.then(later).a)


class Comparison:
    """`lessons` beside a precessing part, whose constants are those of `baseline`.

    The records that are `apart` are seen in their own frame and with their own phase. Their teacher's errors in those
    then stay out of what it teaches of the other terms.
    """

    def __init__(
        self, lessons: Lessons, baseline: Baseline, aligned: Aligned, precession: Precession, apart: Any = False
    ) -> None:
        self.lessons, self.baseline, self._aligned = lessons, baseline, aligned
        self._apart = np.reshape(apart, (-1, 1))
        orbits = np.tile(ORBITS, (lessons.count, 1))
        self.track = Track.of(lessons.network, precession, baseline).at(baseline.nodes, orbits)
        self._gain = self.track.gain * np.exp(lessons.dominant_error.real)
        self._phase = aligned.phase + self.track.phase + lessons.dominant_error.imag

    @cached_property
    def frame(self) -> Rotation:
        """The one in which the records are seen."""
        if not self._apart.any():
            return self.track.frame
        own = own_frame(self.lessons, self.track.frame, self._aligned.x_rd)
        return Rotation(*(np.where(self._apart, *parts) for parts in zip(own, self.track.frame, strict=True)))

    @cached_property
    def missing_gain(self) -> tuple[Complexes, Floats, Floats]:
        """The logarithm of the data's (2,2) mode over the model's, the weight of its square, and the shifts' phase."""
        model = self._aligned.shapes[DOMINANT] * self._gain * np.exp(1j * self._phase)
        data = in_frame(self.lessons.groups[DOMINANT], self.frame, 2)
        weights = self.lessons.weights[2] * np.minimum(abs(model), 2 * abs(data)) ** 2
        logarithm, line = log_ratio(data, model, weights)
        return logarithm, weights, line

    @cached_property
    def modelled(self) -> dict[Key, Complexes]:
        """Each part of the model, with the teachers' errors at aligned spins put on it."""
        parts = {(2, 2, 2): self._aligned.shapes[DOMINANT] * self._gain}
        for ell, m in GROUPS[1:]:
            shape = self._aligned.shapes[ell, m] + self.lessons.mode_errors[ell, m]
            parts[ell, m, m] = shape * self.track.gain if ell == m else shape
        for ratio in RATIOS:
            learned = self.track.ratios.get(ratio.name, 0j) * newtonian(self.baseline.binary, ratio.k)
            parts[ratio[:3]] = parts.get(ratio[:3], 0.0) + learned
        return parts

    def modelled_groups(self) -> dict[tuple[int, int], Complexes]:
        """The model as records would hold it: each group's rows in the fixed frame, with their carrier."""
        groups: dict[tuple[int, int], Any] = dict.fromkeys(GROUPS, 0.0)
        for (ell, m, k), part in self.modelled.items():
            turns = np.array([self.track.frame.turned(ell, fixed, m) for fixed in range(-ell, ell + 1)])
            groups[ell, k] += turns * part * np.exp(0.5j * k * self._phase)
        return groups

    @cached_property
    def observed(self) -> dict[Key, Complexes]:
        """The same parts of the data, at the time, phase and sign that fit best."""
        missing, weights, line = self.missing_gain
        phase = self._phase + line + self._apart * held_outside(missing.imag, weights, self._aligned.x_rd)
        carriers = {k: np.exp(-0.5j * k * phase) for k in range(1, 5)}
        parts = {
            (ell, m, k): in_frame(self.lessons.groups[ell, k], self.frame, m) * carriers[k]
            for ell, m, k in self.modelled
        }
        turns = quarter_turns(parts, self.modelled, self.lessons.weights)
        return {key: part * turned(turns, key[2]) for key, part in parts.items()}

    def mismatches(self) -> Floats:
        """Of each record, averaged over directions of view, in the groups that it holds."""
        total = np.zeros(self.lessons.count)
        for group, rows in self.lessons.groups.items():
            error = (abs(rows) ** 2).sum(0)
            for key, model in self.modelled.items():
                if key[::2] == group:
                    error += abs(self.observed[key] - model) ** 2 - abs(self.observed[key]) ** 2
            total += (self.lessons.weights[group[1]] * error).sum(1) * self.lessons.held[group]
        return total
