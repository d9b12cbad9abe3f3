"""The baseline alone: its rotations against LAL's, its orbit against LAL's SpinTaylor evolution, and its nodes."""

import numpy as np
import pytest

from kan_approximant import Domain, load_model
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._physics.precession import nodes
from kan_approximant._physics.precession.rotations import Rotation
from kan_approximant._physics.precession.track import Baseline
from tests.tilted import random_tilted

START, END = 0.002, 0.008  # Mf; a few precession cycles


def baseline_of(rows, constants=(0.0, 0.0, 0.0), reference=START):
    masses, axial, (x1, y1, x2, y2) = rows[:, :2].T, rows[:, 2:4].T, rows[:, 4:].T
    plane, start = np.array([x1 + 1j * y1, x2 + 1j * y2]), np.full(len(rows), reference)
    return Baseline.of(load_model()._network, np.array(constants), masses, plane, axial, start, start)


def axis_of(baseline, orbits):
    a, b = (baseline.nodes.spline(part, np.tile(orbits, (len(part), 1))) for part in baseline.frame)
    return np.stack([(2 * a * b).real, (2 * a * b).imag, abs(a) ** 2 - abs(b) ** 2], -1)


def spin_taylor_axis(row, orbits):
    import lal
    import lalsimulation

    mass1, mass2, z1, z2, x1, y1, x2, y2 = row
    seconds = (mass1 + mass2) * SOLAR_MASS_SECONDS
    v, *_, x, y, z, _, _, _ = lalsimulation.SimInspiralSpinTaylorPNEvolveOrbit(
        20 * seconds, mass1 * lal.MSUN_SI, mass2 * lal.MSUN_SI, START / seconds, 1.2 * END / seconds,
        x1, y1, z1, x2, y2, z2, 0, 0, 1, 1, 0, 0, 0, 0, 1, 1, 6, 0, 7, 1, lalsimulation.SpinTaylorT4,
    )  # fmt: skip
    return np.stack([np.interp(orbits, v.data.data**3 / np.pi, part.data.data) for part in (x, y, z)], -1)


def test_the_axis_follows_spin_taylor():
    rows, orbits = random_tilted(30, 16, Domain(6.0, 0.8)), np.geomspace(START, END, 200)
    ours = axis_of(baseline_of(rows), orbits)
    theirs = np.array([spin_taylor_axis(row, orbits) for row in rows])
    errors = np.linalg.norm(ours - theirs, axis=-1).max(1) / np.linalg.norm(theirs - [0, 0, 1], axis=-1).max(1)
    assert np.median(errors) < 0.06 and errors.max() < 0.2


def test_shorter_steps_change_little(monkeypatch):
    rows, orbits = random_tilted(31, 8, Domain(8.0, 0.99)), np.geomspace(START, 0.08, 200)
    constants = load_model()._network.precession.constants
    usual = baseline_of(rows, constants)
    axes = axis_of(usual, orbits)
    monkeypatch.setattr(nodes, "LOG_STEP", nodes.LOG_STEP / 3)
    monkeypatch.setattr(nodes, "ANGLE_STEP", nodes.ANGLE_STEP / 3)
    fine = baseline_of(rows, constants)
    assert fine.nodes.size > 2.5 * usual.nodes.size
    assert np.abs(axis_of(fine, orbits) - axes).max() < 2e-3 and np.abs(fine.carried - usual.carried).max() < 2e-3


def test_the_spins_keep_their_effective_sum():
    """X_1 chi_1 + X_2 chi_2 along the axis is constant to second post-Newtonian order (Racine, arXiv:0803.1820)."""
    rows = random_tilted(32, 40, Domain(4.0, 0.99))
    carried, shares = baseline_of(rows).carried.T, rows[:, :2] / rows[:, :2].sum(1, keepdims=True)
    assert np.abs(carried - rows[:, 2:4]).max() > 0.2
    assert np.abs(((carried - rows[:, 2:4]) * shares).sum(1)).max() < 0.02


@pytest.mark.parametrize("ell", [2, 3, 4, 5])
def test_rotations_are_lals(ell):
    import lal

    random = np.random.default_rng(ell)
    angles, (theta, phi) = random.uniform(0, 3, 3), random.uniform(0, 3, 2)
    frame, observer = Rotation.of_angles(*angles), Rotation.of_angles(phi, theta, 0.0)
    orders = range(-ell, ell + 1)
    for m in orders:
        assert observer.harmonic(ell, m) == pytest.approx(lal.SpinWeightedSphericalHarmonic(theta, phi, -2, ell, m))
        summed = sum(frame.turned(ell, n, m).conjugate() * observer.harmonic(ell, n) for n in orders)
        assert frame.inverse.then(observer).harmonic(ell, m) == pytest.approx(summed)
