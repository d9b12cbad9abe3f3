"""KANPHM on the fast path, beside bilby's own class."""

import copy

import bilby
import numpy as np
import pytest

from kan_approximant import ParameterError
from tests.plugins.bilby.likelihood.support import (
    MERGER,
    TILTED,
    WIDTHS,
    assert_agree,
    first_loud_network,
    outcome,
    pair,
    samples,
)


class Hashable(dict):
    def __hash__(self):
        return hash(tuple(self.items()))


@pytest.fixture
def loud():
    return copy.deepcopy(first_loud_network("KANPHM", ("H1", "L1", "V1"), Hashable(TILTED)))


def tilted_samples(truth, count=10):
    """As many near the peak as from bilby's default prior."""
    random, widths = np.random.default_rng(0), {key: WIDTHS.get(key, 0.002) for key in truth}
    near = [{key: truth[key] + random.normal(0, width) for key, width in widths.items()} for _ in range(count)]
    bilby.core.utils.random.seed(0)
    priors = bilby.gw.prior.BBHPriorDict()
    priors["luminosity_distance"] = bilby.core.prior.Uniform(100, 3000)
    drawn = priors.sample(count)
    return near + [{key: values[i] for key, values in drawn.items()} | {"geocent_time": MERGER} for i in range(count)]


@pytest.mark.parametrize("arguments", [{}, {"reference_frequency": 100.0, "mode_array": [[2, 2], [2, -2]]}])
def test_over_the_prior_and_at_the_peak(loud, arguments):
    network, truth = loud
    found = assert_agree(*pair(network, "KANPHM", arguments), tilted_samples(truth))
    assert arguments or found.max() > 4500


def test_with_time_and_distance_marginalised(loud, tables):
    network, truth = loud
    options = dict(distance_marginalization=True, distance_marginalization_lookup_table=tables[False])
    ours, theirs = pair(network, "KANPHM", time_marginalization=True, **options)
    fixed = {"geocent_time": network.start_time, "time_jitter": 1e-4}
    assert_agree(ours, theirs, [point | fixed for point in tilted_samples(truth, 3)])


@pytest.mark.parametrize(
    ("removed", "added"),
    [
        ("chirp_mass mass_ratio", {"mass_1": 15.0, "mass_2": 37.0}),
        ("", {"cos_tilt_1": 0.2}),
        ("", {"chi_1": 0.1}),
        ("phase", {"delta_phase": 5.0, "cos_theta_jn": -0.3}),
        ("a_1 tilt_1", {"chi_1": 0.3, "chi_1_in_plane": 0.4}),
        ("a_1 tilt_1 a_2 tilt_2", {"chi_1": 0.3, "chi_1_in_plane": 0.4, "chi_2": -0.5, "chi_2_in_plane": 0.1}),
        ("", {"chi_1": -0.3, "chi_1_in_plane": 0.0, "chi_2": 0.0, "chi_2_in_plane": -0.2, "cos_tilt_1": 0.5}),
        ("phi_12 phi_jl", {}),
        ("", {"tilt_1": 0.0, "tilt_2": np.pi}),
        ("", {"a_1": 0.0, "tilt_1": np.nan, "phi_12": np.nan}),
        ("", {"a_1": 0.8, "tilt_1": np.pi / 2, "theta_jn": 0.0}),
    ],
    ids=str,
)
def test_each_way_to_name_tilted_spins(loud, removed, added):
    network, truth = loud
    ours, theirs = pair(network, "KANPHM")
    point = {key: value for key, value in truth.items() if key not in removed.split()} | added
    assert ours.log_likelihood_ratio(dict(point)) == pytest.approx(theirs.log_likelihood_ratio(dict(point)), abs=1e-3)


def test_aligned_priors(loud):
    network, truth = loud
    aligned = {key: value for key, value in truth.items() if key[:2] not in ("a_", "ti") and "phi_" not in key}
    assert_agree(*pair(network, "KANPHM"), samples(aligned | {"chi_1": 0.3, "chi_2": 0.1}, 2))


@pytest.mark.parametrize("catch", [False, True])
@pytest.mark.parametrize("changes", [{"a_1": 0.995}, {"a_2": -0.1}, {"phi_jl": np.nan}, {"mass_ratio": 0.01}], ids=str)
def test_a_bad_sample_ends_as_with_bilbys_class(loud, changes, catch):
    network, truth = loud
    ours, theirs = pair(network, "KANPHM", {"catch_waveform_errors": catch})
    assert outcome(ours, truth | changes) == outcome(theirs, truth | changes)


def test_no_reference_frequency_is_refused(loud):
    network, truth = loud
    with pytest.raises(ParameterError, match="reference_frequency = 0 is refused"):
        pair(network, "KANPHM", {"reference_frequency": 0})[0].log_likelihood_ratio(truth)
