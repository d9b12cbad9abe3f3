"""Marginalisation over distance, phase and time, against bilby's."""

import bilby
import numpy as np
import pytest
from bilby.core.prior import Gaussian, Uniform
from bilby.gw import GravitationalWaveTransient
from bilby.gw.detector import PowerSpectralDensity

from kan_approximant.plugins.bilby import KANLikelihood
from kan_approximant.plugins.bilby.likelihood import transient
from tests.plugins.bilby.likelihood.support import (
    MERGER,
    RATE,
    assert_agree,
    generator_for,
    loud_network,
    pair,
    priors_for,
    samples,
)


@pytest.mark.parametrize("time", [False, True])
@pytest.mark.parametrize("distance", [False, True])
@pytest.mark.parametrize(("name", "phase"), [("KAN22", False), ("KAN22", True), ("KANHM", False)])
def test_marginalisations(name, phase, distance, time, tables):
    network, truth = loud_network(name)
    options = {"phase_marginalization": phase, "distance_marginalization": distance, "time_marginalization": time}
    ours, theirs = pair(network, name, distance_marginalization_lookup_table=tables[phase], **options)
    points = samples(truth)
    if time:
        start = {"geocent_time": float(network.start_time)}
        points = [point | start | {"time_jitter": (index / 19 - 0.5) * 2 / RATE} for index, point in enumerate(points)]
    assert assert_agree(ours, theirs, points).max() > 4000


@pytest.mark.parametrize(
    "prior",
    [
        Gaussian(MERGER, 0.01),  # unbounded, and zero in most of the segment
        Uniform(MERGER - 10, MERGER + 10),
        Uniform(round(MERGER) + 0.25, round(MERGER) + 0.5),  # both ends lie on the grid
    ],
)
def test_priors_on_a_marginalised_time(prior):
    network, truth = loud_network("KAN22")
    ours, theirs = pair(network, "KAN22", time_prior=prior, time_marginalization=True, jitter_time=False)
    assert_agree(ours, theirs, [point | {"geocent_time": float(network.start_time)} for point in samples(truth, 3)])


@pytest.mark.parametrize("time", [False, True])
def test_past_the_edge_of_the_table_of_distances_the_likelihood_is_zero(time, tables):
    network, truth = loud_network("KAN22")
    for detector in network:
        detector.power_spectral_density = PowerSpectralDensity(np.array([0.0, 1e3]), np.array([1e-60, 1e-60]))
    options = {"distance_marginalization_lookup_table": tables[False], "time_marginalization": time}
    ours, theirs = pair(network, "KAN22", distance_marginalization=True, **options)
    assert assert_agree(ours, theirs, [truth | {"time_jitter": 0.0}]) == -np.inf


@pytest.mark.parametrize("phase", [False, True])
def test_the_table_of_distances_is_bilbys(phase, tmp_path, monkeypatch):
    """On every 37th row and column, for bilby takes minutes over the whole."""
    for axis in ("_d_inner_h_ref_array", "_optimal_snr_squared_ref_array"):
        whole = getattr(GravitationalWaveTransient, axis).fget
        monkeypatch.setattr(GravitationalWaveTransient, axis, property(lambda self, whole=whole: whole(self)[::37]))
    monkeypatch.setattr(bilby.gw.likelihood.base, "BoundedRectBivariateSpline", lambda *_, **__: None)
    found = []
    for kind in (KANLikelihood, GravitationalWaveTransient):
        priors, path = priors_for(), tmp_path / f"{kind.__name__}.npz"
        priors["luminosity_distance"] = bilby.core.prior.Triangular(300, 100, 3000)  # zero at both ends
        options = {"phase_marginalization": phase, "distance_marginalization_lookup_table": str(path)}
        kind(loud_network("KAN22")[0], generator_for("KAN22"), priors=priors, distance_marginalization=True, **options)
        found.append(np.load(path)["lookup_table"])
    assert (found[0].shape, found[1].shape) == ((11, 22), transient.TABLE_SHAPE)
    np.testing.assert_allclose(found[0], found[1][:11, :22], rtol=1e-13, atol=1e-12)
