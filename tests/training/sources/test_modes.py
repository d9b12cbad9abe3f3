"""The sources of higher modes: their conventions, the ringdown table, and the teacher."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.models.face_on_spectra import NRSUR7DQ2
from kan_approximant import Domain
from kan_approximant._physics.harmonics import MODES
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.dansur import DANSur
from kan_approximant.training.sources.hybrid import Hybrid
from kan_approximant.training.sources.merger_shape_fit import TIMES, Samples, fit_shapes, table_errors, without_ripple
from kan_approximant.training.sources.merger_shapes import read_shapes
from kan_approximant.training.sources.mode_teacher import ModeTeacher
from kan_approximant.training.sources.post_newtonian import oriented
from kan_approximant.training.sources.ringdown_table import BENCHMARKS, read_table
from kan_approximant.training.sources.strain import UnusableWaveformError
from kan_approximant.training.sources.systems import System, sample_box

PHENOM = Approximant("IMRPhenomTHM", 0.004, 1.0, higher=True)
SYSTEM = System("", 1.8, 0.4, -0.3)


def ratios(strain, times):
    there = strain.centred().at(np.array(times, float))
    return {mode: slow / there.amplitude for mode, slow in there.higher.items()}


@pytest.mark.parametrize("turn", [1j, -1, -1j])
@pytest.mark.parametrize("system", [SYSTEM, System("", 1.0, 0.5, -0.5), System("", 7.0, -0.6, 0.0)])
def test_any_start_of_the_orbit_comes_back_to_the_same_convention(system, turn):
    strain = PHENOM.strain(system)
    turned = replace(strain, higher={mode: slow * turn ** (mode[1] - 2) for mode, slow in strain.higher.items()})
    for mode, slow in oriented(turned, system).higher.items():
        np.testing.assert_allclose(slow, strain.higher[mode], atol=1e-15)


def test_modes_that_no_turn_explains_are_refused():
    strain = PHENOM.strain(SYSTEM)
    with pytest.raises(UnusableWaveformError, match="not those of post-Newtonian theory"):
        oriented(replace(strain, higher=strain.higher | {(2, 1): -3 * strain.higher[2, 1]}), SYSTEM)


@pytest.mark.skipif(bool(NRSUR7DQ2.missing), reason=str(NRSUR7DQ2.missing))
def test_the_surrogate_and_a_model_agree_once_oriented():
    model, surrogate = (ratios(s.strain(SYSTEM), [-800]) for s in (PHENOM, Approximant("NRSur7dq2", 0.0, 1.0, True)))
    for mode in ((2, 1), (3, 3), (4, 4)):
        assert model[mode] == pytest.approx(surrogate[mode], rel=0.2)


def test_the_benchmarks_rows_of_the_table_are_held_out(data):
    rows = read_table(data / "sxs_ringdowns.csv")
    judged = [row for row in rows if any(np.allclose(row.system[1:], binary, atol=0.01) for binary in BENCHMARKS)]
    assert len(rows) == 257 and len(judged) >= 2 and all(row.held_out for row in judged)
    assert 0.15 < np.mean([row.held_out for row in rows]) < 0.4


@pytest.mark.parametrize(
    ("old", "new", "message"), [(",1.00000,", ",nan,", "q of 'SXS:BBH:0001' is 'nan'"), (",", ";", "lacks 'sim_id'")]
)
def test_a_damaged_table_is_refused(data, tmp_path, old, new, message):
    (tmp_path / "table.csv").write_text((data / "sxs_ringdowns.csv").read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        read_table(tmp_path / "table.csv")


def test_the_fit_moves_to_the_table_and_never_sees_a_held_out_row(data):
    """The committed shapes, turned by 0.3 rad, stand in for the models."""
    rows, (shapes, _) = read_table(data / "sxs_ringdowns.csv"), read_shapes()
    systems, random = sample_box(Domain(8.0, 0.8), 90, 0), np.random.default_rng(0)

    def samples(count, turn):
        curves = {m: np.array([shapes[m].ratio(m, s.binary, TIMES) for s in systems[:count]]) for m in MODES[1:]}
        noisy = {m: c * np.exp(1j * turn) * random.normal(1, 0.02, (count, 1)) for m, c in curves.items()}
        return Samples(systems[:count], noisy)

    sources = [samples(90, 0.3), samples(90, 0.4)], samples(8, 0.2)
    held_out = [row for row in rows if row.held_out]
    taught, untaught = fit_shapes(*sources, rows), fit_shapes(*sources, held_out)
    np.testing.assert_equal(fit_shapes(*sources, [row for row in rows if not row.held_out]), taught)
    before, after = (np.median(table_errors(fit, held_out)[3, 3]) for fit in (untaught, taught))
    assert after < before / 2


@pytest.mark.parametrize("rate", [0.13, 0.18, 0.23])
def test_a_ripple_leaves_the_ringdown_and_its_turning_stays(rate):
    ringdown, late = np.exp(-1j * rate * TIMES), (TIMES >= 14) & (TIMES <= 40)
    rippled = ringdown * (1 + 0.05 * np.cos(2 * np.pi * TIMES / 11))
    smoothed = without_ripple(rippled)
    np.testing.assert_allclose(smoothed[late], ringdown[late], atol=0.008)
    np.testing.assert_allclose(smoothed[TIMES < 0], rippled[TIMES < 0])


def test_the_teacher_joins_the_approximants_ratios_to_the_shapes_on_the_22_teacher(data):
    hybrid = Hybrid(replace(PHENOM, higher=False), DANSur(data / "dansur22_weights.npz"))
    strain, shapes = ModeTeacher(hybrid).strain(SYSTEM), read_shapes()[0]
    late = np.array([-200.0, 0.0, 30.0])
    np.testing.assert_allclose(strain.at(late).amplitude, hybrid.strain(SYSTEM).centred().at(late).amplitude, rtol=1e-3)
    plain = ratios(PHENOM.strain(SYSTEM), [-2000])
    for mode, (early, *merger) in ratios(strain, [-2000, *late]).items():
        assert early == pytest.approx(plain[mode][0], rel=1e-4)
        np.testing.assert_allclose(merger, shapes[mode].ratio(mode, SYSTEM.binary, late), rtol=1e-2)
