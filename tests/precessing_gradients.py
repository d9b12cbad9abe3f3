"""Binaries at which a gradient with precession could fail, and its finite differences in the NumPy definition."""

from functools import cache

import numpy as np

from tests.conftest import model_on
from tests.tilted import IN_PLANE, P, scaled

NAMES = ("mass1", "mass2", "chi1", "chi2", "distance", "inclination", "phase", "f_ref", *IN_PLANE)
HEAVY = P | {"mass1": 120.0, "mass2": 40.0, "f_ref": 24.0}  # few nodes, so it is quick
NO_SPIN = scaled(0.0, HEAVY) | {"chi1": 0.0, "chi2": 0.0}
HARD_BINARIES = {
    "generic": HEAVY,
    "lighter first": HEAVY | {"mass1": 50.0, "mass2": 110.0},
    "aligned": scaled(0.0, HEAVY),
    "no spin": NO_SPIN,
    "face on": HEAVY | {"inclination": 0.0},
    "face off": HEAVY | {"inclination": np.pi},
    "aligned and face off": scaled(0.0, HEAVY) | {"inclination": np.pi},
    "equal mass": HEAVY | {"mass1": 80.0, "mass2": 80.0},
    "all at once": NO_SPIN | {"mass1": 80.0, "mass2": 80.0, "inclination": 0.0},
    "a late reference": HEAVY | {"f_ref": 1500.0},
}
HARD_ROWS = np.array([[binary[name] for name in NAMES] for binary in HARD_BINARIES.values()])
FREQUENCIES = np.array([0.0, 20.0, 33.0, 55.0, 90.0, 130.0, 200.0, 5000.0])


def call(generate, frequencies, columns, **options):
    return generate(frequencies, **dict(zip(NAMES, columns, strict=True)), **{"modes": "all"} | options)


def loss(plus, cross):
    """One number for each binary, from the first bins, which are `FREQUENCIES`."""
    return ((1e22 * plus - 0.3).real ** 2 + (1e22 * cross + 0.2j).imag ** 2)[..., : len(FREQUENCIES)].sum(-1)


@cache
def finite_differences():
    """Of second order and one-sided: the first body gains mass, since the odd modes change sign where masses cross."""
    steps = 1e-5 * np.diag([10, -10, 1, 1, 100, 1, 1, 1, 1, 1, 1, 1])
    rows = HARD_ROWS[:, None] + np.vstack([np.zeros(len(NAMES)), steps, 2 * steps])
    values = loss(*call(model_on("numpy").waveform, FREQUENCIES, np.moveaxis(rows, -1, 0)))
    here, near, far = np.split(values, [1, 1 + len(NAMES)], 1)
    return (4 * near - far - 3 * here) / (2 * np.diag(steps))


def assert_finite_differences(gradients):
    for name, found, expected in zip(HARD_BINARIES, np.asarray(gradients), finite_differences(), strict=True):
        assert np.abs(expected[-len(IN_PLANE) :]).max() > 1e-3 * np.abs(expected).max(), name
        np.testing.assert_allclose(found, expected, 1e-5, 1e-7 * np.abs(expected).max(), equal_nan=False, err_msg=name)
