"""The kernel's inner products against their definition, and the defences of their binding."""

import numpy as np
import pytest

from kan_approximant._calls.overlaps import DetectorData
from tests.conftest import model_on
from tests.kernel.conftest import INSTRUCTION_SETS
from tests.support import random_binaries

SOURCE = (36.0, 12.0, 0.3, -0.2, 100.0, 1.0, 0.3, 20.0)


def noise(random, detectors, bins):
    weights = random.normal(size=(detectors, 3, bins))
    weights[:, 2] **= 2
    weights[0, :, bins // 3 : bins // 2] = 0
    return weights


@pytest.mark.parametrize("mask", [1, 127, 4, 9])
def test_against_the_definition(reference, mask):
    """Errors are set against the sum of the terms' sizes, which bounds <d|h> whatever the data."""
    random, evaluators = np.random.default_rng(mask), [model_on(name)._evaluator for name in INSTRUCTION_SETS]
    sizes = [1, 2, 7, 127, 128, 129, 1023, 1024, 1025, 1030, 2048, 4017, 9000]
    for bins, row in zip(sizes, random_binaries(mask, 5, reference.limits, (10, 300)), strict=True):
        duration, detectors = 2.0 ** random.integers(2, 7), random.integers(1, 5)
        first = int(20 * duration)
        if bins == 2048:  # from 0 Hz; on a finer grid the first bins' phases, 1e8 rad, would round by 1e-7
            first, duration = 0, 1.0
        data = DetectorData(1 / duration, first, noise(random, detectors, bins))
        source = *row, 100.0, *random.uniform(0.1, 3, 2), 20.0
        responses = tuple(random.uniform([-1, -1, -1], [1, 1, duration], (detectors, 3)).ravel())
        terms = np.empty(bins, complex)
        overlaps, powers = reference._evaluator.overlaps(data, source, mask, responses, terms)
        for evaluator in evaluators:
            integrand = np.full(bins, np.nan, complex)
            for given in (None, integrand):
                found = evaluator.overlaps(data, source, mask, responses, given)
                np.testing.assert_allclose(found[0], overlaps, rtol=0, atol=1e-7 * np.abs(terms).sum())
                np.testing.assert_allclose(found[1], powers, rtol=1e-7)
            np.testing.assert_allclose(integrand, terms, rtol=0, atol=1e-7 * np.abs(terms).max())
            np.testing.assert_array_equal(integrand == 0, terms == 0)


def test_data_past_the_cutoff_give_zeros(compiled):
    integrand, data = np.ones(50, complex), DetectorData(1.0, 5000, np.ones((1, 3, 50)))
    assert compiled._evaluator.overlaps(data, SOURCE, 127, (1, 1, 0), integrand) == ((0j,), (0.0,))
    assert not integrand.any()


def test_unchecked_numbers_stay_inside_the_arrays(compiled):
    random = np.random.default_rng(15)
    wild = np.array([np.nan, np.inf, -np.inf, 0.0, -1.0, 1e308, 5e-324, 1e-9, 0.5, 20.0, 1e4])
    for bins in random.integers(1, 2500, 200).tolist():
        numbers = np.array([*SOURCE, 0.25, 0.3, 0.4, 2.0])
        numbers[random.integers(12, size=2)] = random.choice(wild, 2)
        data = DetectorData(numbers[8], int(random.choice([0, 80, 2**61])), np.ones((1, 3, bins)))
        guarded, mask = np.full(bins + 2, 7j), int(random.choice([1, 127]))
        compiled._evaluator.overlaps(data, tuple(numbers[:8]), mask, tuple(numbers[9:]), guarded[1:-1])
        assert (guarded[[0, -1]] == 7j).all() and (guarded[1:-1] != 7j).all()


def test_the_binding_checks_lengths_and_types(compiled):
    weights, integrand = np.ones((2, 3, 64)), np.empty(64, complex)
    good = {"data": (1.0, 20, weights), "source": SOURCE, "mask": 1, "responses": (0.5,) * 6, "integrand": integrand}
    shapes = (2, 2, 64), (1, 3, 64), (6, 64), (2, 3, 0), (2, 3, 64, 1), ()
    faults = {
        "data": [(1.0, 20, bad) for bad in (*map(np.ones, shapes), weights[..., ::2], weights.astype("f"), None)]
        + [(1.0, -1, weights), (1.0, 2**63 - 1, weights), (1.0, 20)],
        "source": [SOURCE[:7], np.array(SOURCE), (*SOURCE[:7], None)],
        "mask": [0, 128, None],
        "responses": [(0.5,) * 5, (0.5,) * 9, (), ("1",) * 6, None],
        "integrand": [integrand[:63], np.empty(65, complex), np.empty(128), np.frombuffer(bytes(1024), complex)],
    }
    assert compiled._evaluator.overlaps(*good.values())[1][0] > 0
    for name, values in faults.items():
        for value in values:
            with pytest.raises((ValueError, TypeError, BufferError)):
                compiled._evaluator.overlaps(*(good | {name: value}).values())


@pytest.mark.parametrize(("bins", "intervals"), [(1, 1), (7, 3), (1001, 9), (5, 40)])
def test_calibration_against_the_definition(reference, compiled, bins, intervals):
    """The positions reach past both ends, where the outer cubics go on."""
    random = np.random.default_rng(bins)
    positions = np.sort(random.uniform(-1, intervals + 1, bins))
    arguments = random.normal(size=(3, bins)), positions, random.normal(0, 0.05, (intervals, 2, 4))
    actual, expected = np.full((2, 3, bins), np.nan)
    compiled._evaluator.calibrate(*arguments, actual)
    reference._evaluator.calibrate(*arguments, expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-13, equal_nan=False)
    compiled._evaluator.calibrate(arguments[0], np.full(bins, np.nan), arguments[2], actual)
    with pytest.raises(ValueError, match="three rows of one number for each position"):
        compiled._evaluator.calibrate(*arguments, np.empty((3, bins + 1)))
