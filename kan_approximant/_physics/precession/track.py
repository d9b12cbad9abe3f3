"""One binary's precession from its first orbit to its ringdown: the baseline, and then the learned terms on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Array, Namespace
from ..arrays import spread, stored, unstacked
from ..baseline import velocity
from ..binary import Binary
from ..dominant_mode import Mode
from ..learned_precession import GAIN, RATIOS, REMNANT, TILT, Precession, Ratio, combined, levelled, raw_variables
from ..network import TIMING_BAND, Network
from ..remnant import Ringdown, ringdowns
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
        xp: Namespace = np,
        size: int | None = None,
    ) -> Baseline:
        """From masses and spins (2, n) at the orbits `reference` (n,), down to the orbits `lowest`.

        The clock is that of the aligned (2,2) mode with these axial spins. `size` is that of `Nodes.covering`.
        """
        shares, given = stored((masses / masses.sum(0), Binary.from_components(*masses, *axial)), xp)
        nodes = Nodes.covering(given.eta[:, None], reference[:, None], lowest[:, None], xp, size)
        y, mode = nodes.orbits(), Mode(network, given, xp)
        times = mode.time(y)
        v = velocity(y / (1 + (y / (SPEED_CAP * mode.ringdown.frequency)) ** 4) ** 0.25)
        start = State(plane[0], plane[1], axial[0], axial[1], xp.ones_like(plane[0]), xp.zeros_like(plane[0]))
        states = evolve(start, Rates.at(v, shares[..., None], constants), times, shares, nodes.origin, xp)
        planes, axials, frame = xp.stack(states[:2]), xp.stack(states[2:4]), Rotation(states.a, states.b)

        y, times, v, carried_at = y[:, ::2], times[:, ::2], v[:, ::2], xp.full_like(y[:, 0], CARRIED_AT)
        found = nodes.taps(carried_at).read(nodes.table(xp.stack([*states[:2], axials[0] + 1j * axials[1]], -1))).T
        plane, carried = found[:2], xp.stack([found[2].real, found[2].imag])
        excess = chirp_excess(planes, axials, carried[..., None], v, shares[..., None])
        phase = _integral(2 * math.pi * _integral(excess, times, xp), y, xp)
        spins, binary = combined(planes, shares[..., None], xp), Binary.from_components(*masses, *carried)
        return cls(nodes, y, frame, spins, phase, carried, binary, raw_variables(plane, carried, shares, xp))


class Track(NamedTuple):
    """All that precession changes, at the nodes."""

    frame: Rotation  # the co-precessing one, which is the fixed one at the reference
    gain: Array  # on the modes with l = m
    phase: Array  # added to that of (2,2); zero at the reference, and level across the timing band
    ratios: dict[str, Array]  # each of `RATIOS` over the Newtonian amplitude and its carrier

    @classmethod
    def of(
        cls,
        network: Network,
        precession: Precession,
        baseline: Baseline,
        ratios: Sequence[Ratio] = RATIOS,
        ringdown: Ringdown | None = None,
    ) -> Track:
        """With those of `ratios` that `precession` has. A caller that has the (2,2) `ringdown` may give it."""
        nodes, y, variables = baseline.nodes, baseline.orbits, levelled(baseline.variables, precession.reach)
        xp, (x_rd, width) = nodes.xp, (field.reshape(-1, 1) for field in ringdown or network.ringdown(baseline.binary))
        ratios = [ratio for ratio in ratios if ratio.name in precession.terms]
        names = [TILT, REMNANT, GAIN, *(ratio.name for ratio in ratios)]
        ends, (x_rd, width) = xp.concatenate([w * x_rd for w in TIMING_BAND], 1), spread((x_rd, width), y, xp)
        terms = precession.evaluate(names, variables, baseline.spins, y / x_rd, xp)
        tilt, shift, gain = unstacked(terms[:, :3], 1, xp)

        tilted = baseline.frame.tilted(tilt)
        frame = Rotation(*map(nodes.at_reference, tilted)).inverse.then(tilted)

        moved = pole(y, x_rd * xp.exp(shift.real), width * xp.exp(shift.imag))
        logarithm = gain + xp.log(moved / pole(y, x_rd, width))
        phase = baseline.phase + logarithm.imag
        slope = xp.diff(nodes.spline(phase, ends)) / xp.diff(ends)
        phase = phase - nodes.at_reference(phase) - slope * (y - nodes.at_reference(y))

        learned = terms[:, 3:]
        if ratios:
            learned = learned * _envelopes(baseline.binary, y, [ratio[2:] for ratio in ratios], xp)
        return cls(frame, xp.exp(logarithm.real), phase, dict(zip(names[3:], unstacked(learned, 1, xp), strict=True)))

    def at(self, nodes: Nodes, y: Array) -> Track:
        """The same at other orbits (n, m)."""
        a, b, both, *ratios = nodes.spline(nodes.xp.stack([*self.shared(), *self.ratios.values()]), y)
        return Track(Rotation(a, b), both.real, both.imag, dict(zip(self.ratios, ratios, strict=True)))

    def shared(self) -> tuple[Array, Array, Array]:
        """What every carrier reads, as three complex arrays: the frame's a and b, and gain + i phase."""
        return *self.frame, self.gain + 1j * self.phase


def pole(x: Array, x_rd: Array, width: Array) -> Array:
    """A ringdown's line, scaled to 1 at x = 0."""
    detuning = x_rd - x
    return (x_rd + 1j * width) * (detuning - 1j * width) * (1 / (detuning**2 + width**2))


def ratio_envelope(binary: Binary, y: Array, k: int, power: int, owner: tuple[int, int]) -> Array:
    """What multiplies the learned term of a Ratio, at the orbits `y` (n, m)."""
    return _envelopes(binary, y, [(k, power, owner)], np)[:, 0]


def _envelopes(binary: Binary, y: Array, ratios: Sequence[tuple[int, int, tuple[int, int]]], xp: Namespace) -> Array:
    orders, powers, owners = zip(*ratios, strict=True)
    v, x = velocity(y), y[:, None] * xp.asarray(np.array(orders)[:, None] / 2)
    sizes = {power: v**power for power in sorted(set(powers))}
    return xp.stack([sizes[power] for power in powers], 1) * pole(x, *stored(ringdowns(binary, owners, xp), xp))


def _integral(values: Array, over: Array, xp: Namespace) -> Array:
    """By trapezoids, from the last node down, so that it does not depend on where the nodes start."""
    steps = xp.concatenate([(values[:, 1:] + values[:, :-1]) / 2 * xp.diff(over), xp.zeros_like(over[:, :1])], 1)
    return -xp.flip(xp.cumsum(xp.flip(steps, (1,)), 1), (1,))
