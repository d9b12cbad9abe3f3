"""Each set of names that bilby takes for a binary."""

import bilby
import numpy as np
import pytest

from tests.plugins.bilby.likelihood.support import assert_agree, loud_network, pair


def doubling(parameters):
    return bilby.gw.conversion.convert_to_lal_binary_black_hole_parameters(parameters | {"chi_1": 2 * parameters["x"]})


@pytest.mark.parametrize(
    ("removed", "added"),
    [
        ("chirp_mass mass_ratio", {"mass_1": 15, "mass_2": 37}),
        ("", {"mass_1": 37.0, "mass_2": 15.0}),
        ("", {"mass_1": 37.0}),
        ("", {"mass_2": 15.0}),
        ("", {"total_mass": 60.0}),
        ("", {"chirp_mass_source": 15.0, "redshift": 0.1}),
        ("mass_ratio", {"symmetric_mass_ratio": 0.2}),
        ("luminosity_distance", {"redshift": 0.1}),
        ("", {"cos_theta_jn": -0.3}),
        ("phase", {"delta_phase": 0.2}),
        ("", {"delta_phase": 5.0, "cos_theta_jn": -0.3}),
        ("", {"chi_1": 0, "chi_2": 0.0, "tilt_1": 1.0}),
        ("", {"chi_1_in_plane": 0.0}),
        ("chi_1 chi_2", {"a_1": 0.3, "tilt_1": np.pi, "a_2": 0.0, "tilt_2": 1.0, "phi_12": 1.0, "phi_jl": 2.0}),
        ("", {"x": 0.1}),
    ],
    ids=str,
)
def test_each_way_to_name_a_binary(removed, added):
    network, truth = loud_network("KANHM", ["H1"])
    point = {key: value for key, value in truth.items() if key not in removed.split()} | added
    assert_agree(*pair(network, "KANHM", conversion=doubling if "x" in added else None), [point])
