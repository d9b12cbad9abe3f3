"""Binaries with tilted spins, for the tests."""

import numpy as np

from tests.support import masses

IN_PLANE = ("chi1x", "chi1y", "chi2x", "chi2y")


def random_tilted(seed, count, domain, totals=(4.0, 400.0)):
    """Rows of mass1, mass2, chi1, chi2 and `IN_PLANE`, with the bodies in either order and a tenth on the limits."""
    random = np.random.default_rng(seed)
    q = np.exp(random.uniform(-1.1, 1.1, count).clip(-1, 1) * np.log(domain.mass_ratio))
    spins = random.normal(size=(2, 3, count))
    spins *= (
        domain.spin * random.uniform(0, 1.1, (2, 1, count)).clip(0, 1) / np.linalg.norm(spins, axis=1, keepdims=True)
    )
    total = np.exp(random.uniform(*np.log(totals), count))
    return np.column_stack([*masses(total, q), *spins[:, 2], *spins[0, :2], *spins[1, :2]])


# 40 + 10 solar masses with two tilted spins.
P = dict(mass1=40.0, mass2=10.0, chi1=0.3, chi2=-0.2, chi1x=0.5, chi1y=0.2, chi2x=-0.1, chi2y=0.4)
P |= dict(distance=400.0, inclination=1.1, phase=0.7, f_ref=20.0, modes="all")


def named(rows):
    """Rows of `random_tilted`, or one of them, as arguments."""
    return dict(zip(("mass1", "mass2", "chi1", "chi2", *IN_PLANE), np.transpose(rows), strict=True))


def scaled(factor, binary=P):
    return binary | {name: factor * binary[name] for name in IN_PLANE}


def difference(actual, expected):
    """The largest, over the size of both polarisations at that frequency."""
    sizes = np.abs(expected).sum(0)
    return (np.abs(np.subtract(actual, expected)).sum(0) / (sizes + 1e-4 * sizes.max(-1, keepdims=True))).max()
