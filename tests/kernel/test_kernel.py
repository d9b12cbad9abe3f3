"""The kernel against the reference on every instruction set, and its own defences. CI runs these under sanitizers."""

import itertools

import numpy as np
import pytest

from kan_approximant import EmptyBandError, UniformGrid, load_model
from kan_approximant._calls.evaluators import REFERENCE, evaluator_for
from kan_approximant._calls.packing import packed
from kan_approximant._files.model_file import MAX_SPLINES, MAX_TERMS
from kan_approximant._physics.network import Network
from tests.conftest import model_on
from tests.kernel.conftest import INSTRUCTION_SETS, even_bases, filled, random_residual
from tests.support import assert_same_waveform, random_binaries

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

PROMISED = {"phase": 1e-6, "amplitude": 1e-7}


def test_the_kernel_was_built_and_is_the_default(monkeypatch):
    monkeypatch.delenv("KAN22_EVALUATOR", raising=False)
    assert "portable" in INSTRUCTION_SETS
    assert evaluator_for(load_model()._network).name == INSTRUCTION_SETS[0]


def test_an_evaluator_can_be_forced(monkeypatch):
    monkeypatch.setenv("KAN22_EVALUATOR", "portable")
    assert evaluator_for(load_model()._network).name == "portable"
    monkeypatch.setenv("KAN22_EVALUATOR", "mmx")
    with pytest.raises(ValueError, match="'mmx' must be one of"):
        evaluator_for(load_model()._network)


@pytest.mark.parametrize("instruction_set", INSTRUCTION_SETS)
@pytest.mark.parametrize("shipped", [None, "kan22-b2c140dd"])
def test_over_the_domain(instruction_set, shipped):
    compiled, reference = model_on(instruction_set, shipped), model_on(REFERENCE, shipped)
    random = np.random.default_rng(4)
    grids = UniformGrid(1 / 4, 8193), np.geomspace(3, 4000, 6000), random.uniform(3, 2000, 201), np.arange(4000) / 8
    for row, grid in zip(random_binaries(5, 72, compiled.limits, (2, 500)), itertools.cycle(grids)):
        arguments = grid, *row, 100.0, *random.uniform(0, 6, 2), random.uniform(5, 100)
        assert_same_waveform(
            compiled.waveform(*arguments, f_min=3), reference.waveform(*arguments, f_min=3), **PROMISED
        )


@pytest.mark.parametrize("as_array", [False, True])
def test_on_a_long_fine_grid(compiled, reference, as_array):
    grid = UniformGrid(1 / 256, 2**20 + 1)
    frequencies = np.arange(grid.size) * grid.delta_f
    for row in random_binaries(6, 2, compiled.limits, (3, 100))[[0, 7, 8, 9]]:
        plus, cross = compiled.waveform(frequencies if as_array else grid, *row, inclination=1.0, f_ref=20, f_min=4)
        expected = reference.waveform(frequencies[::97], *row, inclination=1.0, f_ref=20, f_min=4)
        assert_same_waveform((plus[::97], cross[::97]), expected, **PROMISED)


def test_odd_shapes_and_extreme_values(compiled, reference):
    random, compared = np.random.default_rng(7), 0
    for size in [*range(1, 70), 127, 129, 1023, 2049]:
        row = random_binaries(size, 1, compiled.limits, (1e-4, 1e14))[random.integers(9)]
        low = 10 ** random.uniform(-5, -0.6) / (sum(row[:2]) * 5e-6)
        spread = low * (1 + 10 ** random.uniform(-15, 2) * np.sort(random.random(size)))
        for grid in (
            UniformGrid(low / 3, size),
            spread,
            np.repeat(spread[:3], size),
            random.permutation(np.r_[0, spread]),
        ):
            options = {
                "distance": 10.0 ** random.integers(-60, 60),
                "phase": random.normal() * 10.0 ** random.integers(20),
            }
            options |= {"f_min": low * random.choice([0, 1, 1.5]), "f_max": low * random.choice([2, 1e9])}
            try:
                expected = reference.waveform(grid, *row, **options)
            except EmptyBandError:
                with pytest.raises(EmptyBandError):
                    compiled.waveform(grid, *row, **options)
            else:
                assert_same_waveform(compiled.waveform(grid, *row, **options), expected, **PROMISED)
                compared += 1
    assert compared > 150


def test_one_frequency_repeated_inside_a_dense_run(compiled, reference):
    frequencies = np.sort(np.r_[np.linspace(600, 610, 3000), np.full(5000, 605.0)])
    assert_same_waveform(compiled.waveform(frequencies, 5, 3), reference.waveform(frequencies, 5, 3), **PROMISED)


@pytest.mark.parametrize("instruction_set", INSTRUCTION_SETS)
@pytest.mark.parametrize(
    ("splines", "ranks"), [(4, (0, 0)), (5, (1, 0)), (37, (0, 3)), (MAX_SPLINES, (MAX_TERMS - 1, 1))]
)
@pytest.mark.parametrize(("multipliers", "kerr"), [(1, False), (2, True)])
def test_networks_of_any_size(instruction_set, splines, ranks, multipliers, kerr):
    random = np.random.default_rng(splines)
    phase, amplitude = (random_residual(random, splines, ranks, multipliers) for _ in range(2))
    network = Network(
        even_bases(0.9, 1.7, splines), phase, amplitude, random.normal(size=(5, 4)), np.array([1.0, 0.0]), kerr
    )
    band, source = (None, 1 / 32, 30001, True, 10.0, 400.0), (30, 9, 0.5, -0.6, 1, 1, 1, 20)
    results = [filled(evaluator_for(network, name), band, source, 1) for name in (instruction_set, REFERENCE)]
    assert_same_waveform(*results, **PROMISED)


def test_unchecked_numbers_stay_inside_the_arrays(compiled):
    """The checks in Python stop all of these. The kernel must be safe without them."""
    random = np.random.default_rng(8)
    wild = np.array([np.nan, np.inf, -np.inf, 0.0, -1.0, 1e308, 5e-324, 1e-9, 0.5, 20.0, 30.0, 1e4])
    for size in random.integers(1, 3000, 1500).tolist():
        numbers = np.array([36, 29, 0.1, 0.2, 1, 0, 0, 20, 0.25, 10, 1e3])
        numbers[random.integers(11, size=2)] = random.choice(wild, 2)
        values = np.linspace(10, 40, size)
        values[random.integers(size, size=3)] = random.choice(wild, 3)
        band = (values if size % 3 else None, numbers[8], size, bool(size % 2), *numbers[9:])
        guarded = np.full((2, size + 2), 7j)
        compiled._evaluator.fill(band, tuple(numbers[:8]), *guarded[:, 1:-1], int(random.choice([1, 127, 6])))
        compiled._evaluator.survey(values, *numbers[9:])
        assert (guarded[:, [0, -1]] == 7j).all()
        assert (guarded[:, 1:-1] != 7j).all()


def test_the_binding_checks_lengths_and_types(compiled):
    from kan_approximant import _kernel

    source, band, good = (36.0, 29.0, 0, 0, 1, 0, 0, 20), (None, 1.0, 64, True, 0.0, 1e3), np.empty(64, complex)
    for arguments in [
        (band, source, good, good[:63]),
        (band, source, good[:63], good[:63]),
        (band, source, np.empty(128), good),
        (band, source, np.empty(128, complex)[::2], good),
        (band, source, np.frombuffer(bytes(1024), complex), good),
        (band, source[:7], good, good),
        (band, np.ones((2, 8)), good, good),
        ((np.ones(63), *band[1:]), source, good, good),
        ((None, 1.0, -64, *band[3:]), source, good, good),
        ((None, 1.0, 0, *band[3:]), source, good, good),
    ]:
        with pytest.raises((ValueError, TypeError, BufferError)):
            compiled._evaluator.fill(*arguments, 1)
    with pytest.raises(ValueError, match="PyCapsule"):
        _kernel.fill(object(), band, source, good, good, 1)


def test_a_damaged_network_is_refused_or_harmless(compiled):
    from kan_approximant import _kernel

    name, numbers, random = compiled._evaluator.name, packed(compiled._network), np.random.default_rng(3)
    for damaged in (numbers[:0], numbers[:50], numbers[:-1], np.r_[numbers, 0], np.r_[513, numbers[1:]]):
        with pytest.raises(ValueError, match="sizes"):
            _kernel.prepare(name, damaged)
    counts = np.flatnonzero((numbers == np.round(numbers)) & (numbers > 0) & (numbers <= MAX_SPLINES))
    band, source, refused = (None, 0.5, 1500, True, 20.0, 1e3), (50.0, 29.0, 0.2, 0, 1, 1, 0, 20), 0
    for trial in range(400):
        damaged = numbers.copy()
        where = random.choice(counts) if trial % 2 else random.integers(len(numbers) if trial % 4 else 40, size=4)
        damaged[where] = random.choice([np.nan, np.inf, -1, 0, 1, 3, 5, 6, 600, 1e30])
        try:
            prepared = _kernel.prepare(name, damaged)
        except ValueError:
            refused += 1
            continue
        guarded = np.full((2, band[2] + 2), 7j)
        _kernel.fill(prepared, band, source, *guarded[:, 1:-1], 127)
        assert (guarded[:, [0, -1]] == 7j).all() and (guarded[:, 1:-1] != 7j).all()
    assert 30 < refused < 300


def test_the_shortcut_answers_only_as_the_checks_would(compiled):
    """With `threads=2` a call goes the long way, through every check."""
    random, answered = np.random.default_rng(9), 0
    wild = [np.nan, np.inf, -1.0, 0, 0.0, 1e-7, 0.85, 0.995, 1.7, 3, 290.0, 700.0, 1e9, 1e101, 10**30, None, "1", True]
    grids = [np.geomspace(15, 900, 50), np.array([30.0, np.nan]), np.array([-1.0, 30]), np.ones((2, 2)), np.zeros(0)]
    grids += [np.arange(99), np.arange(200.0)[::-2], UniformGrid(0.5, 900), UniformGrid(-1, 9), UniformGrid(1, 9.0)]
    for trial in range(3000):
        numbers = [20.0, np.inf, 36.0, 29.0, 0.1, -0.2, 400, 0.3, 0.4, None]
        numbers[random.integers(10)] = wild[random.integers(len(wild))]
        grid = grids[random.integers(len(grids)) if trial % 2 else 0]
        modes, bounds, mask = (None, compiled._bounds, 1) if trial % 3 else ("all", compiled._higher_bounds, 127)
        result = compiled._evaluator.shortcut(bounds[1], grid, *numbers, mask)
        if result is not None:
            expected = compiled.waveform(grid, *numbers[2:], f_min=numbers[0], f_max=numbers[1], threads=2, modes=modes)
            np.testing.assert_array_equal(result, expected)
            answered += 1
    assert 500 < answered < 2000
