"""Which binaries are drawn. No fit uses these seeds."""

from __future__ import annotations

import math
from functools import partial

from kan_approximant.training.sources.precessing.approximants import SEOBNR

from ...models.face_on_spectra import Surrogate
from ...references.precessing import STANDARD_MASS, Case, Sample, draws, from_approximant

SURROGATE_SEED, BOX_SEED = 2201, 2202
BOX_MASS_RATIO, BOX_SPIN, LIGHTEST = 8.0, 0.8, 20.0
BOX_COUNTS = {STANDARD_MASS: 120, 40.0: 12, LIGHTEST: 30}
# The curves follow the first few binaries of a sample to these other masses and inclinations.
FOLLOWED, HEAVIER, INCLINATIONS = 12, (200.0, 300.0), (0.0, 30.0, 90.0)


def of_surrogate(surrogate: Surrogate, count: int = 100) -> Sample:
    cases = draws(count, SURROGATE_SEED, surrogate.domain.mass_ratio, (0.3, surrogate.domain.spin), ell=4)
    return Sample(surrogate.name, cases, partial(from_approximant, surrogate.name))


def of_box(mass: float, count: int) -> Sample:
    cases = draws(count, BOX_SEED, BOX_MASS_RATIO, (0.0, BOX_SPIN), ell=5, mass=mass)
    return Sample(f"{SEOBNR}-{mass:g}", cases, partial(from_approximant, SEOBNR))


def other_views(sample: Sample, count: int = FOLLOWED) -> Sample:
    def views(case: Case) -> list[Case]:
        tilted = [case._replace(inclination=math.radians(angle)) for angle in INCLINATIONS]
        return tilted + [case._replace(mass=mass) for mass in HEAVIER]

    return Sample(
        f"{sample.name}-views", [view for case in sample.cases[:count] for view in views(case)], sample.reference
    )
