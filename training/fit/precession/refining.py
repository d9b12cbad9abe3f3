"""A precessing part as the sum of an earlier one and a change, and what keeps that change near the new records."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from kan_approximant._domain import Domain
from kan_approximant._physics.learned_precession import Precession, Product
from kan_approximant._physics.network import Network
from kan_approximant._types import Floats

from ...data.precessing.records import ORBITS, PrecessingRecord
from ...data.precessing.split import coordinates
from ...sources.precessing.systems import PrecessingSystem, sample_tilted
from .lessons import Lessons
from .scene import Scene

# On the recipe's ridge, which suits terms of their full size: what a trained model misses is several times smaller.
REFINING_RIDGE = 10.0
ANCHORS, ANCHOR_SEED, ANCHOR_WEIGHT = 400, 23, 3.0
ANCHOR_DISTANCE = 0.35  # in `coordinates`; an anchor this near a new record has half its weight


def anchors(network: Network, box: Domain) -> list[PrecessingRecord]:
    """The model's own records all over its `box`.

    They stand for the data that it was trained on. Without them a polynomial would carry the change everywhere.
    """
    assert network.precession is not None
    systems = sample_tilted(box, ANCHORS, ANCHOR_SEED)
    empty = [PrecessingRecord(system, (system.x_ref, ORBITS[-1]), {}, {}) for system in systems]
    groups = Scene(Lessons(network, empty), network.precession).compared(network.precession).modelled_groups()
    return [r._replace(groups={key: rows[:, i] for key, rows in groups.items()}) for i, r in enumerate(empty)]


def anchor_weights(kept: Sequence[PrecessingRecord], new: Sequence[PrecessingSystem]) -> Floats:
    """They vanish where there are `new` records."""
    gaps = KDTree(coordinates(new)).query(coordinates([record.system for record in kept]))[0] / ANCHOR_DISTANCE
    return ANCHOR_WEIGHT * gaps**6 / (1 + gaps**6)


def with_change(base: Precession, change: Precession) -> Precession:
    """`base` with the terms of `change` added to its own."""
    both = {name: tuple(map(_sum, base.terms[name], change.terms[name])) for name in base.terms if name in change.terms}
    return base._replace(terms={**base.terms, **change.terms, **both})


def _sum(first: Product, second: Product) -> Product:
    """Exact, and of no higher rank than it needs, so that a model can be refined again and again."""
    exponents, places = np.unique(np.concatenate([first.exponents, second.exponents]), axis=0, return_inverse=True)
    whole = np.zeros((len(exponents), first.curves.shape[1]), complex)
    np.add.at(whole, places.ravel(), np.concatenate([part.weights.T @ part.curves for part in (first, second)]))
    directions, sizes, _ = np.linalg.svd(whole.view(float), full_matrices=False)
    weights = directions[:, sizes >= 1e-13 * sizes.max(initial=0)].T
    return Product(exponents, weights, weights @ whole)
