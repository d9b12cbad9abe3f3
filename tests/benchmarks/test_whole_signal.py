"""The shipped higher modes against real simulations, and the measure itself against figures made elsewhere."""

import numpy as np
import pytest

from benchmarks.accuracy.higher_modes import WholeSignal
from benchmarks.accuracy.ringdowns import compare_ringdowns, merger_of
from benchmarks.models.face_on_spectra import NRSUR7DQ2
from benchmarks.references.cache import NO_CACHE
from benchmarks.references.waveforms import REAL_MERGER
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.systems import System
from tests.benchmarks.test_benchmarks import needs_surrogate
from tests.training.conftest import real_cache, sxs_cache  # noqa: F401


@pytest.fixture
def report(tmp_path):
    return WholeSignal(tmp_path, NO_CACHE, ["IMRPhenomXHM"])


@pytest.mark.usefixtures("real_cache")
def test_the_whole_real_simulation(report, tmp_path):
    report.add_real_run()
    (scores,) = report.relativity.values()
    assert scores["IMRPhenomXHM"] == pytest.approx(2.9e-4, rel=0.15) and scores["KANHM"] < 6e-5
    report.write()
    assert "SXS:BBH:2325" in (tmp_path / "accuracy.md").read_text()


def test_the_real_merger(report, data):
    report.add_merger(data / "spec_q1_ringdown.npz")
    scores = report.relativity[REAL_MERGER]
    assert scores["IMRPhenomXHM"] == pytest.approx(4.8e-4, rel=0.15) and scores["KANHM"] < 1.2e-4


def test_ringdowns_that_no_fit_has_seen(data):
    errors = compare_ringdowns(data / "sxs_ringdowns.csv", ["KANHM"])
    for mode, limit in {(2, 1): 0.06, (3, 3): 0.06, (4, 4): 0.06, (5, 5): 0.07}.items():
        assert len(errors[mode]["KANHM"]) > 15 and np.median(errors[mode]["KANHM"]) < limit


@needs_surrogate
def test_agreement_with_nrsur7dq2(report):
    report.add_surrogate(NRSUR7DQ2, 20)
    shared, whole = report.teachers.values()
    assert np.median(shared["KANHM"]) < 1e-4 and np.median(whole["KANHM"]) < np.median(whole["IMRPhenomXHM"])


@needs_surrogate
def test_each_mode_has_the_surrogates_phase():
    system, times = System("", 2.0, 0.0, 0.0), np.array([-90.0, -50.0, -10.0])
    ours = merger_of("KANHM", system).at(times)
    theirs = Approximant(NRSUR7DQ2.name, 0.0, higher=True).strain(system).centred().at(times)
    sign = np.sign((ours.higher[3, 3] / theirs.higher[3, 3]).real)  # a turn of the orbit by pi
    assert len(theirs.higher) == 5
    for mode, expected in theirs.higher.items():
        np.testing.assert_allclose(ours.higher[mode] * sign ** mode[1], expected, rtol=0.15, err_msg=str(mode))
