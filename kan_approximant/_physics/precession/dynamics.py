"""The post-Newtonian precession of two spins, in the frame that follows the orbit's axis with minimal rotation.

Units are M = 1. An in-plane vector is the complex number x + i y. Arrays that belong to a body have the two bodies on
their first axis.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Array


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


def change(state: Sequence[Array], rates: Sequence[Array], shares: Array) -> tuple[Array, ...]:
    """A State's derivative in time. The axis moves so that the spins' precession leaves L + S_1 + S_2 fixed."""
    s1, s2, z1, z2, a, b = state
    (rate1, rate2), spin_spin, orbital, (along1, along2), (across1, across2) = rates
    x1, x2 = shares
    pull1, pull2 = spin_spin * x2 * x2 * s2, spin_spin * x1 * x1 * s1
    turning1 = 1j * ((rate1 - spin_spin * x2 * (2 * x2 * z2 + 3 * x1 * z1)) * s1 - z1 * pull1)
    turning2 = 1j * ((rate2 - spin_spin * x1 * (2 * x1 * z1 + 3 * x2 * z2)) * s2 - z2 * pull2)
    drift = (across1 * turning1 + across2 * turning2) / (along1 * z1 + along2 * z2 - orbital)
    back = drift.conjugate()
    rising1, rising2 = ((back - 1j * pull1.conjugate()) * s1).real, ((back - 1j * pull2.conjugate()) * s2).real
    return turning1 - z1 * drift, turning2 - z2 * drift, rising1, rising2, -b * back / 2, a * drift / 2


def evolve(start: State, rates: Rates, times: Array, shares: Array, origin: int) -> State:
    """The states of n binaries at N nodes, shape (n, N), from `start` at the node `origin`.

    `rates` and `times` end in n and the 2 N - 1 nodes and midpoints. Each step is one of classical Runge-Kutta, in a
    variable of which the time is the parabola through the step's three values.
    """

    def plain(values: Array) -> Array:
        """One binary goes ten times faster in Python's own numbers."""
        return values[..., 0].tolist() if len(times) == 1 else values

    def advanced(state: Sequence[Array], factor: Array, rate: Sequence[Array]) -> list[Array]:
        return [value + factor * step for value, step in zip(state, rate, strict=True)]

    t, *columns = (plain(np.moveaxis(field, -1, 0)) for field in (times, *rates))
    at, count, shares = list(zip(*columns, strict=True)), (len(t) + 1) // 2, plain(shares)
    states = {origin: list(map(plain, start))}
    for sense, nodes in ((1, range(origin, count - 1)), (-1, range(origin, 0, -1))):
        for node in nodes:
            state, i = states[node], 2 * node
            half, whole = t[i + sense] - t[i], t[i + 2 * sense] - t[i]
            first, last = 4 * half - whole, 3 * whole - 4 * half
            k1 = change(state, at[i], shares)
            k2 = change(advanced(state, first / 2, k1), at[i + sense], shares)
            k3 = change(advanced(state, whole / 2, k2), at[i + sense], shares)
            k4 = change(advanced(state, whole, k3), at[i + 2 * sense], shares)
            states[node + sense] = [
                value + (first * a + 2 * whole * (b + c) + last * d) / 6
                for value, a, b, c, d in zip(state, k1, k2, k3, k4, strict=True)
            ]
    fields = zip(*(states[node] for node in range(count)), strict=True)
    return State(*(np.reshape(field, (count, -1)).T for field in fields))


def chirp_excess(plane: Array, axial: Array, carried: Array, v: Array, shares: Array) -> Array:
    """How much faster v grows, relatively, than for aligned spins `carried`.

    The spin-orbit and spin-spin terms of dv/dt (Kidder, arXiv:gr-qc/9506022; Mikoczi et al., arXiv:astro-ph/0504538).
    """
    eta, squares = shares[0] * shares[1], shares**2
    spin_orbit = ((113 / 12 * squares + 25 / 4 * eta) * (axial - carried)).sum(0)
    mutual = 474 * (axial[0] * axial[1] - carried[0] * carried[1]) - 247 * (plane[0] * plane[1].conjugate()).real
    own = (squares * (486 * (axial**2 - carried**2) - 233 * (plane.real**2 + plane.imag**2))).sum(0)
    return v**3 * (v * (eta / 48 * mutual + own / 96) - spin_orbit)
