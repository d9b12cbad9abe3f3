"""What a fit gains on its way to a file: the phase below the data, and the band that the data cover."""

from dataclasses import replace

import numpy as np
import pytest

from kan_approximant import Domain
from kan_approximant._physics.baseline import taylorf2_phase, velocity
from kan_approximant._physics.dominant_mode import Mode
from kan_approximant._physics.network import Residual
from kan_approximant._physics.remnant import ringdown
from kan_approximant._physics.splines import Basis
from kan_approximant.training.data.records import Record
from kan_approximant.training.fit.dominant.continuation import continued, spin_terms
from kan_approximant.training.fit.dominant.coverage import covered_mf
from kan_approximant.training.fit.dominant.export import network_of
from kan_approximant.training.fit.dominant.fitting import Fit
from kan_approximant.training.fit.knots import BRIDGE_INTERVALS
from kan_approximant.training.sources.lal_models import lal_spectrum
from kan_approximant.training.sources.systems import binaries, sample_box

BOX = Domain(8, 0.8)


@pytest.mark.parametrize(("shift", "delay", "next_order"), [(-2, 0, 0), (0, 5000, 0), (3, -700, 300)])
def test_shifts_and_the_next_order_go_on_below_the_data(shift, delay, next_order):
    basis = Basis.on(np.r_[np.linspace(0, 0.1, BRIDGE_INTERVALS, endpoint=False), np.linspace(0.1, 0.7, 31)])
    v = np.linspace(1e-3, 0.7, 700)
    truth, design, data = shift + v**3 * (delay + next_order * np.log(v)), basis.matrix(v), v >= 0.1
    fitted = np.linalg.lstsq(design[data], truth[data], rcond=None)[0]
    (curve,) = continued(basis, Residual(fitted[None], None, None, None)).u
    np.testing.assert_allclose(design[data] @ curve, design[data] @ fitted, atol=1e-12)
    np.testing.assert_allclose(design @ curve, truth, atol=0.02 if next_order else 1e-9)


def test_the_spin_terms_are_those_of_imrphenomxas():
    x = np.geomspace(1e-5, 1e-3, 200)
    v = velocity(x)
    orders = np.column_stack([v**2, v**0, v**3, v**3 * np.log(v), v**4, v**4 * np.log(v), v**5, v**6, v**7])
    scales = np.linalg.norm(orders, axis=0)
    for system in sample_box(BOX, 30, 0):
        ratio = lal_spectrum("IMRPhenomXAS", system, x) * np.exp(1j * taylorf2_phase(x, system.binary))
        found = np.linalg.lstsq(orders / scales, np.unwrap(np.angle(ratio)), rcond=None)[0][0] / scales[0]
        assert spin_terms(system.binary, 1 / np.pi) == pytest.approx(found, abs=0.1)


def test_a_weight_on_the_continuation_holds_the_whole_residual_to_it(small_set, small_recipe):
    def bend(weight):
        fit = Fit([small_set], replace(small_recipe, continuation_weight=weight))
        x, systems = np.geomspace(1e-4, fit.lowest_mf, 50), [record.system for record in fit.train]
        mode = Mode(network_of(fit, fit.run().residuals), binaries(systems))
        known = np.array([spin_terms(s.binary, x) - taylorf2_phase(x, s.binary) for s in systems])
        rest = mode.phase(np.tile(x, (len(systems), 1))) - known
        return np.linalg.lstsq(np.column_stack([x**0, x, x * np.log(x)]), rest.T, rcond=None)[1].sum()

    assert bend(10.0) < bend(0.0) / 3


def records(systems, start):
    return [Record(system, np.array([start, 0.1]), None, None, start) for system in systems]


def test_a_few_long_records_do_not_cover_the_box():
    short, long = records(sample_box(BOX, 280, 0), 0.012), records(sample_box(BOX, 400, 1), 0.0059)
    assert covered_mf(short + long[8:13], BOX) == 0.012
    assert covered_mf(short + [record for record in long if record.system.q < 3], BOX) == 0.012
    assert covered_mf(short + long, BOX) == 0.0059


def test_the_splines_end_where_the_records_do(small_set, small_recipe):
    cut = [r.band(0, 1.15 * ringdown(r.system.binary).frequency) for r in small_set.splits["train"]]
    fit = Fit([replace(small_set, splits=small_set.splits | {"train": cut})], small_recipe)
    assert fit.band_end[0] == pytest.approx(1.15, abs=0.01)
