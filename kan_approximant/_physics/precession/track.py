"""One binary's precession from its first orbit to its ringdown: the baseline, and then the learned terms on it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..baseline import velocity
from ..binary import Binary
from ..dominant_mode import Mode
from ..learned_precession import GAIN, RATIOS, REMNANT, TILT, Precession, combined, levelled, raw_variables
from ..network import TIMING_BAND, Network
from ..remnant import ringdown
from .dynamics import Rates, State, chirp_excess, evolve
from .nodes import Nodes
from .rotations import Rotation

CARRIED_AT = 0.03  # the orbit whose spins the carriers and the learned terms take
SPEED_CAP = 0.6  # of x_RD: v levels off there, and the precession runs on through the merger


class Baseline(NamedTuple):
    """The post-Newtonian precession of n binaries, at the nodes: each array ends in (n, nodes)."""

    nodes: Nodes
    orbits: Array
    frame: Rotation
    spins: Array  # in the plane, `combined`
    phase: Array  # what the in-plane spins add to that of (2,2), up to a straight line
    carried: Array  # (2, n): the axial spins at `CARRIED_AT`
    binary: Binary  # with those spins
    variables: Array  # (n, 7), not yet levelled

    @classmethod
    def of(
        cls,
        network: Network,
        constants: Array,
        masses: Array,
        plane: Array,
        axial: Array,
        reference: Array,
        lowest: Array,
    ) -> Baseline:
        """From masses and spins (2, n) at the orbits `reference` (n,), down to the orbits `lowest`.

        The clock is that of the aligned (2,2) mode with these axial spins.
        """
        shares, given = masses / masses.sum(0), Binary.from_components(*masses, *axial)
        nodes = Nodes.covering(given.eta[:, None], reference[:, None], lowest[:, None])
        y = nodes.orbits()
        times = Mode(network, given).time(y)
        v = velocity(y / (1 + (y / (SPEED_CAP * network.ringdown(given).frequency[:, None])) ** 4) ** 0.25)
        start = State(plane[0], plane[1], axial[0], axial[1], np.ones(len(y), complex), np.zeros(len(y), complex))
        states = evolve(start, Rates.at(v, shares[..., None], constants), times, shares, nodes.origin)
        planes, axials, frame = np.stack(states[:2]), np.stack(states[2:4]), Rotation(states.a, states.b)

        y, times, v, carried_at = y[:, ::2], times[:, ::2], v[:, ::2], np.full((len(y), 1), CARRIED_AT)
        plane, carried = (nodes.spline(spins, carried_at)[..., 0] for spins in (planes, axials))
        excess = chirp_excess(planes, axials, carried[..., None], v, shares[..., None])
        phase = _integral(2 * math.pi * _integral(excess, times), y)
        spins, binary = combined(planes, shares[..., None]), Binary.from_components(*masses, *carried)
        return cls(nodes, y, frame, spins, phase, carried, binary, raw_variables(plane, carried, shares))


class Track(NamedTuple):
    """All that precession changes, at the nodes."""

    frame: Rotation  # the co-precessing one, which is the fixed one at the reference
    gain: Array  # on the modes with l = m
    phase: Array  # added to that of (2,2); zero at the reference, and level across the timing band
    ratios: dict[str, Array]  # each of `RATIOS` over the Newtonian amplitude and its carrier

    @classmethod
    def of(cls, network: Network, precession: Precession, baseline: Baseline) -> Track:
        nodes, y, variables = baseline.nodes, baseline.orbits, levelled(baseline.variables, precession.reach)
        x_rd, width = (field[:, None] for field in network.ringdown(baseline.binary))
        at_reference = np.s_[:, nodes.origin, None]

        def term(name: str) -> Array:
            return precession.term(name, variables, baseline.spins, y / x_rd)

        tilted = baseline.frame.tilted(term(TILT))
        frame = Rotation(*(part[at_reference] for part in tilted)).inverse.then(tilted)

        shift = term(REMNANT)
        moved = pole(y, x_rd * np.exp(shift.real), width * np.exp(shift.imag))
        logarithm = term(GAIN) + np.log(moved / pole(y, x_rd, width))
        phase, ends = baseline.phase + logarithm.imag, x_rd * TIMING_BAND
        slope = np.diff(nodes.spline(phase, ends)) / np.diff(ends)
        phase = phase - phase[at_reference] - slope * (y - y[at_reference])

        ratios = {
            ratio.name: term(ratio.name) * ratio_envelope(baseline.binary, y, ratio.k, ratio.power, ratio.owner)
            for ratio in RATIOS
            if ratio.name in precession.terms
        }
        return cls(frame, np.exp(logarithm.real), phase, ratios)

    def at(self, nodes: Nodes, y: Array) -> Track:
        """The same at other orbits (n, m)."""
        frame, ratios = Rotation(*(nodes.spline(part, y) for part in self.frame)), self.ratios.items()
        gain, phase = nodes.spline(self.gain, y), nodes.spline(self.phase, y)
        return Track(frame, gain, phase, {name: nodes.spline(values, y) for name, values in ratios})


def pole(x: Array, x_rd: Array, width: Array) -> Array:
    """A ringdown's line, scaled to 1 at x = 0."""
    return (x_rd + 1j * width) / (x_rd - x + 1j * width)


def ratio_envelope(binary: Binary, y: Array, k: int, power: int, owner: tuple[int, int]) -> Array:
    """What multiplies the learned term of a Ratio, at the orbits `y` (n, m)."""
    return velocity(y) ** power * pole(k * y / 2, *(field[:, None] for field in ringdown(binary, owner)))


def _integral(values: Array, over: Array) -> Array:
    """By trapezoids, from the last node down, so that it does not depend on where the nodes start."""
    steps = (values[:, 1:] + values[:, :-1]) / 2 * np.diff(over)
    return -np.pad(np.cumsum(steps[:, ::-1], 1)[:, ::-1], ((0, 0), (0, 1)))
