"""What the precessing waveform must obey whatever it has learned."""

import numpy as np
import pytest

from kan_approximant import UniformGrid, inertial_modes, load_model, modes, waveform
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from tests.tilted import IN_PLANE, P, difference, named, random_tilted, scaled

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning", "error::RuntimeWarning")

FREQUENCIES = np.geomspace(20, 1000, 300)
GRID = UniformGrid(1 / 8, 8193)
BINARIES = named(random_tilted(40, 30, load_model().limits, (20, 200)))
VIEW = dict(inclination=1.1, phase=0.7, f_ref=20.0, modes="all")


@pytest.mark.parametrize("frequencies", [FREQUENCIES, GRID])
def test_it_tends_to_the_aligned_model_in_proportion(model, frequencies):
    aligned = np.array(model.waveform(frequencies, **{k: v for k, v in P.items() if k not in IN_PLANE}, f_min=20))
    np.testing.assert_array_equal(model.waveform(frequencies, **scaled(0.0), f_min=20), aligned)
    slopes = [difference(model.waveform(frequencies, **scaled(s), f_min=20), aligned) / s for s in (1e-4, 1e-8, 1e-12)]
    assert slopes[1] == pytest.approx(slopes[0], rel=0.01) and slopes[2] == pytest.approx(slopes[0], rel=0.5)


def test_swapping_the_bodies_changes_nothing():
    swapped = {name.translate(str.maketrans("12", "21")): value for name, value in BINARIES.items()}
    assert difference(waveform(FREQUENCIES, **swapped, **VIEW), waveform(FREQUENCIES, **BINARIES, **VIEW)) < 1e-7


def test_at_equal_mass_a_swap_is_half_a_turn():
    binary = P | dict(mass1=25.0, mass2=25.0)
    swapped = {name.translate(str.maketrans("12", "21")): value for name, value in binary.items()}
    turned = scaled(-1, swapped) | {"phase": binary["phase"] + np.pi}
    assert difference(waveform(FREQUENCIES, **turned), waveform(FREQUENCIES, **binary)) < 1e-7


def test_a_mirror_in_the_orbits_plane_negates_cross():
    plus, cross = waveform(FREQUENCIES, **scaled(-1, BINARIES), **VIEW | {"inclination": np.pi - 1.1})
    assert difference((plus, -cross), waveform(FREQUENCIES, **BINARIES, **VIEW)) < 1e-7


def test_the_two_sides_of_the_orbits_plane_differ():
    """Opposed in-plane spins at equal mass do not tilt the orbit, and they beam the signal: the superkick."""
    binary = dict(mass1=30, mass2=30, chi1x=0.7, chi2x=-0.7, f_ref=20, modes=[(2, 2)])
    f = np.linspace(100, 500, 400)
    excesses = []
    for angle in np.linspace(0, np.pi, 8):
        turned = dict(zip(IN_PLANE, 0.7 * np.outer([1, -1], [np.cos(angle), np.sin(angle)]).ravel(), strict=True))
        up, down = (np.linalg.norm(waveform(f, **binary | turned, inclination=i)) for i in (0, np.pi))
        excesses.append(up / down - 1)
    assert max(np.abs(excesses)) > 0.1 and excesses[0] * excesses[-1] < 0


def test_finite_and_bounded_over_the_whole_domain():
    model = load_model()
    rows = random_tilted(41, 10000, model.limits, (30, 300))
    view = dict(zip(("inclination", "phase"), np.random.default_rng(42).uniform(0, np.pi, (2, len(rows))), strict=True))
    f = np.geomspace(20, 2000, 48)
    size = np.abs(waveform(f, **named(rows), **view, f_ref=20, modes="all")).sum(0)
    seconds, eta = rows[:, :2].sum(1) * SOLAR_MASS_SECONDS, rows[:, :2].prod(1) / rows[:, :2].sum(1) ** 2
    newtonian = (0.213 * eta**0.5 * seconds ** (5 / 6) / 1.029e14)[:, None] * f ** (-7 / 6)
    assert np.isfinite(size).all() and (size / newtonian).max() < 6


def test_where_j_passes_through_zero(model):
    binary = dict(mass1=40, mass2=5, chi1=-0.8, chi1x=0.02, inclination=1.1, f_ref=10, modes="all")
    on_grid = np.array(model.waveform(UniformGrid(1 / 4, 4097), **binary, f_min=10))
    face_on = np.abs(model.waveform(UniformGrid(1 / 4, 4097), 40, 5, -0.8, f_min=10)[0])
    assert (np.abs(on_grid)[:, :600] <= 2 * face_on[:600]).all()
    bins = np.random.default_rng(43).integers(40, 4097, 200)
    assert difference(model.waveform(bins / 4, **binary), on_grid[:, bins]) < 1e-5


@pytest.mark.parametrize("f_ref", [5.0, 20.0, 1500.0])
def test_the_band_does_not_change_the_binary(f_ref):
    early, late = (np.array(waveform(GRID, **P | {"f_ref": f_ref}, f_min=f_min))[:, 160:] for f_min in (10, 20))
    assert np.isfinite(early).all() and difference(late, early) < 1e-6


@pytest.mark.parametrize("name", ["mass1", "chi1", "chi1x", "chi2y", "f_ref"])
def test_smooth_in_each_parameter(name):
    """Over a range in which the number of nodes changes, and each knot and the join pass over one."""
    values = P[name] * (1 + np.linspace(0, 0.06, 6001))
    plus, _ = waveform([25.0, 90.0, 300.0], **P | {name: values})
    steps = np.abs(np.diff(plus, 3, axis=0)) / np.abs(plus).max(0)
    assert steps.max() < 1e-6


def test_the_merger_stays_near_zero_time():
    rows = random_tilted(44, 40, load_model().calibrated, (60, 60))
    plus, cross = waveform(UniformGrid(0.5, 4097), **named(rows), inclination=0.6, f_ref=20, f_min=20, modes=[(2, 2)])
    power = np.abs(np.fft.ifft(plus, 8192)) ** 2 + np.abs(np.fft.ifft(cross, 8192)) ** 2
    peaks = np.fft.fftfreq(8192, 0.5)[power.argmax(1)] / (60 * SOLAR_MASS_SECONDS)
    assert np.median(np.abs(peaks)) < 5


@pytest.mark.parametrize("inclination", [0.0, 1.1, 2.9])
def test_inertial_modes_sum_to_the_waveform_with_lals_harmonics(inclination):
    import lal

    found = inertial_modes(FREQUENCIES, **{name: value for name, value in P.items() if name != "inclination"})
    assert sorted(found) == [(ell, m) for ell in range(2, 6) for m in range(-ell, ell + 1)]
    for azimuth in (0.0, 0.9):
        harmonics = {mode: lal.SpinWeightedSphericalHarmonic(inclination, azimuth, -2, *mode) for mode in found}
        plus = sum(y.real * found[mode][0] - y.imag * found[mode][1] for mode, y in harmonics.items())
        cross = -sum(y.real * found[mode][1] + y.imag * found[mode][0] for mode, y in harmonics.items())
        expected = waveform(FREQUENCIES, **P | {"inclination": inclination, "phase": P["phase"] - azimuth})
        assert difference((plus, cross), expected) < 1e-6


def test_without_in_plane_spin_the_inertial_modes_are_the_aligned_ones():
    arguments = FREQUENCIES, [40, 30], 10, 0.3, -0.2
    aligned = modes(*arguments, phase=0.7, f_ref=20)
    for (ell, m), (u, v) in inertial_modes(*arguments, phase=0.7, f_ref=20).items():
        expected = aligned.get((ell, abs(m)), 0) * (1 if m > 0 else (-1) ** ell) / 2
        assert np.abs([u - expected, v - 1j * np.sign(m) * expected]).max() < 1e-7 * np.abs(aligned[2, 2]).max()
