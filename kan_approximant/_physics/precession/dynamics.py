"""The post-Newtonian precession of two spins, in the frame that follows the orbit's axis with minimal rotation.

Units are M = 1. An in-plane vector is the complex number x + i y. Arrays that belong to a body have the two bodies on
their first axis.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._types import Array
from .rotations import Rotation


class State(NamedTuple):
    """The dimensionless spins, in the plane and along the axis, and the frame as `a` and `b` of a Rotation."""

    plane: Array
    axial: Array
    a: Array
    b: Array

    @property
    def frame(self) -> Rotation:
        return Rotation(self.a, self.b)

    def plus(self, factor: Array, change: State) -> State:
        return State(*(value + factor * step for value, step in zip(self, change, strict=True)))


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


def change(state: State, rates: Rates, shares: Array) -> State:
    """The derivative in time. The axis moves so that the spins' precession leaves L + S_1 + S_2 fixed."""
    plane, axial, a, b = state
    others = shares[::-1]
    about_axis = rates.spin_orbit - rates.spin_spin * others * (2 * others * axial[::-1] + 3 * shares * axial)
    across = rates.spin_spin * others**2 * plane[::-1]
    turning = 1j * (about_axis * plane - axial * across)
    drift = -(rates.plane_weights * turning).sum(0) / (rates.orbital - (rates.axial_weights * axial).sum(0))
    rising = (across.conjugate() * plane).imag + (drift.conjugate() * plane).real
    return State(turning - axial * drift, rising, -b * drift.conjugate() / 2, a * drift / 2)


def evolve(start: State, rates: Rates, times: Array, shares: Array, origin: int) -> State:
    """The states at N nodes, along the last axis, from `start` at the node `origin`.

    `rates` and `times` have the 2 N - 1 nodes and midpoints on their last axis. Each step is one of classical
    Runge-Kutta, in a variable of which the time is the parabola through the step's three values.
    """
    count = (times.shape[-1] + 1) // 2
    states = {origin: start}
    for sense, nodes in ((1, range(origin, count - 1)), (-1, range(origin, 0, -1))):
        for node in nodes:
            points = [2 * node + sense * j for j in range(3)]
            early, middle, late = (Rates(*(field[..., point] for field in rates)) for point in points)
            half, whole = (times[..., point] - times[..., points[0]] for point in points[1:])
            first, last = 4 * half - whole, 3 * whole - 4 * half
            state = states[node]
            k1 = change(state, early, shares)
            k2 = change(state.plus(first / 2, k1), middle, shares)
            k3 = change(state.plus(whole / 2, k2), middle, shares)
            k4 = change(state.plus(whole, k3), late, shares)
            states[node + sense] = state.plus(first / 6, k1).plus(whole / 3, k2).plus(whole / 3, k3).plus(last / 6, k4)
    return State(*(np.stack(field, -1) for field in zip(*(states[node] for node in range(count)), strict=True)))


def chirp_excess(plane: Array, axial: Array, carried: Array, v: Array, shares: Array) -> Array:
    """How much faster v grows, relatively, than for aligned spins `carried`.

    The spin-orbit and spin-spin terms of dv/dt (Kidder, arXiv:gr-qc/9506022; Mikoczi et al., arXiv:astro-ph/0504538).
    """
    eta, squares = shares[0] * shares[1], shares**2
    spin_orbit = ((113 / 12 * squares + 25 / 4 * eta) * (axial - carried)).sum(0)
    mutual = 474 * (axial[0] * axial[1] - carried[0] * carried[1]) - 247 * (plane[0] * plane[1].conjugate()).real
    own = (squares * (486 * (axial**2 - carried**2) - 233 * (plane.real**2 + plane.imag**2))).sum(0)
    return v**3 * (v * (eta / 48 * mutual + own / 96) - spin_orbit)
