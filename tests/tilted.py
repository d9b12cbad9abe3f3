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
