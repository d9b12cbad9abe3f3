"""The post-Newtonian precession of two spins, in the frame that follows the orbit's axis with minimal rotation.

Units are M = 1. An in-plane vector is the complex number x + i y. Arrays that belong to a body have the two bodies on
their first axis.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Array, Namespace
from ..arrays import conjugate

Operation = Callable[[Array], Array]

STAGE_POINTS = (0, 1, 1, 2)  # where a step takes its slopes, in half steps


class State(NamedTuple):
    """The dimensionless spins, in the plane and along the axis, and the frame as `a` and `b` of a Rotation."""

    plane1: Array
    plane2: Array
    axial1: Array
    axial2: Array
    a: Array
    b: Array


class Rates(NamedTuple):
    """What the equations need of the speed v, with the mass fractions `shares` folded in."""

    spin_orbit: Array  # each spin's angular velocity about the axis
    spin_spin: Array
    orbital: Array  # L without its spin terms
    axial_weights: Array  # of each spin in L along the axis
    plane_weights: Array  # of each spin in J across it

    @classmethod
    def at(cls, v: Array, shares: Array, constants: Array) -> Rates:
        """Spin-orbit terms from Bohe et al., arXiv:1212.5520, and L from Akcay et al., arXiv:2005.05338.

        The three fitted `constants` stand for the next order of the spin-orbit term, of the spin-spin term, and of L.
        """
        eta, d, v2 = shares[0] * shares[1], 2 * shares - 1, v * v
        first = 3 / 4 + eta / 2 - 3 / 4 * d
        second = 9 / 16 + eta * (5 / 4 - eta / 24) + d * (5 / 8 * eta - 9 / 16)
        third = 27 / 32 + eta * (3 / 16 - eta * (105 / 32 + eta / 48)) + d * (eta * (39 / 8 - 5 / 32 * eta) - 27 / 32)
        v5 = v2 * v2 * v
        series = 1 + v2 * (3 / 2 + eta / 6 + v2 * (27 / 8 + eta * (eta / 24 - 19 / 8) + v2 * constants[2]))
        return cls(
            v5 * (first + v2 * (second + v2 * third)) * (1 + constants[0] * v5),
            v5 * v * (1 + constants[1] * v2) / 2,
            eta / v * series,
            eta * v2 * shares * (27 * shares + 1) / 12,
            shares**2 - eta * v2 * shares * (3 * shares + 1) / 4,
        )


def change(
    state: Sequence[Array], rates: Sequence[Array], shares: Array, conjugate: Operation, kept: Operation
) -> tuple[Array, ...]:
    """A State's derivative in time. The axis moves so that the spins' precession leaves L + S_1 + S_2 fixed.

    `conjugate` and `kept` are `arrays.conjugate` and `arrays.stored`, or quicker ones for Python's numbers.
    """
    s1, s2, z1, z2, a, b = state
    (rate1, rate2), spin_spin, orbital, (along1, along2), (across1, across2) = rates
    x1, x2 = shares
    from1, from2, axial1, axial2 = spin_spin * x1, spin_spin * x2, x1 * z1, x2 * z2
    pull1, pull2 = 1j * (from2 * x2) * s2, 1j * (from1 * x1) * s1
    turning1 = 1j * (rate1 - from2 * (2 * axial2 + 3 * axial1)) * s1 - z1 * pull1
    turning2 = 1j * (rate2 - from1 * (2 * axial1 + 3 * axial2)) * s2 - z2 * pull2
    drift = kept((across1 * turning1 + across2 * turning2) * (1 / (along1 * z1 + along2 * z2 - orbital)))
    rising1, rising2 = (conjugate(drift + pull1) * s1).real, (conjugate(drift + pull2) * s2).real
    half = 0.5 * drift
    return turning1 - z1 * drift, turning2 - z2 * drift, rising1, rising2, -b * conjugate(half), a * half


def stages(start: Array, middle: Array, end: Array) -> tuple[tuple[Array, Array], ...]:
    """Classical Runge-Kutta, in a variable of which the time is the parabola through a step's three times.

    For each of the slopes at `STAGE_POINTS`: its weight in the step, and how far it leads to the next trial.
    """
    half, whole = middle - start, end - start
    first, last = 4 * half - whole, 3 * whole - 4 * half
    return (first / 6, first / 2), (whole / 3, whole / 2), (whole / 3, whole), (last / 6, 0 * last)


def advanced(state: Sequence[Array], time: Array, slopes: Sequence[Array]) -> list[Array]:
    return [value + time * slope for value, slope in zip(state, slopes, strict=True)]


def evolve(start: State, rates: Rates, times: Array, shares: Array, origin: Array, xp: Namespace = np) -> State:
    """The states of n binaries at N nodes, shape (n, N), from `start` at the node `origin`.

    `rates` and `times` end in n and the 2 N - 1 nodes and midpoints.
    """
    if not isinstance(origin, int):
        return _evolve_in_one_scan(start, rates, times, shares, origin, xp)
    alone = xp is np and len(times) == 1

    def plain(values: Array) -> Array:
        """One binary goes ten times faster in Python's own numbers."""
        return values[..., 0].tolist() if alone else values

    t, *columns = (list(plain(xp.moveaxis(field, -1, 0))) for field in (times, *rates))
    at, count = list(zip(*columns, strict=True)), (len(t) + 1) // 2
    shares, conjugated = list(plain(shares)), complex.conjugate if alone else conjugate
    states = {origin: list(map(plain, start))}
    for sense, nodes in ((1, range(origin, count - 1)), (-1, range(origin, 0, -1))):
        for node in nodes:
            i, state = 2 * node, states[node]
            trial = total = state
            for point, (weight, lead) in zip(STAGE_POINTS, stages(t[i], t[i + sense], t[i + 2 * sense]), strict=True):
                slopes = change(trial, at[i + sense * point], shares, conjugated, _itself)
                total, trial = advanced(total, weight, slopes), advanced(state, lead, slopes) if point < 2 else state
            states[node + sense] = total
    fields = zip(*(states[node] for node in range(count)), strict=True)
    return State(*(np.array([field]) if alone else xp.stack(field, 1) for field in fields))


def _evolve_in_one_scan(start: State, rates: Rates, times: Array, shares: Array, origin: Array, xp: Namespace) -> State:
    """For JAX, where each binary has its own `origin` (n, 1): down from there, and then up from `start` again."""
    rows, nodes = xp.arange(len(times)), xp.arange((times.shape[1] + 1) // 2)[:, None]
    origin, steps = origin[:, 0], nodes[:-1]
    sense, leaving = xp.where(steps < origin, -1, 1), xp.where(steps < origin, origin - steps, steps)
    points = xp.stack([2 * leaving + sense * point for point in STAGE_POINTS], 1)
    columns = xp.stack([times, *rates.spin_orbit, *rates[1:3], *rates.axial_weights, *rates.plane_weights], -1)

    def step(state: Sequence[Array], again: Array, table: Array) -> list[Array]:
        """Its four stages are a loop too: written out, their gradient takes minutes to compile."""
        state = [xp.where(again, *pair) for pair in zip(start, state, strict=True)]

        def stage(carried: Sequence[Sequence[Array]], row: Array, factors: Array) -> list[list[Array]]:
            (total, trial), (_, *row) = carried, xp.unstack(row, axis=1)
            slopes = change(trial, (row[:2], row[2], row[3], row[4:6], row[6:]), shares, conjugate, xp.stored)
            return [advanced(total, factors[0], slopes), advanced(state, factors[1], slopes)]

        return xp.folded(stage, [state, state], table, xp.array(stages(*(table[i, :, 0] for i in (0, 1, 3)))))[0]

    visited = xp.accumulated(step, list(start), steps == origin, columns[rows, points])
    order = xp.where(nodes <= origin, origin - nodes, nodes)
    return State(*(field[order.T, rows[:, None]] for field in visited))


def _itself(value: Array) -> Array:
    return value


def chirp_excess(plane: Array, axial: Array, carried: Array, v: Array, shares: Array) -> Array:
    """How much faster v grows, relatively, than for aligned spins `carried`.

    The spin-orbit and spin-spin terms of dv/dt (Kidder, arXiv:gr-qc/9506022; Mikoczi et al., arXiv:astro-ph/0504538).
    """
    eta, squares = shares[0] * shares[1], shares**2
    spin_orbit = ((113 / 12 * squares + 25 / 4 * eta) * (axial - carried)).sum(0)
    mutual = 474 * (axial[0] * axial[1] - carried[0] * carried[1]) - 247 * (plane[0] * conjugate(plane[1])).real
    own = (squares * (486 * (axial**2 - carried**2) - 233 * (plane.real**2 + plane.imag**2))).sum(0)
    return v**3 * (v * (eta / 48 * mutual + own / 96) - spin_orbit)
