"""Sums of modes against the reference. Modes have zeros and cancel each other, so errors are set against the sum of
the modes' sizes, each at its largest within 2% of the frequency."""

import itertools

import numpy as np
import pytest

from kan_approximant import UniformGrid
from kan_approximant._calls.evaluators import REFERENCE, evaluator_for
from kan_approximant._files.model_file import MAX_SPLINES, MAX_TERMS
from kan_approximant._physics.constants import CUTOFF_MF, SOLAR_MASS_SECONDS
from kan_approximant._physics.harmonics import MODES
from kan_approximant._physics.network import HigherModes
from tests.conftest import model_on
from tests.kernel.conftest import INSTRUCTION_SETS, even_bases, filled, random_residual
from tests.support import random_binaries

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

PROMISED = 1e-7
BITS = [1 << bit for bit in range(len(MODES))]
ALL = sum(BITS)


def band_of(frequencies, f_min=0.0, f_max=np.inf):
    if isinstance(frequencies, UniformGrid):
        return None, *frequencies, True, f_min, f_max
    return frequencies, 0.0, frequencies.size, bool((np.diff(frequencies) >= 0).all()), f_min, f_max


def worst_error(network, band, source, masks, compared=600):
    """Over masks and instruction sets, at a sample of the bins. Zeros must be exactly where the reference's are."""
    values, delta_f, size, _, f_min, f_max = band
    bins = np.unique(
        np.r_[np.geomspace(1, size, compared // 2) - 1, np.linspace(0, size - 1, compared // 2)].astype(int)
    )
    frequencies = bins * delta_f if values is None else values[bins]
    around = band_of(np.outer([1, 0.98, 1.02], frequencies).ravel(), f_min, f_max)
    reference, errors = evaluator_for(network, REFERENCE), []
    needed = [bit for bit in BITS if any(bit & mask for mask in masks)]
    modes = {bit: filled(reference, around, source, bit).reshape(2, 3, -1) for bit in needed}
    for name in INSTRUCTION_SETS:
        evaluator = evaluator_for(network, name)
        for mask in masks:
            chosen = np.array([mode for bit, mode in modes.items() if bit & mask])
            expected, local_size = chosen[:, :, 0].sum(0), np.abs(chosen).max(2).sum((0, 1)) / 2
            actual = filled(evaluator, band, source, mask)
            assert np.isfinite(actual).all()
            np.testing.assert_array_equal(actual[:, bins].any(0), expected.any(0))
            errors.append((np.abs(actual[:, bins] - expected) / (local_size + 1e-300)).max())
    return max(errors)


def test_each_mode_and_their_sums_over_the_domain(reference):
    random = np.random.default_rng(10)
    grids = [UniformGrid(1 / 4, 8193), np.geomspace(8, 4000, 6000), random.uniform(8, 2000, 601)]
    grids += [np.arange(20000) / 16, UniformGrid(1 / 32, 40001), np.geomspace(8, 4000, 90)]
    for row, grid in zip(random_binaries(11, 40, reference.limits, (4, 500)), itertools.cycle(grids)):
        order = [1, 0, 3, 2] if random.integers(2) else [0, 1, 2, 3]
        source = *row[order], 100.0, *random.uniform(0, 6, 2), random.uniform(5, 100)
        masks = [*BITS, ALL, *random.integers(1, ALL, 3).tolist()]
        assert worst_error(reference._network, band_of(grid, 8.0), source, masks) < PROMISED


def test_every_mask(reference):
    source = 45.0, 11.0, 0.6, -0.4, 100.0, 1.1, 0.7, 20.0
    assert (
        worst_error(reference._network, band_of(UniformGrid(1 / 4, 4500), 20.0), source, range(1, ALL + 1)) < PROMISED
    )


@pytest.mark.parametrize("inclination", [0.0, 1e-9, np.pi / 2, np.pi, -7.0])
@pytest.mark.parametrize("binary", [(30.0, 30.0, 0.0, 0.0), (30.0, 30.0, 0.5, -0.5), (36.0, 30.0, 0.1546, -0.1546)])
def test_where_modes_vanish(reference, binary, inclination):
    source = *binary, 100.0, inclination, 1e17, 20.0
    masks = [ALL, ALL - 1, *BITS[1:3]]
    assert worst_error(reference._network, band_of(UniformGrid(1 / 8, 9000), 10.0), source, masks, 200) < PROMISED


def test_on_a_long_fine_grid(reference):
    for row in random_binaries(12, 1, reference.limits, (8, 100))[[3, 7, 8]]:
        source, band = (*row, 1.0, 1.0, 2.0, 20.0), band_of(UniformGrid(1 / 256, 2**19 + 1), 5.0)
        assert worst_error(reference._network, band, source, [ALL, BITS[1]], 3000) < PROMISED


def test_odd_shapes_and_extreme_values(reference):
    random = np.random.default_rng(13)
    for size in [*range(1, 20), 255, 256, 257, 263, 511, 513, 1023, 2049]:
        row = random_binaries(size, 1, reference.limits, (1e-4, 1e14))[random.integers(9)]
        low = 10 ** random.uniform(-3.7, 0) * CUTOFF_MF / (sum(row[:2]) * SOLAR_MASS_SECONDS)
        spread = low * (1 + 10 ** random.uniform(-15, 2) * np.sort(random.random(size)))
        source = *row, 10.0 ** random.integers(-60, 60), *random.uniform(0, 3, 2), low
        for grid in (UniformGrid(low, size), spread, np.repeat(spread[:3], size), np.r_[0, spread][::-1].copy()):
            band = band_of(grid, low * random.choice([0, 1, 1.5]), low * random.choice([2, 1e9]))
            assert worst_error(reference._network, band, source, [ALL], 60) < PROMISED


@pytest.mark.parametrize(
    ("splines", "ranks", "modes"),
    [
        (4, (0, 0), MODES[1:]),
        (9, (1, 0), [(4, 4)]),
        (30, (2, 3), MODES[1:]),
        (MAX_SPLINES, (MAX_TERMS - 1, 1), MODES[1:3]),
    ],
)
def test_rough_networks_of_any_size(reference, splines, ranks, modes):
    """Random coefficients jump far more at their knots than a fit's do."""
    random = np.random.default_rng(splines)
    ratios = {mode: random_residual(random, splines, ranks, multipliers=2, scale=0.5) for mode in modes}
    for ratio in ratios.values():
        ratio.u[:, -3:] = ratio.w[:, -3:] = 0
    phase, amplitude = (random_residual(random, splines, ranks, multipliers=2) for _ in range(2))
    network = reference._network._replace(
        bases=even_bases(0.9, 1.7, splines),
        phase=phase,
        amplitude=amplitude,
        peak_delay=random.normal(size=(5, 4)),
        higher=HigherModes(even_bases(1.2, 1.2, splines), ratios),
    )
    bits = [BITS[MODES.index(mode)] for mode in modes]
    for grid in (UniformGrid(1 / 4, 7000), UniformGrid(1 / 32, 56000)):
        source, masks = (30.0, 9.0, 0.5, -0.3, 1.0, 1.0, 1.0, 20.0), [1 + sum(bits), sum(bits), *bits]
        assert worst_error(network, band_of(grid, 10.0), source, masks, 3000) < PROMISED


def test_every_way_in_gives_the_same_bits(compiled):
    grid, options = UniformGrid(1 / 4, 4097), {"inclination": 1.0, "f_min": 20, "modes": "all"}
    rows = random_binaries(14, 3, compiled.limits, (20, 90))
    singles = np.array([compiled.waveform(grid, *row.tolist(), **options) for row in rows]).swapaxes(0, 1)
    np.testing.assert_array_equal(compiled.waveform(grid, *rows.T, **options), singles)
    out = tuple(np.empty(singles.shape, complex))
    compiled.waveform(grid, *rows.T, **options, out=out, threads=3)
    np.testing.assert_array_equal(out, singles)
    np.testing.assert_array_equal(compiled.waveform(grid, *rows[0], **options, threads=2), singles[:, 0])


@pytest.mark.parametrize("name", INSTRUCTION_SETS)
def test_a_mode_that_the_network_lacks_is_refused(name):
    evaluator = model_on(name, "kan22-b2c140dd")._evaluator
    for mask in (0, 2, ALL, -1, 1 << 7):
        with pytest.raises(ValueError, match=f"mask {mask} "):
            filled(evaluator, band_of(UniformGrid(1.0, 64)), (36.0, 29.0, 0, 0, 1, 0, 0, 20), mask)
