"""The precessing kernel against the NumPy definition. Polarisations pass through zero as the orbit turns, so errors are
set against the size of both, at its largest nearby."""

import functools
import itertools
import warnings

import numpy as np
import pytest

from kan_approximant import UniformGrid
from kan_approximant._calls import checks
from kan_approximant._calls.evaluators import REFERENCE, evaluator_for
from kan_approximant._calls.overlaps import DetectorData
from kan_approximant._files.precession_arrays import MAX_EXPONENT, MAX_PRECESSION_SPLINES
from kan_approximant._physics.constants import CUTOFF_MF, SOLAR_MASS_SECONDS
from kan_approximant._physics.learned_precession import KINDS, REMNANT, Precession, Product
from kan_approximant._physics.precession.twist import InPlane
from kan_approximant._physics.splines import Basis
from tests.conftest import model_on
from tests.kernel.conftest import INSTRUCTION_SETS, filled
from tests.kernel.test_higher_modes import ALL, BITS, band_of
from tests.tilted import random_tilted

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

PROMISED = 1e-5
P = 40.0, 10.0, 0.3, -0.2, 400.0, 1.1, 0.7, 20.0, 0.5, 0.2, -0.1, 0.4


def worst_error(network, band, source, mask, compared=500):
    values, delta_f, size, _, f_min, f_max = band
    bins = np.unique(np.r_[np.geomspace(1, size, compared) - 1, np.linspace(0, size - 1, compared)].astype(int))
    frequencies = bins * delta_f if values is None else values[bins]
    around = band_of(np.outer([1, 0.98, 1.02], frequencies).ravel(), f_min, f_max)
    expected = filled(evaluator_for(network, REFERENCE), around, source, mask).reshape(2, 3, -1)
    sizes = np.abs(expected).sum(0).max(0)
    errors = []
    for name in INSTRUCTION_SETS:
        actual = filled(evaluator_for(network, name), band, source, mask)
        assert np.isfinite(actual).all()
        assert not actual[:, bins][:, sizes == 0].any()
        errors.append((np.abs(actual[:, bins] - expected[:, 0]) / (sizes + 1e-4 * sizes.max() + 1e-300)).max())
    return max(errors)


@functools.cache
def defined(reference, frequencies, f_min, source):
    return filled(reference._evaluator, band_of(np.array(frequencies), f_min), source, ALL)


def test_over_the_domain(reference):
    random = np.random.default_rng(20)
    grids = [UniformGrid(1 / 4, 8193), np.geomspace(15, 4000, 6000), random.uniform(15, 2000, 601)]
    grids += [np.arange(20000) / 16, UniformGrid(1 / 32, 40001), np.geomspace(15, 4000, 90)]
    for row, grid in zip(random_tilted(21, 18, reference.limits, (80, 300)), itertools.cycle(grids)):
        source = *row[:4], 100.0, *random.uniform(0, 6, 2), random.uniform(10, 100), *row[4:]
        assert worst_error(reference._network, band_of(grid, 15.0), source, ALL) < PROMISED


def test_each_mode(reference):
    for mask in (*BITS, 0b0100110):
        assert (
            worst_error(reference._network, band_of(UniformGrid(1 / 4, 5000), 40.0), (*P[:7], 40.0, *P[8:]), mask)
            < PROMISED
        )


def test_a_long_signal_with_many_precession_cycles(reference):
    source = 6.0, 3.0, 0.3, -0.2, 1.0, 1.1, 0.7, 50.0, 0.5, 0.2, -0.1, 0.4
    assert worst_error(reference._network, band_of(UniformGrid(1 / 128, 2**18), 20.0), source, ALL, 2000) < PROMISED


def test_odd_shapes_and_far_references(reference):
    random = np.random.default_rng(22)
    for size, row in zip(
        [1, 2, 3, 7, 13, 255, 257, 513], random_tilted(23, 8, reference.limits, (1e-4, 1e14)), strict=True
    ):
        low = 10 ** random.uniform(-1.1, 0) * CUTOFF_MF / (sum(row[:2]) * SOLAR_MASS_SECONDS)
        spread = low * (1 + 10 ** random.uniform(-15, 2) * np.sort(random.random(size)))
        source = *row[:4], 1.0, random.choice([0, np.pi, -7]), 1e17, low * random.choice([0.5, 1, 1e3]), *row[4:]
        for grid in (UniformGrid(low, size + 1), np.repeat(spread[:3], size), np.r_[0, spread][::-1].copy()):
            assert worst_error(reference._network, band_of(grid), source, ALL, 40) < PROMISED


@pytest.mark.parametrize(("splines", "rank", "names"), [(4, 1, KINDS), (MAX_PRECESSION_SPLINES, 5, KINDS), (9, 0, ())])
def test_rough_terms_of_any_size(reference, splines, rank, names):
    random = np.random.default_rng(splines)

    def product(name):
        curves = random.normal(0, 0.05, (rank, 1 if name == REMNANT else splines, 2)) @ [1, 1j]
        if name != REMNANT:
            curves[:, -3:] = 0
        exponents = np.r_[random.integers(0, 2, (8, 7)), [[MAX_EXPONENT] * 7]]
        return Product(exponents, random.normal(0, 5, (rank, len(exponents))), curves)

    terms = {name: tuple(product(name) for _ in range(abs(KINDS[name].charge) + 1)) for name in names}
    precession = Precession(
        np.array([3.0, 1.0, 20.0]), np.full(7, 0.3), Basis.on(np.linspace(0, 2, splines - 2)), terms
    )
    network = reference._network._replace(precession=precession)
    assert worst_error(network, band_of(UniformGrid(1 / 16, 20000), 20.0), P, ALL) < PROMISED


def test_the_shortcut_answers_only_as_the_checks_would(compiled, monkeypatch):
    """With `threads=2` a call goes the long way, through every check, and a warning is an error here."""
    monkeypatch.setattr(checks, "warned", set())
    random, grid, answered = np.random.default_rng(26), np.r_[0.001, np.geomspace(15, 900, 20)], 0
    wild = [np.nan, np.inf, -1.0, 0, 0.0, 1e-7, 1e-3, 0.6, 0.75, 0.97, 3, 100.0, 290.0, 10**30, None, "1", True]
    for trial in range(1500):
        numbers, has_warned = [20.0, np.inf, *P], trial % 2
        numbers[random.integers(len(numbers))] = wild[random.integers(len(wild))]
        result = compiled._evaluator.shortcut(
            compiled._higher_bounds[has_warned], grid, *numbers[:10], ALL, *numbers[10:]
        )
        if result is not None:
            options = dict(zip(("f_min", "f_max", *InPlane._fields), numbers[:2] + numbers[10:], strict=True))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore" if has_warned else "error")
                expected = compiled.waveform(grid, *numbers[2:10], **options, threads=2, modes="all")
            checks.warned.clear()
            np.testing.assert_array_equal(result, expected)
            answered += 1
    assert 300 < answered < 1000


def test_tuning_moves_the_waveform_by_a_mismatch_far_below_1e_8(reference, compiled):
    """Against the definition, in flat noise, with no maximising. The last signal is 640 s long."""
    binaries = [(*row[:4], 1.0, 1.1, 0.7, 20.0, *row[4:]) for row in random_tilted(27, 4, reference.limits, (30, 90))]
    for source, delta_f, f_min in [*((each, 1 / 4, 20.0) for each in binaries), ((5.0, 3.0, *P[2:]), 1 / 640, 10.0)]:
        grid = UniformGrid(delta_f, round(1024 / delta_f))
        bins = np.arange(0, grid.size, grid.size // 4096 | 1)
        actual = filled(compiled._evaluator, band_of(grid, f_min), source, ALL)[:, bins]
        expected = defined(reference, tuple(bins * delta_f), f_min, source)
        assert np.sum(np.abs(actual - expected) ** 2) / np.sum(np.abs(expected) ** 2) / 2 < 1e-11


def test_every_way_in_gives_the_same_bits(compiled):
    grid, options = UniformGrid(1 / 4, 4097), {"inclination": 1.0, "f_ref": 20, "f_min": 20, "modes": "all"}
    rows = random_tilted(24, 5, compiled.limits, (20, 90))
    rows[1, 4:] = 0

    def call(row, **more):
        in_plane = dict(zip(("chi1x", "chi1y", "chi2x", "chi2y"), row[4:], strict=True))
        return compiled.waveform(grid, *row[:4], **in_plane, **options, **more)

    singles = np.array([call(row.tolist()) for row in rows]).swapaxes(0, 1)
    np.testing.assert_array_equal(call(rows.T), singles)
    out = tuple(np.empty(singles.shape, complex))
    call(rows.T, out=out, threads=3)
    np.testing.assert_array_equal(out, singles)
    np.testing.assert_array_equal(compiled.waveform(grid, *rows[1, :4], **options), singles[:, 1])


@pytest.mark.parametrize("mask", [1, ALL])
def test_inner_products(reference, compiled, mask):
    data = DetectorData(1 / 8, 160, np.random.default_rng(25).normal(size=(2, 3, 5000)) ** [[1], [1], [2]])
    arguments = data, P, mask, (0.3, -0.7, 2.01, -0.5, 0.2, 1.99)
    for actual, expected in zip(
        *(model._evaluator.overlaps(*arguments) for model in (compiled, reference)), strict=True
    ):
        np.testing.assert_allclose(actual, expected, rtol=PROMISED)


@pytest.mark.parametrize("name", INSTRUCTION_SETS)
def test_what_the_kernel_cannot_serve_is_refused(name):
    band = band_of(UniformGrid(1.0, 64))
    with pytest.raises(ValueError, match="no precessing part"):
        filled(model_on(name, "kanhm-7d26a8a4")._evaluator, band, P, ALL)
    for index, value in [(0, 1e-30), (0, np.nan), (7, 1e-30), (7, -1.0), (7, 0.0)]:
        with pytest.raises(MemoryError, match="precession cycles"):
            filled(model_on(name)._evaluator, band, (*P[:index], value, *P[index + 1 :]), ALL)
    for index, value in itertools.product((2, 6, 8), (np.nan, np.inf, 1e200)):  # no value may lead it out of its arrays
        filled(model_on(name)._evaluator, band_of(UniformGrid(1.0, 999), 20), (*P[:index], value, *P[index + 1 :]), ALL)
