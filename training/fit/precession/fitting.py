"""A whole fit of the precessing part: the constants, then the frame and the gain in turn, then each ratio."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._files.precession_arrays import SMALLEST_REACH
from kan_approximant._files.scratch import Scratch
from kan_approximant._physics.learned_precession import (
    GAIN,
    KINDS,
    PLANE_VARIABLES,
    RATIOS,
    REMNANT,
    TILT,
    Precession,
    Product,
    Ratio,
)
from kan_approximant._physics.network import Network
from kan_approximant._physics.precession.track import ratio_envelope
from kan_approximant._types import Floats

from ...data.precessing.dataset import PrecessingDataset
from ...data.precessing.records import ORBITS
from .batches import Batches
from .comparison import missing_tilt
from .constants import FIRST_CONSTANTS, fit_constants
from .curves import BASIS, FADING, LEVEL, STRAIGHT, penalty_of
from .lessons import Lessons, newtonian, without_shifts
from .recipe import PrecessionRecipe
from .refining import REFINING_RIDGE, anchor_weights, anchors, with_change
from .regression import Block, Forms, Regression, TeacherError, exponents_up_to

NOTHING_LEARNED = Precession(np.array(FIRST_CONSTANTS), np.ones(7), BASIS, {})
ASYMMETRY = RATIOS[0]

RECORDS_FOR_CONSTANTS = 150  # of each training set
BEYOND = 1.25  # the reach over the data's own extent, so that the variables are nearly straight within it
# Relative to the tilt's ridge, after the sizes that these terms have.
PHASE_RIDGE, RATIO_RIDGE, REMNANT_RIDGE, OFFSET_RIDGE = 0.1, 0.02, 10.0, 30.0
OFFSETS = np.array([row for row in exponents_up_to(2, 0, vanishing=False) if not row @ PLANE_VARIABLES])


class PrecessionFit:
    """Each of the `stages` takes the precessing part so far, at first `NOTHING_LEARNED`, and improves it.

    With a box `refined`, the fit starts from the network's own precessing part, which holds in that box. The stages
    keep its constants and its reach, and learn only the change in its terms. `whole` adds the two.
    """

    def __init__(
        self,
        network: Network,
        datasets: Sequence[PrecessingDataset],
        recipe: PrecessionRecipe,
        scratch: Scratch,
        refined: Domain | None = None,
    ) -> None:
        self._base, self._datasets = network.precession if refined else None, datasets
        self.recipe = replace(recipe, ridge=min(REFINING_RIDGE * recipe.ridge, 1e6)) if refined else recipe
        sources = [dataset.splits["train"] for dataset in datasets]
        owners = [dataset for dataset in datasets for _ in range(len(dataset.splits["train"]))]
        kept = anchors(network, refined) if refined else []
        self.batches, after = Batches(network, [*sources, kept], scratch), (0, len(kept))
        holding = anchor_weights(kept, self.batches.systems[: len(owners)]) if refined else np.empty(0)
        approximate = np.array([not dataset.numerical for dataset in owners])
        apart, runs = approximate & ~approximate.all(), ~self.batches.twinned[: len(owners)]
        self._approximate, self._apart = np.pad(approximate, after), np.pad(apart, after)
        self._asymmetric = np.pad([dataset.asymmetric for dataset in owners], after, constant_values=True)
        self._weights = np.append(
            np.select([apart, runs], [recipe.approximant_weight, recipe.run_weight], 1.0), holding
        )
        # Those that hold the symmetric mode alone were not extrapolated to infinity, and have no twin to say so.
        self._offset = np.pad(runs, after) & ~self._asymmetric

    @property
    def covered(self) -> Domain:
        """The box of the training records, in the spins' magnitudes."""
        systems = self.batches.systems
        return Domain(round(max(s.q for s in systems), 2), round(max(s.largest_spin for s in systems), 2))

    @property
    def stages(self) -> list[Callable[[Precession], Precession]]:
        # The asymmetry comes twice: near equal masses it alone tells which way round the orbit is.
        ratios = [partial(self._with_ratios, [ASYMMETRY]), partial(self._with_ratios, RATIOS)]
        return [self._with_constants, *[self._with_tilt, self._with_gain] * self.recipe.steps, *ratios]

    def whole(self, learned: Precession) -> Precession:
        """The model's precessing part, from what the stages have `learned`."""
        return with_change(self._base, learned) if self._base else learned

    def shares_base_with(self, learned: Precession) -> bool:
        """Whether this fit is a refinement, and `learned` comes from one of the same precessing part."""
        return self._base is not None and np.array_equal(learned.constants, self._base.constants)

    def _with_constants(self, precession: Precession) -> Precession:
        """From the best kind of teacher that there is."""
        if self._base:
            return self._base._replace(terms={})
        best = [dataset for dataset in self._datasets if dataset.numerical and dataset.splits["train"]]
        records = [r for dataset in best or self._datasets for r in dataset.splits["train"][:RECORDS_FOR_CONSTANTS]]
        constants = fit_constants(Lessons(self.batches.network, records))
        reach = BEYOND * np.max([abs(each.baseline(constants).variables).max(0) for each in self.batches.lessons()], 0)
        return precession._replace(constants=constants, reach=np.maximum(reach, SMALLEST_REACH))

    def _with_tilt(self, precession: Precession) -> Precession:
        whole = self.whole(precession)
        regression = self._regression(TILT, FADING, 1.0, self.recipe.tilt_degree, self._weights > 0)
        for span, scene in self.batches.scenes(precession):
            frame = scene.compared(whole).track.frame
            missing, weights = missing_tilt(scene.lessons, frame)
            design, now = scene.tilt_design(precession, frame.a)
            teaching = self._weights[span] * self._trust(missing, weights)
            regression.add(span, Forms.of(design, missing + now, weights), scene.variables, teaching)
        return precession._replace(terms={**precession.terms, TILT: self._term(regression, FADING)})

    def _with_gain(self, precession: Precession) -> Precession:
        """The log amplitude, the phase and the remnant together, since the remnant changes both."""
        whole, recipe = self.whole(precession), self.recipe
        curves = penalty_of(FADING, recipe.smoothing), PHASE_RIDGE * penalty_of(STRAIGHT, recipe.smoothing)
        penalties = *curves, REMNANT_RIDGE * np.eye(2)
        blocks = [self._block(recipe.gain_degree, 0, 0, penalty, self._weights > 0) for penalty in penalties]
        if self._offset.any():
            offset = TeacherError(self._offset, OFFSETS, OFFSET_RIDGE)
            blocks[:2] = [block._replace(errors=(*block.errors, offset)) for block in blocks[:2]]
        regression = Regression(blocks, recipe)
        for span, scene in self.batches.scenes(precession):
            missing, weights, _ = scene.compared(whole, self._apart[span]).missing_gain
            design, now = scene.gain_design(precession, whole)
            both = np.concatenate([design, (missing + now)[..., None]], -1)
            both = np.concatenate([both.real, without_shifts(both.imag, weights)], 1)
            forms = Forms.of(both[..., :-1], both[..., -1], np.tile(weights, 2))
            regression.add(span, forms, scene.variables, self._weights[span] * self._trust(missing, weights))
        amplitude, phase, remnant = regression.solve()

        exponents, count = blocks[0].exponents, amplitude.shape[1]
        rows, shapes = regression.low_rank(np.c_[amplitude, phase], (0, 1), 2 * recipe.rank)
        gain = Product(exponents, rows, shapes[:, :count] @ FADING.T + 1j * shapes[:, count:] @ STRAIGHT.T)
        moved = Product(exponents, remnant.T, np.array([[1], [1j]]))
        return precession._replace(terms={**precession.terms, GAIN: (gain,), REMNANT: (moved,)})

    def _with_ratios(self, ratios: Sequence[Ratio], precession: Precession) -> Precession:
        """No two share a mode and a carrier, so each is a regression of its own."""
        whole, taught = self.whole(precession), {ratio: self._teaches(ratio) for ratio in ratios}
        regressions = {
            ratio: self._regression(ratio.name, LEVEL, RATIO_RIDGE, self._degree_of(ratio), teachers)
            for ratio, teachers in taught.items()
            if teachers.any()
        }
        for span, scene in self.batches.scenes(precession) if regressions else ():
            compared, binary = scene.compared(whole, self._apart[span]), scene.baseline.binary
            learned = (scene.compared(precession) if self._base else compared).track.ratios
            trusted = self._weights[span] * self._trust(*compared.missing_gain[:2])
            for ratio, regression in regressions.items():
                key, amplitude = ratio[:3], newtonian(binary, ratio.k)
                now = learned.get(ratio.name, 0.0) * amplitude
                envelope = amplitude * ratio_envelope(binary, ORBITS[None], ratio.k, ratio.power, ratio.owner)
                design = scene.design(ratio.name, LEVEL) * envelope[..., None]
                target = compared.observed[key] - compared.modelled[key] + now
                forms = Forms.of(design, target, scene.lessons.weights[ratio.k])
                regression.add(span, forms, scene.variables, trusted * taught[ratio][span])
        terms = {ratio.name: self._term(regression, LEVEL) for ratio, regression in regressions.items()}
        return precession._replace(terms={**precession.terms, **terms})

    def _degree_of(self, ratio: Ratio) -> int:
        return self.recipe.ratio_degree + (ratio == ASYMMETRY or ratio.m == ratio.k) - _is_weak(ratio)

    def _teaches(self, ratio: Ratio) -> np.ndarray:
        """Which records know the term. An approximant lacks the weak modes, and would teach that they are zero."""
        known = self.batches.held[ratio.ell, ratio.k] & ~(self._approximate & _is_weak(ratio)) & (self._weights > 0)
        return known & self._asymmetric if (ratio.m - ratio.k) % 2 else known

    def _trust(self, missing: np.ndarray, weights: Floats) -> Floats:
        """A record that the model misses by much counts less, and one that it misses altogether hardly at all."""
        loss = (weights * abs(missing) ** 2).sum(1) / self.recipe.outlier_loss
        return 1 / (np.sqrt(1 + loss) * (1 + loss / 30))

    def _regression(self, name: str, ties: Floats, ridge: float, degree: int, teachers: np.ndarray) -> Regression:
        """Of a term with complex curves, whose free coefficients `ties` turns into all. `teachers` is a mask."""
        (charge, parity), penalty = KINDS[name], ridge * penalty_of(ties, self.recipe.smoothing)
        blocks = [self._block(degree, charge, parity + j, penalty, teachers) for j in range(abs(charge) + 1)]
        return Regression(blocks, self.recipe)

    def _term(self, regression: Regression, ties: Floats) -> tuple[Product, ...]:
        products = []
        for index, (block, found) in enumerate(zip(regression.blocks, regression.solve(), strict=True)):
            rows, curves = regression.low_rank(found, [index], self.recipe.rank)
            products.append(Product(block.exponents, rows, curves @ ties.T))
        return tuple(products)

    def _block(self, degree: int, charge: int, parity: int, penalty: Floats, teachers: np.ndarray) -> Block:
        """Beside better teachers, an approximant gets polynomials of its own for its systematic errors."""
        lowest, apart = 0 if charge else 2, self._apart & teachers
        exponents, own = (exponents_up_to(max(d, lowest), parity, vanishing=not charge) for d in (degree, degree - 1))
        errors = (TeacherError(apart, own, self.recipe.approximant_ridge),) if apart.any() else ()
        return Block(exponents, penalty, errors)


def _is_weak(ratio: Ratio) -> bool:
    """Whether it belongs to a mode that the aligned model does not have."""
    return ratio.m < ratio.ell - 1
